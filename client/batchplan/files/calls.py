"""The Convert and Export calls. Both block, and raise InvalidInputError for what they refuse."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import features_of, require_features
from batchplan.errors import Fault, InvalidInputError, quoted
from batchplan.files import sources, targets
from batchplan.files.disk import check_size
from batchplan.files.exports.orders import selection_of, splits_runs
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.faults import refuse
from batchplan.files.json_writer import to_json_file
from batchplan.files.options import DateOrder, DecimalMark, Options
from batchplan.files.partial import PartlyReadError
from batchplan.files.runs import with_commitments, without_empty_runs
from batchplan.files.sources import Reading
from batchplan.files.template import template_problem
from batchplan.messages import MAX_MESSAGE_BYTES, findings
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.problem_pb2 import Problem

T = TypeVar("T")
Validate = Callable[
    [Problem], tuple[Sequence[Fault], Sequence[Fault]]
]  # Gives faults and warnings.

_MARKS: dict[int, DecimalMark | None] = {
    pb.DECIMAL_MARK_UNSPECIFIED: None,
    pb.DECIMAL_MARK_POINT: "point",
    pb.DECIMAL_MARK_COMMA: "comma",
}
_ORDERS: dict[int, DateOrder | None] = {
    pb.DATE_ORDER_UNSPECIFIED: None,
    pb.DATE_ORDER_DAY_FIRST: "day-first",
    pb.DATE_ORDER_MONTH_FIRST: "month-first",
}
_EXPORTS = {
    pb.EXPORT_FORMAT_REPORT: "the report",
    pb.EXPORT_FORMAT_ORDERS: "the export of orders",
    pb.EXPORT_FORMAT_B2MML: "the B2MML export",
}
_FEATURES = BASIC
_ONLY_FOR_CSV = ("previous_plan", "early_components")
_ONLY_FOR_B2MML = ("release_until", "release_firm")
_NOT_FOR_REPORT = (
    "by_batch", "previous_file", "first_period", "last_period", "kinds", "whole_kinds",
)  # fmt: skip
_MEDIA_TYPES = {
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv; charset=utf-8",
    ".xml": "application/xml",
}


def convert(
    request: pb.ConvertRequest,
    max_bytes: int = MAX_MESSAGE_BYTES,
    validate: Validate | None = None,
) -> pb.ConvertResponse:
    """A request to `check` needs `validate`, which only the server has."""
    options = _options(request, max_bytes)
    if not request.check:
        return _converted(request, _read_problem(request, options), options)
    if validate is None:
        refuse("check", "only a server can check a problem")
    reading, faults = _checked_problem(request, options, validate)
    if faults:
        return pb.ConvertResponse(faults=findings(faults), warnings=findings(reading.warnings))
    return _converted(request, reading, options)


def _checked_problem(
    request: pb.ConvertRequest, options: Options, validate: Validate
) -> tuple[Reading[Problem], list[Fault]]:
    try:
        reading = _read_problem(request, options)
    except PartlyReadError as error:
        faults, _ = validate(error.problem)
        return Reading(Problem(), error.warnings), error.with_others(faults)
    except InvalidInputError as error:
        return Reading(Problem()), list(error.faults)
    faults, warnings = validate(reading.message)
    reading = replace(reading, warnings=[*reading.warnings, *map(reading.locate, warnings)])
    return reading, list(map(reading.locate, faults))


def _converted(
    request: pb.ConvertRequest, reading: Reading[Problem], options: Options
) -> pb.ConvertResponse:
    response = pb.ConvertResponse(
        problem=reading.message,
        warnings=findings(reading.warnings),
        places=reading.places.as_text() if reading.places else None,
    )
    if request.HasField("plan_file"):
        _add_plan(response, request, options)
    elif request.commit_runs:
        refuse("plan_file", "commit_runs needs a file of runs")
    written = _write_problem(response.problem, request.format, options.decimal)
    response.files.extend(_file(name, data) for name, data in written.items())
    check_size(response.ByteSize(), options.max_bytes, "", "the answer would be")
    return response


def export(request: pb.ExportRequest, max_bytes: int = MAX_MESSAGE_BYTES) -> pb.ExportResponse:
    if request.format not in _EXPORTS:
        refuse("format", "say what to write: a report, orders or B2MML")
    if not request.HasField("plan"):
        refuse("plan", "a plan is needed")
    _refuse_idle_options(request)
    require_features(features_of(request.problem), _FEATURES, _EXPORTS[request.format])
    if request.format == pb.EXPORT_FORMAT_B2MML:
        from batchplan.files.exports.b2mml import check_size_by_sample

        check_size_by_sample(request, max_bytes)
    view = PlanView(request.problem, request.plan)
    file = _export_file(view, request, _options(request, max_bytes))
    response = pb.ExportResponse(file=file, warnings=findings(view.findings.warnings))
    check_size(response.ByteSize(), max_bytes, "", "the export would be")
    return response


def _options(request: pb.ConvertRequest | pb.ExportRequest, max_bytes: int) -> Options:
    decimal = _known(_MARKS, request.decimal_mark, "decimal_mark")
    return Options(decimal, _known(_ORDERS, request.date_order, "date_order"), max_bytes)


def _refuse_idle_options(request: pb.ExportRequest) -> None:
    given = [field.name for field, _ in request.ListFields()]
    for name in given:
        if name in _ONLY_FOR_CSV and request.format != pb.EXPORT_FORMAT_ORDERS:
            refuse(name, "it is only for planned orders, as CSV")
        if name in _ONLY_FOR_B2MML and request.format != pb.EXPORT_FORMAT_B2MML:
            refuse(name, "it is only for B2MML")
        if name in _NOT_FOR_REPORT and request.format == pb.EXPORT_FORMAT_REPORT:
            refuse(name, "it is only for planned orders and B2MML")
    if "previous_plan" in given and "previous_file" in given:
        refuse("previous_file", "give this or previous_plan, not both")
    if request.early_components and "schedule" in given:
        advice = "with by_batch, each component ends before the batch that takes it starts"
        refuse("early_components", f"a schedule's dates are real, and are not moved; {advice}")
    if request.whole_kinds and not splits_runs(request):
        refuse("whole_kinds", "without by_batch every run is whole")


def _export_file(view: PlanView, request: pb.ExportRequest, options: Options) -> pb.File:
    schedule = ScheduleView(view, request.schedule) if request.HasField("schedule") else None
    if request.format == pb.EXPORT_FORMAT_REPORT:
        from batchplan.files.exports.report import write_report

        return _file("report.xlsx", write_report(view, schedule))
    from batchplan.files.exports import b2mml, orders_csv

    selection = selection_of(view, request)
    if request.format == pb.EXPORT_FORMAT_B2MML:
        data = b2mml.write_b2mml(view, schedule, request, selection, options.max_bytes)
        return _file("schedule.xml", data)
    return _file("orders.csv", orders_csv.write_orders(view, schedule, request, selection, options))


def _read_problem(request: pb.ConvertRequest, options: Options) -> Reading[Problem]:
    if [request.HasField("problem"), bool(request.files), request.template].count(True) != 1:
        refuse("", "give exactly one of problem, files and template")
    if not request.files:
        return Reading(template_problem() if request.template else request.problem)
    if len(request.files) == 1:
        return sources.problem_from_file(request.files[0].name, request.files[0].content, options)
    files: dict[str, bytes] = {}
    for index, file in enumerate(request.files):
        if file.name in files:
            refuse(f"files[{index}].name", f"{quoted(file.name)} is given twice")
        files[file.name] = file.content
    return sources.problem_from_tables("files", files, options)


def _add_plan(response: pb.ConvertResponse, request: pb.ConvertRequest, options: Options) -> None:
    file = request.plan_file
    reading = sources.plan_from_file(file.name, file.content, response.problem, options)
    response.plan.CopyFrom(without_empty_runs(reading.message))
    response.warnings.extend(findings(reading.warnings))
    if request.commit_runs:
        try:
            response.problem.CopyFrom(with_commitments(response.problem, reading.message))
        except InvalidInputError as error:
            raise InvalidInputError(
                reading.locate(fault, "plan") for fault in error.faults
            ) from None


def _write_problem(problem: Problem, form: int, decimal: DecimalMark | None) -> dict[str, bytes]:
    match form:
        case pb.PROBLEM_FORMAT_UNSPECIFIED:
            return {}
        case pb.PROBLEM_FORMAT_JSON:
            return {"problem.json": to_json_file(problem)}
        case pb.PROBLEM_FORMAT_XLSX:
            return {"problem.xlsx": targets.problem_workbook(problem)}
        case pb.PROBLEM_FORMAT_CSV:
            return targets.problem_tables(problem, decimal)
    raise InvalidInputError([Fault("format", f"{form} is not a known value")])


def _known(values: dict[int, T], number: int, field: str) -> T:
    if number not in values:
        refuse(field, f"{number} is not a known value")
    return values[number]


def _file(name: str, data: bytes) -> pb.File:
    return pb.File(name=name, content=data, media_type=_MEDIA_TYPES[sources.suffix_of(name)])
