"""Reads series from a list, which has a row for each value."""

from collections.abc import Iterator
from functools import partial

from batchplan.errors import quoted
from batchplan.files.tables import header, layout
from batchplan.files.tables.cells import Cell
from batchplan.files.tables.reader import no_column_for
from batchplan.files.tables.row import Row
from batchplan.files.tables.series_table import Entry, Line, SeriesTable
from batchplan.files.tables.spans import span_of
from batchplan.files.tables.timeline import Placement
from batchplan.files.tables.totals import by_mark, is_sum, mentions_total
from batchplan.files.tables.yearless import year_in

_EMPTY = "the cell is empty, so the row is ignored; so are others like it"
_NO_DATE = (
    "the cell is empty, and every row needs a date or a period; have a pivot table repeat all "
    "its labels"
)


class SeriesList(SeriesTable):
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
        if "date" not in self.columns and header.is_one_of(cell, layout.YEAR_HEADINGS):
            self._assign(self.columns, "year", column)
            return True
        return self._read_unit_heading(column, cell)

    def _require_columns(self, ignored: list[str]) -> None:
        names = (column.name for column in self.table.columns if column.name != "period")
        given = {*self.columns, "date"} if "period" in self.columns else self.columns
        if missing := [name for name in names if name not in given]:
            message = f"{no_column_for(missing, ignored)}; {self._wanted}"
            self.findings.fault(self.place(self._header_row), message)

    def _lines(self) -> Iterator[Line]:
        value, above, sums = self.table.columns[-1].name, None, _Sums()
        rows = list(self.rows())
        self._warn_of_copies(rows)
        for row in rows:
            self._continue_time(row, above)
            if all(row.cell(key) is None for key in ("date", "period")):
                if self._may_be_total(row) and sums.has(row.cell("item"), row.cell(value)):
                    self.findings.warn(row.place(value), "ignored: a row of totals")
                else:
                    key = "date" if "date" in self.columns else "period"
                    row.fault(key, _NO_DATE)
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

    def _continue_time(self, row: Row, above: Row | None) -> None:
        """A pivot table that is grouped by date writes it once. In an export, it is missing."""
        times, amounts = self._time_columns(), self.columns[self.table.columns[-1].name]
        if above is None or row.cell("item") is None or not times.isdisjoint(row.cells):
            return
        if self.columns["item"] > max(times) and header.is_sum_heading(self._header[amounts]):
            row.cells = {**row.cells, **{at: above.cells[at] for at in times & above.cells.keys()}}
            message = "an empty date is read as that of the row above, here and below"
            self.notation.warn_once("date", lambda: self.place(row.number, max(times)), message)

    def _may_be_total(self, row: Row) -> bool:
        """Not if it names a customer, say, between the date and the quantity."""
        read, value = set(self.columns.values()), self.columns[self.table.columns[-1].name]
        between = range(min(self._time_columns()), value)
        return all(
            mentions_total(row.cells[at]) for at in row.cells if at in between and at not in read
        )

    def _continue_item(self, row: Row, above: Row | None) -> None:
        """As a pivot table leaves it out. With the same date as above, it may be a subtotal."""
        if "item" not in self.columns or row.cell("item") is not None or above is None:
            return
        if self.columns["item"] > min(self._time_columns()):
            return  # The rows are grouped by date, so this may be the total of all items.
        item = above.cell("item")
        if item is not None and any(row.cell(key) != above.cell(key) for key in ("date", "period")):
            row.cells = {**row.cells, self.columns["item"]: item}
            message = "an empty item is read as that of the row above, here and below"
            self.notation.warn_once("item", lambda: row.place("item"), message)

    def _when_listed(self, row: Row) -> Placement | None:
        if "year" in self.columns and (in_year := self._in_year(row)):
            return in_year
        by_day = "date" in self.columns or self._days_name_periods
        period = self._when(row, "period", day_names_period=by_day)
        if period and not self.timeline.has_dates:
            return period
        day = self._when(row, "date", day_names_period=False)
        if period and day and not period.shares.keys() >= day.shares.keys():
            row.fault("period", f"{quoted(day.text)} is not in this period; clear one of the two")
        return day or period

    def _in_year(self, row: Row) -> Placement | None:
        """A week or month in the year that stands beside it. A period must be in that year."""
        text, year = row.text("period") or "", year_in(row.cell("year"))
        if message := self._labels.other_year(text, year):
            row.fault("year", message)
        elif year is None and not (span_of(text) or text in self.timeline.ids.names):
            row.fault("year", "expected a year such as 2027")
        return self._labels.place_in_year(text, year)


class _Sums:
    """What a row of a list that has no date may be the total of: its item's rows, or all."""

    def __init__(self) -> None:
        self._sums: dict[tuple[Cell | None, str], float] = {}
        self._last: Cell | None = None

    def add(self, item: Cell | None, cell: Cell | None) -> None:
        self._last = item
        for mark, value in by_mark(cell).items():
            for key in {(item, mark), (None, mark)}:
                self._sums[key] = self._sums.get(key, 0) + value

    def has(self, item: Cell | None, cell: Cell | None) -> bool:
        return cell is not None and any(
            (of, mark) in self._sums and is_sum(value, [self._sums[of, mark]])
            for mark, value in by_mark(cell).items()
            for of in (item, item or self._last)
        )
