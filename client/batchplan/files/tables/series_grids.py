"""Reads series that have a column for each time, or a row."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from batchplan.errors import quoted
from batchplan.files.faults import suggestion
from batchplan.files.tables import header, layout
from batchplan.files.tables.cells import Cell, is_total, literal, text_of, text_or_nothing
from batchplan.files.tables.pivot_groups import are_grouped
from batchplan.files.tables.reader import no_column_for, some
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.series_shapes import (
    ItemHeadings,
    is_pivot_corner,
)
from batchplan.files.tables.series_table import BLANKS, Entry, Line, SeriesTable
from batchplan.files.tables.spans import span_of
from batchplan.files.tables.time_labels import bare, is_time
from batchplan.files.tables.timeline import Placement
from batchplan.files.tables.totals import mentions_total, sums_up
from batchplan.files.tables.yearless import year_in

_CALENDAR_HEADINGS = ("quarter", "month", "week", "day", "weekday", "period")
_YEARS_DOWN = (
    "the rows are of several years, which would be added up; keep one year, or put the year in "
    "each column's heading and give an item one row"
)
_Remarks = tuple[tuple[int, Cell], ...]  # A row's cells that are not read, by column.


class TimesAcross(SeriesTable):
    """A row for each series. A period's own column has the period's position as its key."""

    is_across = True

    def _read_header(self) -> None:
        self._times: dict[Key, Placement] = {}
        self._seen: dict[int, set[_Remarks]] = {}  # By an item's first row.
        self._is_refused = False  # For a day that cannot be placed. One such fault says it all.
        self._is_grouped = False  # As a pivot table is, by customer or family.
        super()._read_header()

    def may_add(self, row: Row, first: Row) -> bool:
        """An item may have a row for each customer, say, if columns before the times tell which."""
        if self._is_grouped:
            return True
        own, model = self._remarks(row), self._remarks(first)
        seen = self._seen.setdefault(first.number, {model})
        # A subtotal says so, or leaves one of those columns empty.
        is_alike = [at for at, _ in own] == [at for at, _ in model]
        is_sum = any(mentions_total(cell) for _, cell in own + model)
        if "item" not in self.columns or own in seen or is_sum or not is_alike:
            return False
        seen.add(own)
        changed = (self._header.get(at, "") for at, _ in set(own) - set(model))
        if any(header.is_one_of(heading, layout.YEAR_HEADINGS) for heading in changed):
            row.fault("item", _YEARS_DOWN)
            return True
        message = f"this row is added to row {first.number}, as are other rows of one item"
        self.notation.warn_once("added", lambda: row.place("item"), message)
        return True

    def _remarks(self, row: Row) -> _Remarks:
        read, end = set(self.columns.values()), min(self.columns[key] for key in self._times)
        return tuple((at, cell) for at, cell in row.cells.items() if at < end and at not in read)

    def _time_texts(self) -> list[str]:
        return list(map(text_or_nothing, self._header.values()))

    def _total_rows(self, rows: dict[int, dict[int, Cell]]) -> Iterable[int]:
        """With an item named Total, only the sums tell whether such a last row is its own."""
        totals = list(super()._total_rows(rows))
        *above, last = list(rows.values()) or [{}]
        is_named_so = is_total(last.get(self.columns.get("item", -1), ""))
        if (
            is_named_so
            and max(rows) not in totals
            and sums_up(last, above, self._positions(self._times))
        ):
            totals.append(max(rows))
        return totals

    def _place_heading(self, text: str) -> Placement | None:
        by_day = self._days_name_periods
        return self._labels.place(text, self._place_of(text), day_names_period=by_day)

    @cached_property
    def _named_periods(self) -> set[int]:
        placed = map(self._place_heading, self._time_texts())
        return {at for when in placed if when and when.noun == "period" for at in when.shares}

    def _read_heading(self, column: int, cell: Cell) -> bool:
        text, place = text_of(cell), self.place(self._header_row, column)
        year = self._year_above(column)
        if message := self._labels.other_year(text, year):  # It may be a fiscal year, or a plant.
            message += ", which stands above it; it is read all the same, as are others"
            self.notation.warn_once("year", lambda: place, message)
        when = self._labels.place_in_year(text, year)
        if (when := when or self._place_heading(text)) is None:
            has_ids = self.timeline.ids.names.keys() <= set(self._time_texts())
            if not is_time(text) or span_of(bare(text)):
                return self._read_unit_heading(column, cell)
            if has_ids:
                self.findings.warn(place, f"ignored: {self._labels.explain(text)}")
            elif not self._is_refused:
                self._is_refused = True
                self.findings.fault(place, self._labels.explain(text))
        elif self._is_subtotal(when):
            self.findings.warn(place, f"ignored: the periods of this {when.noun} have columns")
        elif self._is_within(when, self._header_row, column):
            twin = next((key for key, other in self._times.items() if _same(when, other)), None)
            key = min(when.shares) if when.noun == "period" else len(self.timeline.names) + column
            self._assign(self.columns, key if twin is None else twin, column)
            self._times.setdefault(key if twin is None else twin, when)
        return True

    def _year_above(self, column: int) -> int | None:
        """A pivot table writes it once, above its first month. Quarters may stand between."""
        for number in (self._header_row - 1, self._header_row - 2):
            cells = self.sheet.rows.get(number, {})
            years = {at: year for at, cell in cells.items() if (year := year_in(cell))}
            if years:
                return years.get(max((at for at in years if at <= column), default=-1))
        return None

    def _is_subtotal(self, when: Placement) -> bool:
        if when.noun in ("period", "day") or not when.shares:
            return False
        lengths = (len(self.timeline.days_of(period)) for period in when.shares)
        return self._named_periods >= when.shares.keys() and len(when.days) > max(lengths)

    def _require_columns(self, ignored: list[str]) -> None:
        place, uncovered = self.place(self._header_row), self._uncovered()
        keys = [column.name for column in self.table.columns if column.name not in self.columns]
        # Days without demand are missing from an export, and so are periods from a pivot table.
        may_lack = self._is_pivot or any(when.noun != "period" for when in self._times.values())
        if self._is_refused:
            return
        if self._used and not (keys or self._times):
            outside = f"{some(list(self._used), 3)} are outside the horizon"
            self.findings.fault(
                place, f"{no_column_for(uncovered, ignored)}; times such as {outside}"
            )
        elif keys or not self._times:
            self.findings.fault(
                place, f"{no_column_for(keys + uncovered, ignored)}; {self._wanted}"
            )
        elif uncovered and may_lack and not any(map(_has_digit, ignored)):
            self.findings.warn(place, f"no column falls in {some(uncovered)}")
        elif uncovered:
            self.findings.fault(place, no_column_for(uncovered, ignored))

    @property
    def _is_pivot(self) -> bool:
        return "item" in self.columns and is_pivot_corner(self._header.get(self.columns["item"]))

    def _lines(self) -> Iterator[Line]:
        rows = [row for row in self.rows() if self._entries(row) or row.cell("item") not in BLANKS]
        for row in self._without_groups(rows) if self._is_pivot else rows:
            yield Line(row, "item", self._entries(row))

    def _entries(self, row: Row) -> list[Entry]:
        return [Entry(when, row, k) for k, when in self._times.items() if row.cell(k) is not None]

    def _without_groups(self, rows: list[Row]) -> list[Row]:
        items = ItemHeadings(self._items)

        def is_item(row: Row) -> bool:
            return items.item(text_or_nothing(row.cell("item") or "")) is not None

        self._is_grouped = are_grouped(rows, is_item, list(self._times))
        if not self._is_grouped:
            return rows
        others = [row for row in rows if not is_item(row)]
        names = list(dict.fromkeys(text_or_nothing(row.cell("item") or "") for row in others))
        if names[1:] and all(map(year_in, names)):
            others[0].fault("item", _YEARS_DOWN)
        else:
            message = f"ignored: {some(names, 3)}, as groups of the pivot table"
            self.findings.warn(others[0].place("item"), f"{message}, which repeat its items")
        return list(filter(is_item, rows))


class TimesDown(SeriesTable):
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
            if header.is_one_of(cell, layout.YEAR_HEADINGS):
                return self.columns.setdefault("year", column) == column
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
        year = None  # A pivot table writes it once.
        for row in self.rows():
            if row.cell("date") is None:
                row.fault("date", "the cell is empty, and every row needs a date or a period")
            if row.cell("date") in BLANKS and len(row.cells) == 1:
                continue
            year = year_in(row.cell("year")) or year
            text = text_or_nothing(row.cell("date") or "")
            if message := self._labels.other_year(text, year):
                row.fault("date", message)
                continue
            when = self._labels.place_in_year(text, year)
            when = when or self._when(row, "date", day_names_period=self._days_name_periods)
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


def _identity(when: Placement) -> object:
    """Equal for two spellings of the same time. Times of one day differ."""
    return when.days or min(when.shares), min(when.shares), ":" in when.text and when.text


def _same(one: Placement, other: Placement) -> bool:
    return one.days == other.days and _identity(one) == _identity(other)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text)) and not mentions_total(text)
