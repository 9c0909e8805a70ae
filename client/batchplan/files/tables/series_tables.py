"""Reads demand and by_period in each of their shapes, as cells with the time that each is for."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from batchplan.errors import quoted
from batchplan.files.faults import suggestion
from batchplan.files.options import DateOrder
from batchplan.files.tables import dates, header, layout
from batchplan.files.tables.cells import Cell, Unreadable, literal, text_of, text_or_nothing
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.layout import Table
from batchplan.files.tables.notation import Place
from batchplan.files.tables.numbers import readings
from batchplan.files.tables.reader import TableReader, no_column_for, some
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.series_shapes import (
    LISTS,
    WANTED,
    ItemHeadings,
    Shape,
    is_pivot_corner,
    shape_of,
)
from batchplan.files.tables.spans import span_of
from batchplan.files.tables.time_labels import TimeLabels, bare, is_time
from batchplan.files.tables.timeline import Placement, Timeline
from batchplan.files.tables.totals import is_label, is_sum, mentions_total

_NOT_SUMS = ("countof", "averageof", "maxof", "minof", "anzahlvon", "mittelwertvon")
_CALENDAR_HEADINGS = ("year", "quarter", "month", "week", "day", "weekday", "period")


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


def open_series(draft: Draft, table: Table, timeline: Timeline) -> "SeriesTable":
    shape = shape_of(draft.sheet(table), table, timeline.ids, draft.ids["items"])
    kind = {"across": _Across, "listed": _Listed, "down": _Down}[shape.times]
    reader = kind(draft, table, timeline, shape)
    draft.add_reader(reader)
    return reader


class SeriesTable(TableReader):
    is_list = False  # If so, several lines may add to one series.

    def __init__(self, draft: Draft, table: Table, timeline: Timeline, shape: Shape) -> None:
        self.timeline, self._shape, self._wanted = timeline, shape, WANTED[table]
        self._items, self._asked_order = draft.ids["items"], draft.options.dates
        self._used: dict[str, Placement] = {}
        self._outside: dict[bool, list[tuple[str, str]]] = {}  # By whether they are past.
        own = {"listed": LISTS[table], "down": layout.DEMAND_BY_DATE}.get(shape.times, table)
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
        texts, by_date = set(map(bare, self._time_texts())), self.timeline.ids.by_date
        if order := dates.proven_order(texts):
            return order
        if not (order := dates.proven_order(texts, by_date)):
            return None
        days = (dates.parse_date(text, order) for text in texts)
        named = {by_date[day] for day in days if day in by_date}
        if self._shape.times == "across":
            return order if len(named) == len(self.timeline.names) else None
        is_proof = len(named) == len(self.timeline.names) or "date" not in self.columns
        return order if is_proof and not self._asked_order else None

    def _lines(self) -> Iterator[Line]:
        raise NotImplementedError

    def _time_texts(self) -> list[str]:
        cells = (row.get(at) for row in self._data.values() for at in self._time_columns())
        return [text_or_nothing(cell) for cell in cells if cell is not None]

    def _time_columns(self) -> set[int]:
        return self._positions(("date", "period"))

    @cached_property
    def _labels(self) -> TimeLabels:
        return TimeLabels(self.timeline, self.notation, self._time_texts())

    @cached_property
    def _days_name_periods(self) -> bool:
        """Whether every date within the horizon is the one by which a period is known."""
        for text in set(self._time_texts()):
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
        noun = "column" if self._shape.times == "across" else "row"
        for is_past, found in self._outside.items():
            count = f"{len(found):,} {noun}{'s' * (len(found) > 1)}"
            texts = some(list(dict.fromkeys(text for _, text in found)), 3)
            message = f"ignored: {count} {'before' if is_past else 'outside'} the horizon ({texts})"
            if is_past and self.table.name == layout.DEMAND.name:
                message += "; what is still owed belongs in orders or initial_backlog"
            self.findings.warn(found[0][0], message)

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
            for column, cell in self.sheet.rows.get(number, {}).items():
                if column == 0 and header.heading_key(cell).startswith(_NOT_SUMS):
                    message = f"the pivot table shows {quoted(str(cell), 40)}; have it show sums"
                    self.findings.fault(self.place(number, column), message)
        super()._read_header()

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


class _Across(SeriesTable):
    """A row for each series. A period's own column has the period's position as its key."""

    def _read_header(self) -> None:
        self._times: dict[Key, Placement] = {}
        super()._read_header()

    def _time_texts(self) -> list[str]:
        return list(map(text_or_nothing, self._header.values()))

    def _place_heading(self, text: str) -> Placement | None:
        by_day = self._days_name_periods
        return self._labels.place(text, self._place_of(text), day_names_period=by_day)

    @cached_property
    def _named_periods(self) -> set[int]:
        placed = map(self._place_heading, self._time_texts())
        return {at for when in placed if when and when.noun == "period" for at in when.shares}

    def _read_heading(self, column: int, cell: Cell) -> bool:
        text, place = text_of(cell), self.place(self._header_row, column)
        if (when := self._place_heading(text)) is None:
            has_ids = self.timeline.ids.names.keys() <= set(self._time_texts())
            if self.timeline.has_dates or not is_time(text) or span_of(bare(text)):
                return False
            say = self.findings.warn if has_ids else self.findings.fault
            say(place, "ignored: " * has_ids + self._labels.explain(text))
        elif self._is_subtotal(when):
            self.findings.warn(place, f"ignored: the periods of this {when.noun} have columns")
        elif self._is_within(when, self._header_row, column):
            twin = next((key for key, other in self._times.items() if _same(when, other)), None)
            key = min(when.shares) if when.noun == "period" else len(self.timeline.names) + column
            self._assign(self.columns, key if twin is None else twin, column)
            self._times.setdefault(key if twin is None else twin, when)
        return True

    def _is_subtotal(self, when: Placement) -> bool:
        if when.noun in ("period", "day") or not when.shares:
            return False
        lengths = (len(self.timeline.days_of(period)) for period in when.shares)
        return self._named_periods >= when.shares.keys() and len(when.days) > max(lengths)

    def _require_columns(self, ignored: list[str]) -> None:
        place, uncovered = self.place(self._header_row), self._uncovered()
        keys = [column.name for column in self.table.columns if column.name not in self.columns]
        # Days without demand are missing from an export, and so are periods from a pivot table.
        is_pivot = not keys and is_pivot_corner(self._header.get(self.columns[self._first_key]))
        may_lack = is_pivot or any(when.noun != "period" for when in self._times.values())
        if keys or not self._times:
            self.findings.fault(
                place, f"{no_column_for(keys + uncovered, ignored)}; {self._wanted}"
            )
        elif uncovered and may_lack and not any(map(_has_digit, ignored)):
            self.findings.warn(place, f"no column falls in {some(uncovered)}")
        elif uncovered:
            self.findings.fault(place, no_column_for(uncovered, ignored))

    @property
    def _first_key(self) -> str:
        return self.table.columns[0].name

    def _lines(self) -> Iterator[Line]:
        for row in self.rows():
            entries = [Entry(w, row, k) for k, w in self._times.items() if row.cell(k) is not None]
            if entries or row.cell(self._first_key) not in _BLANKS:
                yield Line(row, "item", entries)


class _Down(SeriesTable):
    """A row for each date or period, and a column for each item. Its key is its position."""

    @cached_property
    def _headings(self) -> ItemHeadings:
        return ItemHeadings(self._items)

    def _item_cell(self, cell: Cell) -> Cell:
        """An id that has lost its zeros is left for the row to match, which warns of it."""
        text = text_or_nothing(cell)
        item = None if self._items.by_likeness(text) else self._headings.item(text)
        return literal(item) if item else cell

    def _read_heading(self, column: int, cell: Cell) -> bool:
        if not self._headings.item(text_of(cell)):
            is_aside = mentions_total(cell) or header.heading_key(cell) in _CALENDAR_HEADINGS
            if is_aside or column < self.columns["date"] or not self._has_numbers(column):
                return False
        self.columns[column] = column  # One that is no item is a fault, as its row would be.
        return True

    def _ignore(self, column: int, heading: str) -> None:
        message = f"ignored: {quoted(heading)} is not an item"
        hint = suggestion(heading, self._items.names) if len(self._header) < 100 else ""
        self.findings.warn(self.place(self._header_row, column), message + hint)

    def _lines(self) -> Iterator[Line]:
        rows, first = list[tuple[Placement, Row]](), dict[object, int]()
        for row in self.rows():
            if row.cell("date") is None:
                row.fault("date", "the cell is empty, and every row needs a date or a period")
            if row.cell("date") in _BLANKS and len(row.cells) == 1:
                continue
            when = self._when(row, "date", day_names_period=self._days_name_periods)
            if when and self._is_within(when, row.number, self.columns["date"]):
                if (earlier := first.setdefault(_identity(when), row.number)) != row.number:
                    row.fault("date", f"this row repeats row {earlier}; remove one of them")
                rows.append((when, row))
        if self._used and (uncovered := self._uncovered()):
            self.findings.warn(self.place(self._header_row), f"no row falls in {some(uncovered)}")
        headings = Row(
            self, self._header_row, {at: self._item_cell(c) for at, c in self._header.items()}
        )
        for key in self.columns:
            if isinstance(key, int):
                entries = [Entry(when, row, key) for when, row in rows if key in row.cells]
                yield Line(headings, key, entries)


class _Listed(SeriesTable):
    """A row for each value."""

    is_list = True

    def _known_columns(self) -> dict[str, list[int]]:
        """Beside a date, a week or a month only repeats it."""
        known = super()._known_columns()
        if "date" in known and "period" in known:
            headings = [header.heading_key(self._header[at]) for at in known["period"]]
            if not headings[0].startswith("period"):
                del known["period"]
        return known

    def _read_heading(self, column: int, cell: Cell) -> bool:
        if header.heading_key(cell) in ("unit", "uom") and "item" in self.columns:
            self._assign(self.columns, "unit", column)
            return True
        return False

    def _lines(self) -> Iterator[Line]:
        value, above, sums = self.table.columns[-1].name, None, _Sums()
        for row in self.rows():
            if all(row.cell(key) is None for key in ("date", "period")):
                if sums.has(row.cell("item"), row.cell(value)):
                    self.findings.warn(row.place(value), "ignored: a row of totals")
                else:
                    key = "date" if "date" in self.columns else "period"
                    row.fault(key, "the cell is empty, and every row needs a date or a period")
                continue
            self._continue_item(row, above)
            above = row
            sums.add(row.cell("item"), row.cell(value))
            when = self._when_listed(row)
            if when and self._is_within(when, row.number, min(self._time_columns())):
                is_filled = row.cell(value) is not None
                if not is_filled:
                    self.notation.warn_once("empty", partial(row.place, value), _EMPTY)
                yield Line(row, "item", [Entry(when, row, value)] * is_filled)

    def _continue_item(self, row: Row, above: Row | None) -> None:
        """As a pivot table leaves it out. With the same date as above, it may be a subtotal."""
        if "item" not in self.columns or row.cell("item") is not None or above is None:
            return
        item = above.cell("item")
        if item is not None and any(row.cell(key) != above.cell(key) for key in ("date", "period")):
            row.cells = {**row.cells, self.columns["item"]: item}
            message = "an empty item is read as that of the row above, here and below"
            self.notation.warn_once("item", lambda: row.place("item"), message)

    def _when_listed(self, row: Row) -> Placement | None:
        period = self._when(row, "period", day_names_period=True)
        if period and not self.timeline.has_dates:
            return period
        day = self._when(row, "date", day_names_period=False)
        if period and day and not period.shares.keys() >= day.shares.keys():
            row.fault("period", f"{quoted(day.text)} is not in this period; clear one of the two")
        return day or period


class _Sums:
    """What a row of a list that has no date may be the total of: its item's rows, or all."""

    def __init__(self) -> None:
        self._sums: dict[tuple[Cell | None, str], float] = {}
        self._last: Cell | None = None

    def add(self, item: Cell | None, cell: Cell | None) -> None:
        self._last = item
        for mark, value in _readings(cell).items():
            for key in {(item, mark), (None, mark)}:
                self._sums[key] = self._sums.get(key, 0) + value

    def has(self, item: Cell | None, cell: Cell | None) -> bool:
        return any(
            (of, mark) in self._sums and is_sum(value, [self._sums[of, mark]])
            for mark, value in _readings(cell).items()
            for of in (item, item or self._last)
        )


_BLANKS = ("(blank)", "(Leer)")  # What a pivot table calls the empty rows below its source.
_EMPTY = "the cell is empty, so the row is ignored; so are others like it"


def _readings(cell: Cell | None) -> dict[str, float]:
    if cell is None or isinstance(cell, Unreadable):
        return {}
    return {str(mark): value for mark, value in readings(text_or_nothing(cell)).items()}


def _identity(when: Placement) -> object:
    """Equal for two spellings of the same time. Times of one day differ."""
    return when.days or min(when.shares), min(when.shares), ":" in when.text and when.text


def _same(one: Placement, other: Placement) -> bool:
    return one.days == other.days and _identity(one) == _identity(other)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text)) and not mentions_total(text)
