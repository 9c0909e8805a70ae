"""Tells what kind of file a problem or a plan is in, and reads it. Nothing here touches a disk.

The readers of tables are imported only when needed, since every solve from JSON passes here.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Generic, TypeVar

from google.protobuf.message import Message

from batchplan.errors import Fault, InvalidInputError
from batchplan.files.archive import unzip
from batchplan.files.disk import check_size
from batchplan.files.faults import Findings, printable, refuse
from batchplan.files.json_reader import read_json
from batchplan.files.options import Options
from batchplan.files.partial import PartlyReadError
from batchplan.files.text import decode
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem

if TYPE_CHECKING:
    from batchplan.files.tables.cells import Sheet
    from batchplan.files.tables.layout import Table
    from batchplan.files.tables.places import Places

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")

M = TypeVar("M", bound=Message)


@dataclass(frozen=True)
class Reading(Generic[M]):
    """What a file holds, what was skipped or guessed, and where in its tables each part stood."""

    message: M
    warnings: Iterable[Fault] = ()
    places: "Places | None" = None

    def locate(self, fault: Fault, owner: str = "problem") -> Fault:
        """`owner` is the request's field that holds the message, and may begin the fault's."""
        return self.places.locate(fault, owner) if self.places else fault


def problem_from_file(name: str, data: bytes, options: Options) -> Reading[Problem]:
    """Reads JSON, a workbook, or a .zip of CSV tables."""
    parts = _parts(name, data, options)
    if parts is None:
        if _is_csv(name, data):
            refuse(printable(name), "one CSV table is not a whole problem; give all of its tables")
        return from_json_file(name, data, Problem)
    if not _is_workbook(parts):
        return problem_from_tables(name, parts, options)
    from batchplan.files.tables.sheets import workbook_sheets

    findings = Findings()
    return _problem(workbook_sheets(printable(name), parts, findings), options, findings)


def problem_from_tables(
    name: str, files: Mapping[str, bytes], options: Options
) -> Reading[Problem]:
    """Reads CSV files, given by name."""
    from batchplan.files.tables.sheets import csv_sheets

    check_size(sum(map(len, files.values())), options.max_bytes, printable(name), "the tables are")
    findings = Findings()
    tables = {path: data for path, data in files.items() if is_table(path)}
    return _problem(csv_sheets(printable(name), tables, findings), options, findings)


def plan_from_file(name: str, data: bytes, problem: Problem, options: Options) -> Reading[Plan]:
    """Reads JSON, or a table of runs. The latter keeps its rows of 0 batches."""
    findings = Findings()
    sheet = sheet_from_file(name, data, None, options, findings)
    if sheet is None:
        return from_json_file(name, data, Plan)
    from batchplan.files.tables.runs import read_runs

    plan, places = read_runs(sheet, problem, options, findings)
    return Reading(plan, findings.warnings, places)


def sheet_from_file(
    name: str, data: bytes, table: "Table | None", options: Options, findings: Findings
) -> "Sheet | None":
    """The file's one table, which by default is of runs. None if the file is JSON."""
    parts = _parts(name, data, options)
    if parts is None and not _is_csv(name, data):
        return None
    from batchplan.files.tables.csv_files import read_csv
    from batchplan.files.tables.layout import RUNS
    from batchplan.files.tables.sheets import one_sheet

    table = table or RUNS
    if parts is None:
        return read_csv(name, data, table)
    return one_sheet(printable(name), parts, table, findings)


def is_table(path: str) -> bool:
    """Whether a file in a folder or a .zip may be a table, and is not a lock or a system's file."""
    return suffix_of(path) in CSV_SUFFIXES and not PurePosixPath(path).name.startswith((".", "~"))


def may_be_json(name: str) -> bool:
    """Whether JSON under this name would be read as JSON."""
    return suffix_of(name) == ".txt" or suffix_of(name) not in CSV_SUFFIXES + _WORKBOOK_SUFFIXES


def suffix_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _problem(
    sheets: "Mapping[str, Sheet]", options: Options, findings: Findings
) -> Reading[Problem]:
    from batchplan.files.tables.problem_reader import read_tables

    problem, places = read_tables(sheets, options, findings)
    return Reading(problem, findings.warnings, places)


def _parts(name: str, data: bytes, options: Options) -> dict[str, bytes] | None:
    """What the file holds if it is an archive, as a workbook is."""
    place = printable(name)
    check_size(len(data), options.max_bytes, place)
    if not data:
        refuse(place, "the file is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        refuse(place, "this is an old .xls workbook, or has a password; save it as plain .xlsx")
    if not data.startswith(b"PK"):
        if suffix_of(name) in _WORKBOOK_SUFFIXES:
            refuse(place, "despite its name this is not an .xlsx workbook; save it as one")
        return None
    parts = unzip(data, options.max_bytes, place)
    is_strict = b"purl.oclc.org/ooxml" in parts.get("xl/workbook.xml", b"")
    if is_strict or "content.xml" in parts or "xl/workbook.bin" in parts:
        refuse(place, "this is an .ods, .xlsb or Strict Open XML workbook; save it as .xlsx")
    return parts


def _is_csv(name: str, data: bytes) -> bool:
    if suffix_of(name) == ".txt":  # Excel's tab-separated text, or JSON from an editor.
        return not decode(data, printable(name)).lstrip().startswith("{")
    return suffix_of(name) in CSV_SUFFIXES


def _is_workbook(parts: Mapping[str, bytes]) -> bool:
    return "[Content_Types].xml" in parts


def from_json_file(name: str, data: bytes, message_type: type[M]) -> Reading[M]:
    try:
        message, warnings = read_json(data, message_type)
    except PartlyReadError:
        raise
    except InvalidInputError as error:
        raise InvalidInputError(_in_file(name, f, message_type) for f in error.faults) from None
    return Reading(message, [_in_file(name, warning, message_type) for warning in warnings])


def _in_file(name: str, fault: Fault, message_type: type[M]) -> Fault:
    """A command may read several files. A problem's field needs no more, as in validation."""
    if message_type is Problem and fault.field and not fault.field.startswith("line "):
        return fault
    return Fault(", ".join(filter(None, (printable(name), fault.field))), fault.description)
