"""Tells in which of its shapes demand or by_period stands, and where its header is."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

from batchplan.files.tables import header, layout
from batchplan.files.tables.cells import Cell, Sheet, text_or_nothing
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.layout import Table
from batchplan.files.tables.time_labels import is_time
from batchplan.files.tables.totals import by_mark
from batchplan.files.tables.yearless import may_lack_year

LISTS = {layout.DEMAND: layout.DEMAND_LIST, layout.BY_PERIOD: layout.BY_PERIOD_LIST}
WANTED = {
    layout.DEMAND: (
        "demand must have a column item and one for each period, week or day; or be a list with "
        "the columns item, quantity, and date or period; or have a column date and one for "
        "each item"
    ),
    layout.BY_PERIOD: (
        "by_period must have the columns table, id and column, and then one for each period; or "
        "then value, and date or period"
    ),
}
_CORNERS = set(map(header.heading_key, layout.PIVOT_CORNERS))


class Shape(NamedTuple):
    times: Literal["across", "listed", "down", "outlined"]
    header_row: int  # 0 if there is none.
    corner: int | None = None  # The column of the items or dates, if its heading does not tell.


def shape_of(sheet: Sheet, table: Table, periods: PeriodIds, items: Ids) -> Shape:
    shapes = _Shapes(sheet, table, periods, items)
    found = max(shapes.named(), key=lambda each: each[0], default=None)
    if found is None and table is layout.DEMAND:
        found = max(shapes.unnamed(), key=lambda each: each[0], default=None)
    return found[1] if found else shapes.likeliest()


def is_pivot_corner(cell: Cell | None) -> bool:
    return cell is None or header.heading_key(cell) in _CORNERS


def summed_columns(cells: dict[int, Cell]) -> list[int]:
    """A pivot table's quantities, by its header. Its only column of sums may have any name."""
    if len(cells) == 2 and header.is_sum_heading(cells[max(cells)]):
        return [max(cells)]
    return header.known_columns(cells, layout.DEMAND_LIST).get("quantity", [])


def names_time(text: str, periods: PeriodIds, items: Ids) -> bool:
    if text in periods.names:
        return True
    is_period = text and (periods.by_likeness(text) or periods.by_spelling(text))
    is_item = text in items.names or items.by_likeness(text)
    return not is_item and bool(is_period or is_time(text) or may_lack_year(text))


class ItemHeadings:
    """Like any heading, an item's may be in another case, or have a unit in brackets."""

    def __init__(self, items: Ids) -> None:
        self._items = items
        counts = Counter(name.casefold() for name in items.names)
        self._by_case = {n.casefold(): n for n in items.names if counts[n.casefold()] == 1}

    def item(self, text: str) -> str | None:
        for each in filter(None, (text, header.without_unit(text))):
            if each in self._items.names:
                return each
            if found := self._items.by_likeness(each) or self._by_case.get(each.casefold()):
                return found
        return None


class _Shapes:
    """Each row that may be the header, with how many of its cells say so."""

    def __init__(self, sheet: Sheet, table: Table, periods: PeriodIds, items: Ids) -> None:
        self._sheet, self._table, self._periods, self._items = sheet, table, periods, items
        self._headings = ItemHeadings(items)
        self._rows = list(islice(sheet.rows.items(), header.ROWS_SEARCHED))

    def named(self) -> Iterator[tuple[int, Shape]]:
        keys, as_list = {column.name for column in self._table.columns}, LISTS[self._table]
        for number, cells in self._rows:
            known = header.known_columns(cells, as_list)
            if not known.keys() >= keys:
                continue
            texts = list(map(text_or_nothing, cells.values()))
            has_all_periods = self._periods.names.keys() <= set(texts)
            is_list = as_list.columns[-1].name in known and known.keys() & {"date", "period"}
            if is_list and not has_all_periods:
                yield len(known), Shape("listed", number)
            elif times := sum(map(self._is_time, texts)):
                yield len(keys) + times, Shape("across", number)
            elif self._is_outline(number, cells):
                yield len(cells), Shape("outlined", number)

    def unnamed(self) -> Iterator[tuple[int, Shape]]:
        """A row of items over a column of times, or the reverse. The corner may say anything."""
        items_below, times_below = Counter[int](), Counter[int]()
        for number, cells in reversed(self._rows):
            texts = {at: text_or_nothing(cell) for at, cell in cells.items()}
            items = {at for at, text in texts.items() if self._is_item(text)}
            times = {at for at, text in texts.items() if self._is_time(text)}
            named = header.known_columns(cells, layout.DEMAND_LIST)
            dates = [*named.get("date", ()), *named.get("period", ())]
            if items and (corner := _corner(times_below, items, times, dates)) is not None:
                yield len(items) + bool(dates), Shape("down", number, corner)
            if times and (corner := _corner(items_below, times, items, [])) is not None:
                yield len(times), Shape("across", number, corner)
            items_below.update(items)
            times_below.update(times)

    def likeliest(self) -> Shape:
        """Of a table that fits none, so that its fault names the columns that it lacks."""
        number, known = header.find_header(self._sheet, LISTS[self._table])
        below = (cell for n, cells in self._rows if n > number for cell in cells.values())
        if known and any(self._is_time(text_or_nothing(c)) and not by_mark(c) for c in below):
            return Shape("listed", number)
        return Shape("across", header.find_header(self._sheet, self._table)[0])

    def _is_item(self, text: str) -> bool:
        return self._headings.item(text) is not None

    def _is_time(self, text: str) -> bool:
        return names_time(text, self._periods, self._items)

    def _is_outline(self, number: int, cells: dict[int, Cell]) -> bool:
        """Row Labels beside a column of quantities, with times among the labels."""
        if self._table is not layout.DEMAND or not summed_columns(cells):
            return False
        at = min(cells)
        labels = (text_or_nothing(row.get(at, "")) for n, row in self._rows if n > number)
        return is_pivot_corner(cells[at]) and any(map(self._is_time, labels))


def _corner(below: Counter[int], own: set[int], other: set[int], named: list[int]) -> int | None:
    """The column that labels the rows. A row that has such a label itself is data."""
    if named:
        return named[0] if named[0] not in own else None
    corner = max((at for at in sorted(below) if at < min(own)), key=below.__getitem__, default=None)
    return None if corner in other else corner
