"""A plan as an ISA-95 OperationsSchedule, in B2MML version 0701.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

import random
from collections.abc import Iterator
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

from batchplan.errors import InvalidInputError
from batchplan.files.exports.b2mml_elements import NAMESPACE, add, as_line, legal, time_text
from batchplan.files.exports.b2mml_previous import carried_over, schedule_id
from batchplan.files.exports.b2mml_reader import SentRequest, SentSchedule
from batchplan.files.exports.b2mml_release import Release
from batchplan.files.exports.b2mml_requests import (
    Request,
    is_selected,
    planned_requests,
    scheduled_requests,
)
from batchplan.files.exports.b2mml_segments import RequestWriter
from batchplan.files.exports.orders import Selection, selection_of
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.exports.sizes import check_export_size
from batchplan.files.faults import refuse
from batchplan.sizes import least_bytes
from batchplan.v1.files_pb2 import ExportRequest
from batchplan.v1.plan_pb2 import Plan
from batchplan.zones import zone_of

_OPENING = f"<?xml version='1.0' encoding='utf-8'?>\n<OperationsSchedule xmlns=\"{NAMESPACE}\">\n"
_CLOSING = "</OperationsSchedule>\n"
_SAMPLED_RUNS = 5_000
_SURE_SHARE = 0.95  # The sample may hold more than its share of the selected runs.


def check_size_by_sample(request: ExportRequest, max_bytes: int) -> None:
    """Judges a plan of very many runs by some of them, as even viewing it takes seconds."""
    if request.by_batch or request.HasField("schedule"):
        return  # a few runs may hold most of the batches
    runs = list({(run.process, run.period): run for run in request.plan.runs}.values())
    if len(runs) < 4 * _SAMPLED_RUNS:
        return
    try:
        view = PlanView(request.problem, Plan(runs=random.Random(0).sample(runs, _SAMPLED_RUNS)))
    except InvalidInputError:
        return  # the view of the whole plan names the right places
    found = planned_requests(view, selection_of(view, request))
    scale = _SURE_SHARE * len(runs) / _SAMPLED_RUNS
    _check_estimate(RequestWriter(view, None), found, max_bytes, scale)


def write_b2mml(
    view: PlanView,
    schedule: ScheduleView | None,
    request: ExportRequest,
    selection: Selection,
    max_bytes: int,
) -> bytes:
    view.warn_if_undated()
    lines, size, types = list[bytes](), 0, set[str]()
    span = [view.starts[selection.periods[0]], view.ends[selection.periods[-1]]]
    found = (
        scheduled_requests(schedule, selection) if schedule else planned_requests(view, selection)
    )
    found = [r for r in found if is_selected(view, selection, r.kinds, r.period, r.start)]
    writer = RequestWriter(view, schedule)
    _check_estimate(writer, found, max_bytes)
    # Each request becomes text at once: a tree of them all would take ten times the memory.
    for each, element in _with_elements(writer, found, request, selection, max_bytes):
        lines.append(as_line(element))
        check_export_size(view, "the B2MML", size := size + len(lines[-1]), (), max_bytes)
        types.add(each.operations_type)
        if schedule or isinstance(each, SentRequest):
            span = _widened(span, each)
    if not lines:
        refuse(
            "plan", "it has no runs to export, and a B2MML schedule must hold at least one request"
        )
    head = Element("OperationsSchedule")
    add(head, "ID", schedule_id(view))
    add(head, "StartTime", time_text(span[0]))
    add(head, "EndTime", time_text(span[1]))
    add(head, "OperationsType", "Mixed" if len(types) > 1 else types.pop())
    return b"".join([_OPENING.encode(), *map(as_line, head), *lines, _CLOSING.encode()])


def _check_estimate(
    writer: RequestWriter, found: list[Request], max_bytes: int, scale: float = 1.0
) -> None:
    size = least_bytes(found, lambda each: len(as_line(writer.element(each, "Forecast"))))
    periods = [each.period for each in found]
    check_export_size(writer.view, "the B2MML", scale * size, periods, max_bytes)


def _with_elements(
    writer: RequestWriter,
    found: list[Request],
    request: ExportRequest,
    selection: Selection,
    max_bytes: int,
) -> Iterator[tuple[Request | SentRequest, Element]]:
    """Cancellations come first, so that an MES frees a reactor before it is asked for again."""
    view = writer.view
    release = Release(view, request)
    states = {legal(each.id): release.state(each) for each in found}
    if request.HasField("previous_file"):
        zone = zone_of(view.problem.time_zone) or UTC
        previous = SentSchedule(request.previous_file, zone, max_bytes)
        yield from carried_over(view, selection, previous, states)
    for each in found:
        yield each, writer.element(each, states[legal(each.id)])


def _widened(span: list[datetime | None], request: Request | SentRequest) -> list[datetime | None]:
    first, last = span
    return [
        first and min(first, request.start or first, key=datetime.timestamp),
        last and max(last, request.end or request.start or last, key=datetime.timestamp),
    ]
