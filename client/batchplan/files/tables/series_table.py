"""What the shapes of demand and by_period share: cells, and the time that each is for."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from batchplan.errors import quoted
from batchplan.files.options import DateOrder
from batchplan.files.tables import dates, header, layout
from batchplan.files.tables.cells import Cell, text_or_nothing
from batchplan.files.tables.date_ranges import dates_in
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.layout import Table
from batchplan.files.tables.notation import Place
from batchplan.files.tables.reader import TableReader, some
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.series_shapes import (
    LISTS,
    WANTED,
    Shape,
)
from batchplan.files.tables.time_labels import TimeLabels, bare, is_time
from batchplan.files.tables.timeline import Placement, Timeline
from batchplan.files.tables.totals import is_label, mentions_total

_NOT_SUMS = ("countof", "averageof", "maxof", "minof", "anzahlvon", "mittelwertvon")
_MONEY = re.compile("netvalue|salesvalue|ordervalue|revenue|turnover|price|cost|wert|umsatz|preis")
_MOST_COPIES = 4
BLANKS = ("(blank)", "(Leer)")  # What a pivot table calls the empty rows below its source.


class Entry(NamedTuple):
    """A filled cell."""

    when: Placement
    row: Row
    key: Key


class Line(NamedTuple):
    """A row, or an item's column, and its cells within the horizon."""

    row: Row  # It names the series.
    item_key: Key
    entries: list[Entry]


class SeriesTable(TableReader):
    is_list = False  # If so, each line is one value.
    is_across = False  # If so, each line is a row, with its own subtotals.

    def __init__(self, draft: Draft, table: Table, timeline: Timeline, shape: Shape) -> None:
        self.timeline, self._shape, self._wanted = timeline, shape, WANTED[table]
        self._items, self._asked_order = draft.ids["items"], draft.options.dates
        self._used: dict[str, Placement] = {}
        self._outside: dict[bool, list[tuple[str, str]]] = {}  # By whether they are past.
        own = {"across": table, "down": layout.DEMAND_BY_DATE}.get(shape.times, LISTS[table])
        super().__init__(draft.sheet(table), own, draft.options, draft.findings, timeline.ids)

    @property
    def has_rows(self) -> bool:
        return bool(self._data)

    def lines(self) -> Iterator[Line]:
        if self.is_whole:
            yield from self._lines()
            self._warn_of_outside()
            used = list(self._used.values())
            self._labels.warn_of_doubts(self.findings, self.place(self._header_row), used)

    @cached_property
    def proven_order(self) -> DateOrder | None:
        """Days that happen to start periods prove nothing, unless they start all of them."""
        labels, by_date = set(map(bare, self._time_texts())), self.timeline.ids.by_date
        texts = {text for label in labels for text in dates_in(label) or [label]}
        if order := dates.proven_order(texts):
            return order
        if not (order := dates.proven_order(texts, by_date)):
            return None
        days = {day for text in texts if (day := dates.parse_date(text, order))}
        starts_all = {by_date.get(day) for day in days} >= set(self.timeline.names)
        if self.is_across:
            return order if starts_all else None
        is_proof = days <= by_date.keys() and (starts_all or "date" not in self.columns)
        return order if is_proof and not self._asked_order else None

    def may_add(self, row: Row, first: Row) -> bool:
        """Whether the row adds to the series that an earlier one has begun, and is no repeat."""
        return self.is_list

    def heading(self, key: Key) -> str:
        return text_or_nothing(self._header.get(self.columns[key], ""))

    def _lines(self) -> Iterator[Line]:
        raise NotImplementedError

    def _time_texts(self) -> list[str]:
        cells = (row.get(at) for row in self._data.values() for at in self._time_columns())
        return [text_or_nothing(cell) for cell in cells if cell is not None]

    def _time_columns(self) -> set[int]:
        return self._positions(("date", "period"))

    @cached_property
    def _labels(self) -> TimeLabels:
        headings = [self._header.get(at, "") for at in self._time_columns()]
        nouns = {"week": layout.WEEK_HEADINGS, "month": layout.MONTH_HEADINGS}
        said = (n for n in nouns if any(header.is_one_of(cell, nouns[n]) for cell in headings))
        return TimeLabels(self.timeline, self.notation, self._time_texts(), next(said, ""))

    @cached_property
    def _days_name_periods(self) -> bool:
        """Whether every date within the horizon is the one by which a period is known."""
        for text in dict.fromkeys(self._time_texts()):
            when = self._labels.place(text, self._place_of(text), day_names_period=True)
            if when and when.noun == "day" and when.shares:
                return False
        return True

    def _place_of(self, text: str) -> Place:
        def place() -> str:
            rows = ((n, cells) for n, cells in self.sheet.rows.items() if n >= self._header_row)
            cells = ((n, at, cell) for n, row in rows for at, cell in row.items())
            return next(self.place(n, at) for n, at, c in cells if text_or_nothing(c) == text)

        return place

    def _when(self, row: Row, key: str, *, day_names_period: bool) -> Placement | None:
        if (text := row.text(key)) is None:
            return None
        when = self._labels.place(text, lambda: row.place(key), day_names_period=day_names_period)
        if when is None:
            row.fault(key, self._labels.explain(text))
        return when

    def _is_within(self, when: Placement, row: int, column: int) -> bool:
        self._used[when.text] = when
        if not when.shares:
            found = self._outside.setdefault(self.timeline.is_past(when), [])
            found.append(("" if found else self.place(row, column), when.text))
        return bool(when.shares)

    def _warn_of_outside(self) -> None:
        noun = "column" if self.is_across else "row"
        for is_past, found in self._outside.items():
            count = f"{len(found):,} {noun}{'s' * (len(found) > 1)}"
            texts = some(list(dict.fromkeys(text for _, text in found)), 3)
            message = f"ignored: {count} {'before' if is_past else 'outside'} the horizon ({texts})"
            if is_past and self.table.name == layout.DEMAND.name:
                message += "; what is still owed belongs in orders or initial_backlog"
            self.findings.warn(found[0][0], message)

    def _warn_of_copies(self, rows: list[Row]) -> None:
        """Equal rows are common, and add up. The whole list again is an export pasted twice."""
        cells = [row.cells for row in rows]
        lengths = (len(rows) // n for n in range(_MOST_COPIES, 1, -1) if len(rows) % n == 0)
        length = next((n for n in lengths if cells[n:] == cells[:-n]), 0)
        if any(each != cells[0] for each in cells[:length]):
            message = (
                f"from here on the list repeats rows {rows[0].number} to "
                f"{rows[length - 1].number}, and all are added up; was it pasted twice?"
            )
            self.findings.warn(rows[length].place(), message)

    def _uncovered(self) -> list[str]:
        covered = {period for when in self._used.values() for period in when.shares}
        return [name for at, name in enumerate(self.timeline.names) if at not in covered]

    def _find_header(self) -> tuple[int, int]:
        number = self._shape.header_row
        known = header.known_columns(self.sheet.rows.get(number, {}), self.table)
        return number, len(known) + (self._shape.corner is not None)

    def _lack_header(self) -> None:
        first = next(iter(self.sheet.rows))
        self.findings.fault(self.place(first), f"no header row was found; {self._wanted}")

    def _read_header(self) -> None:
        for number in (self._header_row - 2, self._header_row - 1, self._header_row):
            for column, cell in islice(self.sheet.rows.get(number, {}).items(), 1):
                if header.heading_key(cell).startswith(_NOT_SUMS):
                    message = f"the pivot table shows {quoted(str(cell), 40)}; have it show sums"
                    self.findings.fault(self.place(number, column), message)
                self._warn_of_money(number, column)
        super()._read_header()
        if "quantity" in self.columns:
            self._warn_of_money(self._header_row, self.columns["quantity"])

    def _warn_of_money(self, row: int, column: int) -> None:
        cell = self.sheet.rows[row][column]
        is_money = header.is_sum_heading(cell) and _MONEY.search(header.heading_key(cell))
        if is_money and self.table.name == layout.DEMAND.name:
            message = f"{quoted(str(cell), 40)} is read as quantities, but looks like money"
            self.notation.warn_once("money", lambda: self.place(row, column), message)

    def _read_unit_heading(self, column: int, cell: Cell) -> bool:
        is_unit = "item" in self.columns and header.is_one_of(cell, layout.UNIT_HEADINGS)
        return is_unit and self.columns.setdefault("unit", column) == column

    def _looks_like_data(self, cells: dict[int, Cell]) -> bool:
        """Not a pivot table's filter, nor the date of an export. Its columns may differ."""
        if self.table.name != layout.DEMAND.name:
            return super()._looks_like_data(cells)
        texts = list(map(text_or_nothing, cells.values()))
        has_number = any(not is_label(cell) for cell in list(cells.values())[1:])
        if self._shape.times == "down":
            return has_number and (texts[0] in self.timeline.ids.names or is_time(texts[0]))
        return has_number and any(
            text in self._items.names or self._items.by_likeness(text) for text in texts[:-1]
        )

    def _known_columns(self) -> dict[str, list[int]]:
        if self._shape.corner is None:
            return super()._known_columns()
        return {self.table.columns[0].name: [self._shape.corner]}

    def _total_rows(self, rows: dict[int, dict[int, Cell]]) -> Iterable[int]:
        """Their items, periods and dates are all known, so no sum is needed to tell."""
        keys, known = self._positions(("item", "table", "date", "period")), self._items.names
        for number, cells in rows.items():
            labels = [cells[at] for at in keys if at in cells] or [cells[min(cells)]]
            texts = (text_or_nothing(cell) for cell in labels if mentions_total(cell))
            if any(text not in known and text not in self.timeline.ids.names for text in texts):
                yield number

    def _is_units_row(self, cells: dict[int, Cell]) -> bool:
        keys = self._positions(c.name for c in self.table.columns if c.kind != "number")
        return keys.isdisjoint(cells) and all(map(is_label, cells.values()))

    def _has_numbers(self, column: int) -> bool:
        below = (cells for number, cells in self.sheet.rows.items() if number > self._header_row)
        return any(column in cells and not is_label(cells[column]) for cells in below)
