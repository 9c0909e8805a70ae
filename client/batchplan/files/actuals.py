"""Reads what happened in the periods that have passed: JSON, or a table with a row a fact."""

from pathlib import Path

from batchplan.files import sources
from batchplan.files.disk import read_bytes
from batchplan.files.faults import Findings
from batchplan.files.options import Options
from batchplan.files.sources import Reading
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.layout import Column, Table
from batchplan.files.tables.places import Places
from batchplan.files.tables.reader import TableReader
from batchplan.files.tables.row import Row
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import Actuals

_LISTS = {"stock": "stock", "run": "runs", "receipt": "receipts"}  # of Actuals, by a row's type
ACTUALS = Table(
    "actuals",
    "Counted stock, runs that did not go as planned, and late receipts.",
    (
        Column("type", "choice", "What the row is about.", choices=tuple(_LISTS)),
        Column("item", "text", "What was counted, or is late.", ids_of="items"),
        Column("material", "text", "What was counted.", ids_of="materials"),
        Column("process", "text", "What ran.", ids_of="processes"),
        Column("period", "text", "When it was planned or counted.", ids_of="periods"),
        Column("quantity", "number", "What was counted, was yielded or is late.", required=True),
        Column("batches", "number", "How many were started."),
        Column("arrival_period", "text", "When it arrives.", ids_of="periods"),
    ),
    unread=("name", "item_name", "unit", "tank", "note", "comment"),
)


def load_actuals(path: Path, problem: Problem, options: Options) -> Reading[Actuals]:
    """The problem serves to recognise ids."""
    data = read_bytes(path, options.max_bytes)
    findings = Findings()
    sheet = sources.sheet_from_file(str(path), data, ACTUALS, options, findings)
    if sheet is None:
        return sources.from_json_file(str(path), data, Actuals)
    actuals, places, periods = Actuals(), Places(), PeriodIds(problem)
    ids = {
        column.name: periods
        if column.ids_of == "periods"
        else Ids(row.id for row in getattr(problem, column.ids_of))
        for column in ACTUALS.columns
        if column.ids_of
    }
    if not sheet.rows:
        findings.fault(sheet.place, "it is empty; even a table with no rows needs its header")
    for row in TableReader(sheet, ACTUALS, options, findings, periods).rows():
        if kind := _type_of(row):
            facts = getattr(actuals, _LISTS[kind])
            places.add(f"{_LISTS[kind]}[{len(facts)}]", row)
            fact = facts.add()
            for name, value in _values(row, kind, ids).items():
                if name in fact.DESCRIPTOR.fields_by_name:
                    setattr(fact, name, value)
                else:
                    row.fault(name, f"does not apply to a row of type {kind}")
    findings.raise_faults()
    if not actuals.ListFields():
        findings.warn(sheet.place, "it has no rows, so everything is taken to have gone as planned")
    return Reading(actuals, findings.warnings, places)


def _type_of(row: Row) -> str | None:
    if row.cell("type") is not None:
        return row.choice("type", _LISTS)
    if row.cell("process") is not None:
        return "run"
    return "stock" if row.cell("arrival_period") is None else "receipt"


def _values(row: Row, kind: str, ids: dict[str, Ids]) -> dict[str, str | float]:
    names = {column: row.reference(column, own) for column, own in ids.items()}
    if kind == "run":  # A list of runs often repeats what they yield.
        names["item"] = names["material"] = None
    elif names["material"] and not names["item"] and names["material"] not in ids["material"].names:
        item = row.reference("material", ids["item"])  # An ERP calls its products materials too.
        if item in ids["item"].names:
            names["item"], names["material"] = item, None
    # An empty cell must pass neither for nothing in stock nor for a run that failed.
    enough = ("quantity", "batches", "arrival_period") if kind == "run" else ("quantity",)
    if kind != "receipt" and all(row.cell(column) is None for column in enough):
        row.fault("quantity", "the cell is empty; write 0 if there is none")
    values = {**names, "quantity": row.amount("quantity"), "batches": row.amount("batches")}
    return {name: value for name, value in values.items() if value is not None}
