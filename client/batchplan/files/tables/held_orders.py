"""Reads the orders that an ERP holds: from an earlier export, or from the ERP's own list."""

import math
import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, time
from typing import Literal

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.options import Options
from batchplan.files.runs import TOLERANCE, commitments_by_run, run_of_key
from batchplan.files.tables import layout
from batchplan.files.tables.cells import Sheet, Value, text_of, trim
from batchplan.files.tables.dates import parse_date
from batchplan.files.tables.firm_rows import batches_without_id, own_attributes, owner_of
from batchplan.files.tables.header import find_header, known_columns
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.layout import Column, Table
from batchplan.files.tables.numbers import readings
from batchplan.files.tables.reader import TableReader
from batchplan.files.tables.row import Row
from batchplan.v1.problem_pb2 import Problem
from batchplan.zones import zone_of

Values = dict[str, Value]  # An order, by the name of the column. What is not known is absent.

# What an ERP's list may call our columns. Those in capitals are SAP's.
_SYNONYMS = {
    "id": "erp_id",
    "order_id": "erp_id",
    "PlannedOrder": "erp_id",
    "Material": "item",
    "TotalQuantity": "quantity",
    "PlndOrderPlannedStartDate": "start_date",
    "PlndOrderPlannedEndDate": "end_date",
    "PlannedOrderIsFirm": "firm",
    "ProductionVersion": "process.ProductionVersion",
}
AMOUNTS = ("quantity", "batches", "firm_batches")
_NUMBERS, _DATES = (*AMOUNTS, "fill"), ("start_date", "end_date")
_SPAN = {
    "start_date": min,
    "start_time": min,
    "end_date": max,
    "end_time": max,
    "release_time": max,
}
_LEADING_ZERO = re.compile(r"0\d")
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")
_GROUPED_NUMBER = re.compile(r"[1-9]\d{0,2}((,\d{3})+|([. '’\u202f]\d{3}){2,})")
_NEEDLESS_DECIMAL = re.compile(r"(\d{4,})[.,]0+")


def _column(name: str) -> Column:
    ours = _SYNONYMS.get(name, name)
    return Column(name, "number" if ours in _NUMBERS else "time" if ours in _DATES else "text", "")


HELD_ORDERS = Table(
    "orders",
    "What the ERP holds.",
    tuple(map(_column, (*layout.PLANNED_ORDER_COLUMNS, *layout.LATER_ORDER_COLUMNS, *_SYNONYMS))),
    unread=layout.ATTRIBUTE_PREFIXES,
)


@dataclass
class HeldOrder:
    values: Values
    erp_id: str = ""
    keys: list[str] = field(default_factory=list)  # Several, if it was exported by batch.
    is_placed_by_date: bool = False  # The file does not say its period.

    def text(self, column: str) -> str:
        return str(self.values.get(column) or "")


@dataclass(frozen=True)
class Holdings:
    orders: list[HeldOrder]
    source: Literal["plan", "export", "list"]


def add_batch(order: Values, batch: Values) -> None:
    for name in AMOUNTS:
        so_far, more = order.get(name), batch.get(name)
        if isinstance(so_far, float) and isinstance(more, float):
            order[name] = so_far + more
    # With a schedule, the order starts with its first batch and ends with its last.
    for name, pick in _SPAN.items():
        if times := [time for time in (order.get(name), batch.get(name)) if time]:
            order[name] = pick(times, key=_moment)


def _scaled(order: Values, share: float) -> Values:
    amounts = {name: order.get(name) for name in AMOUNTS}
    return order | {name: n * share for name, n in amounts.items() if isinstance(n, float)}


def _moment(value: Value) -> float:
    """A day, or a time as text, for comparing. Text that is no time comes first."""
    with suppress(ValueError):
        time = datetime.fromisoformat(str(value))
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    return -math.inf


def is_same_text(cell: str, text: str) -> bool:
    """Whether a cell that was read is this text, or the number that a spreadsheet makes of it."""
    if cell in (text, trim(unicodedata.normalize("NFC", text).replace("\xa0", " "))):
        return True
    is_plain = not _LEADING_ZERO.match(cell)
    return is_plain and not set(readings(cell).values()).isdisjoint(readings(text).values())


def joined(orders: list[HeldOrder]) -> list[HeldOrder]:
    """Rows with the same number are the batches of one order."""
    found: dict[str | int, HeldOrder] = {}
    for index, order in enumerate(orders):
        if (first := found.setdefault(order.erp_id or index, order)) is not order:
            first.keys += order.keys
            add_batch(first.values, order.values)
    return list(found.values())


def holds_orders(sheet: Sheet) -> bool:
    """If not, it may be a plan's table of runs."""
    names = known_columns(sheet.rows.get(find_header(sheet, HELD_ORDERS)[0], {}), HELD_ORDERS)
    return any(_SYNONYMS.get(name, name) in ("key", "erp_id") for name in names)


def read_held_orders(
    sheet: Sheet,
    problem: Problem,
    days: list[tuple[datetime, datetime]],
    options: Options,
    findings: Findings,
) -> Holdings:
    """`days` has the first and the last day of each period, if the periods have dates."""
    holdings = _Reader(sheet, problem, days, options, findings).read()
    findings.raise_faults()
    return holdings


class _Reader:
    def __init__(
        self,
        sheet: Sheet,
        problem: Problem,
        days: list[tuple[datetime, datetime]],
        options: Options,
        findings: Findings,
    ) -> None:
        self.sheet, self.problem, self.findings = sheet, problem, findings
        self.days = days if len(days) == len(problem.horizon) else []
        self.zone = zone_of(problem.time_zone) or UTC
        self.date_order = options.dates or "day-first"
        self.periods = PeriodIds(problem)
        self.processes = Ids(process.id for process in problem.processes)
        self.items = Ids(item.id for item in problem.items)
        self.commitments = Ids(c.id for c in problem.commitments if c.id)
        self.commitments_by_run = commitments_by_run(problem)
        self.materials = {
            item.attributes["Material"].lstrip("0"): item.id
            for item in problem.items
            if "Material" in item.attributes
        }
        self.sources = defaultdict(list)
        for process in problem.processes:
            self.sources[process.item].append(process)
        self.table = TableReader(sheet, HELD_ORDERS, options, findings, self.periods)
        self.columns = self._columns()
        self.is_list = "erp_id" in self.columns and "action" not in self.columns

    def read(self) -> Holdings:
        self._require_columns()
        orders, first_rows = list[HeldOrder](), dict[str, int]()
        rows = list(self.table.rows())
        for row in rows:
            if row.choice("action", ("create", "change", "delete", "keep")) == "delete":
                continue
            unique = "erp_id" if self.is_list else "key"
            name = row.text(unique) or ""
            if not name and not row.cell("erp_id"):
                row.fault(unique, "the cell is empty, and every row needs it")
            elif name and (first := first_rows.setdefault(name, row.number)) != row.number:
                row.fault(unique, f"{quoted(name)} is in row {first} already")
            orders += self._orders(row)
        if self.is_list and not rows:
            self.findings.warn(self.sheet.place, "it has no rows, so the ERP is taken to be empty")
        return Holdings(joined(orders), "list" if self.is_list else "export")

    def _columns(self) -> list[str]:
        """Has the table know each column by our name for it."""
        columns, (number, _) = self.table.columns, find_header(self.sheet, HELD_ORDERS)
        for synonym, name in _SYNONYMS.items():
            if synonym in columns:
                columns.setdefault(name, columns.pop(synonym))
        for position, cell in self.sheet.rows[number].items():
            if isinstance(cell, str) and cell.startswith(layout.ATTRIBUTE_PREFIXES):
                columns[text_of(cell)] = position
        return list(map(str, columns))

    def _require_columns(self) -> None:
        for names in (("process", "item"), ("period", "start_date"), ("quantity", "batches")):
            if not set(names) & set(self.columns):
                self.findings.fault(self.sheet.place, f"it needs a column {' or '.join(names)}")
        self.findings.raise_faults()

    def _orders(self, row: Row) -> list[HeldOrder]:
        key, ids = row.text("key") or "", self._erp_ids(row)
        values = {name: self._value(row, name) for name in self.columns}
        # A spreadsheet changes ids, but not keys. Only an order with a number can have moved.
        from_key = run_of_key(key)
        for name, known in (("process", self.processes), ("period", self.periods)):
            if from_key and not ids:
                values[name] = from_key[name]
            elif found := row.reference(name, known):
                is_lost = found not in known.names and (name == "process" or not self.is_list)
                values[name] = from_key[name] if from_key and is_lost else found
        values["process"] = values.get("process") or self._process(row, values)
        by_date = not values.get("period")
        values["period"] = values.get("period") or self._period(row, values)
        if row.cell("quantity") is None and row.cell("batches") is None:
            row.fault("quantity", "the row needs a quantity or batches")
        order = HeldOrder(values, "".join(ids[:1]), [key] if key else [], by_date)
        if "erp_id" in self.columns or not ids:
            return [order]
        return self._firm_orders(order, ids, int(key.rpartition("/")[2]) if from_key else 1)

    def _firm_orders(self, row: HeldOrder, ids: list[str], number: int) -> list[HeldOrder]:
        """The first release had one row for all of a run's firm orders."""
        commitments = self.commitments_by_run[row.text("process"), row.text("period")]
        if len(ids) == 1 and all(commitment.id for commitment in commitments):
            return [row]
        batches = float(row.text("batches") or 0)
        share = batches and batches_without_id(number, batches, ids, commitments) / batches
        common = {name: value for name, value in row.values.items() if "commitment" not in name}

        def part(name: str, values: Values, keys: list[str]) -> HeldOrder:
            return HeldOrder(
                {**values, **own_attributes(row.values, name, commitments)}, name, keys
            )

        if share > 1 - TOLERANCE:
            return [part("", common, row.keys)]
        without_id = [part("", _scaled(common, share), [])] if share else []
        if len(ids) == 1:
            return [part(ids[0], _scaled(common, 1 - share), row.keys), *without_id]
        # The row does not say how much each of them has.
        owner = owner_of(number, ids, commitments)
        common = {name: value for name, value in common.items() if name not in _NUMBERS}
        return [part(name, common, row.keys if name == owner else []) for name in ids] + without_id

    def _erp_ids(self, row: Row) -> list[str]:
        column = "erp_id" if "erp_id" in self.columns else "commitment_ids"
        name = row.reference(column, self.commitments) or ""
        if name in self.commitments.names:
            return [name]
        if whole := _NEEDLESS_DECIMAL.fullmatch(name):
            message = f"{quoted(name)} is read as {whole[1]}, and other numbers likewise"
            self.table.notation.warn_once("erp_id", lambda: row.place(column), message)
            name = whole[1]
        elif _ROUNDED_NUMBER.fullmatch(name):
            row.fault(column, f"a spreadsheet has rounded the number to {name}; save it as text")
        elif _GROUPED_NUMBER.fullmatch(name):
            row.fault(column, f"the number {name} has thousands separators; save it as text")
        return [name] if name and column == "erp_id" else list(filter(None, name.split(" | ")))

    def _value(self, row: Row, name: str) -> Value:
        if name in _NUMBERS:
            return row.amount(name)
        if name in _DATES:
            stamp = row.time(name, self.zone)
            return stamp and datetime.combine(stamp.ToDatetime(self.zone), time())
        if name in layout.ORDER_TIME_COLUMNS:
            return self._time(row.text(name) or "")
        if name == "firm":
            return "yes" if row.flag(name) else "no"
        if name == "arrival_period":
            return row.reference(name, self.periods)
        if name == "item" and (item := row.reference(name, self.items)):
            return item if item in self.items.names else self.materials.get(item.lstrip("0"), item)
        cell = row.cell(name)
        # An attribute may well be #N/A, which elsewhere is a fault.
        return cell if isinstance(cell, str) and cell.startswith("#") else row.text(name)

    def _time(self, text: str) -> str:
        """As an export writes it. An ERP's own column of this name may hold anything."""
        with suppress(OverflowError, ValueError):
            if found := parse_date(text, self.date_order):
                found = found.replace(tzinfo=found.tzinfo or self.zone)
                return found.astimezone(self.zone).isoformat()
        return text

    def _process(self, row: Row, values: Values) -> str:
        """The one that yields the item, or of several the one whose attributes the row has."""
        if not values.get("item"):
            row.fault("process", "the row needs a process or an item")
        found = self.sources[str(values.get("item"))]
        for name, value in values.items():
            if name.startswith("process.") and len(found) > 1:
                key, text = name.removeprefix("process."), str(value or "")
                found = [p for p in found if is_same_text(text, p.attributes.get(key, ""))]
        if len(found) > 1:
            names = " and ".join(quoted(process.id) for process in found[:2])
            row.fault("item", f"{names} both yield it; add a column process or ProductionVersion")
        return found[0].id if found else ""

    def _period(self, row: Row, values: Values) -> str:
        """The last that starts by its start date. Empty if that is outside the horizon."""
        day = values.get("start_date")
        if not isinstance(day, datetime):
            if row.cell("start_date") is None:
                row.fault("period", "the row needs a period or a start_date")
        elif not self.days:
            row.fault("start_date", "the problem's periods have no start_time; give the period")
        elif self.days[0][0] <= day <= self.days[-1][1]:
            return self.problem.horizon[bisect_right(self.days, (day, datetime.max)) - 1].id
        return ""
