"""Fills the problem's series from the tables demand and by_period."""

from typing import Any, NamedTuple

from batchplan.catalogue.problem import fields_of
from batchplan.files.faults import refuse
from batchplan.files.tables import layout
from batchplan.files.tables.cells import MOST_CELLS
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.reader import NO_ROWS, some
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.series_grids import TimesAcross, TimesDown
from batchplan.files.tables.series_list import SeriesList
from batchplan.files.tables.series_outline import SeriesOutline
from batchplan.files.tables.series_shapes import shape_of
from batchplan.files.tables.series_table import Entry, Line, SeriesTable
from batchplan.files.tables.series_values import SeriesValues
from batchplan.files.tables.timeline import Timeline
from batchplan.files.tables.units import check_units
from batchplan.v1.problem_pb2 import Problem

_READERS: dict[str, type[SeriesTable]] = {
    "across": TimesAcross,
    "down": TimesDown,
    "listed": SeriesList,
    "outlined": SeriesOutline,
}


class _Series(NamedTuple):
    thing: Any
    name: str
    table: str  # The thing's own.
    row: Row  # The first that names it.
    usual_place: str
    entries: list[Entry]


class SeriesReader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._values = 0
        self._series: dict[str, _Series] = {}  # Of the table that is being read, by their field.

    def read(self) -> None:
        draft = self._draft
        if not draft.periods or not draft.periods.names or not draft.is_whole("periods"):
            place = draft.sheet(layout.PERIODS).place
            if draft.is_whole("periods") and not draft.problem.horizon:
                draft.findings.fault(place, "there are no periods; at least one is needed")
            return
        timeline = Timeline(draft.problem, draft.periods)
        self._read_demand(self._open(layout.DEMAND, timeline))
        self._read_by_period(self._open(layout.BY_PERIOD, timeline))
        # A cell that says "by period" must have its row, or a limit would silently vanish.
        for thing, name, row, key in draft.varying:
            if not getattr(thing, name) and draft.is_whole("by_period"):
                row.fault(key, "the by_period table has no values for this; add them, or a number")

    def _open(self, table: layout.Table, timeline: Timeline) -> SeriesTable:
        draft = self._draft
        shape = shape_of(draft.sheet(table), table, timeline.ids, draft.ids["items"])
        source = _READERS[shape.times](draft, table, timeline, shape)
        draft.add_reader(source)
        return source

    def _read_demand(self, source: SeriesTable) -> None:
        for line in source.lines():
            if line.item_key != "item" or line.row.is_complete():
                self._add(source, line, line.item_key, "items", "demand")
        for series in self._series.values():
            check_units(source, series.entries, series.thing.unit)
        self._fill_all(source)
        is_empty = self._draft.has(layout.DEMAND) and source.is_whole and not source.has_rows
        if is_empty and (source.is_list or not _has_all_demand(self._draft.problem)):
            self._draft.findings.warn(source.sheet.place, NO_ROWS)

    def _read_by_period(self, source: SeriesTable) -> None:
        for line in source.lines():
            row = line.row
            table = row.choice("table", layout.VARYING)
            is_complete = row.is_complete(but="id" if table == "settings" else "")
            if table and is_complete and (name := row.choice("column", layout.VARYING[table])):
                self._add(source, line, "column" if table == "settings" else "id", table, name)
        if source.is_list and source.is_whole and not source.has_rows:
            self._draft.findings.warn(source.sheet.place, NO_ROWS)
        self._fill_all(source)

    def _add(self, source: SeriesTable, line: Line, key: Key, table: str, name: str) -> None:
        draft, row = self._draft, line.row
        thing, owner = (draft.problem, "") if table == "settings" else draft.owner(row, key, table)
        if thing is None:
            return
        field = f"{owner}.{name}" if owner else name
        if (series := self._series.get(field)) and source.may_add(row, series.row):
            series.entries.extend(line.entries)
            return
        usual = draft.places.row_of(owner or name) or row
        if usual.reader.table is layout.SETTINGS:
            draft.places.add(field, row, key)
        elif not draft.claim(field, row, key):
            return
        self._values += len(source.timeline.names)
        if self._values > MOST_CELLS:  # Empty cells take no room in a file, but do here.
            refuse(row.place(), f"the tables hold more than {MOST_CELLS:,} values by period")
        usual_place = usual.place(name if owner else "value")
        self._series[field] = _Series(thing, name, table, row, usual_place, line.entries)

    def _fill_all(self, source: SeriesTable) -> None:
        for series in self._series.values():
            if series.entries:
                self._fill(source, series)
        self._series.clear()

    def _fill(self, source: SeriesTable, series: _Series) -> None:
        values, field = getattr(series.thing, series.name), fields_of(series.thing)[series.name]
        given = SeriesValues(source, field, has_usual=bool(values)).by_period(series.entries)
        empty = {at: name for at, name in enumerate(source.timeline.names) if at not in given}
        if values and not empty:
            message = f"not used: {series.row.place()} gives a value for every period"
            self._draft.findings.warn(series.usual_place, message)
        elif empty and not values and not field.is_event:
            _lack_values(series, empty)
        usual = values[0] if values else 0
        values[:] = [given.get(period, usual) for period in range(len(source.timeline.names))]


def _has_all_demand(problem: Problem) -> bool:
    """Whether `items` has the demand of every end product. Then an empty table lacks nothing."""
    used = {name for each in problem.processes for name in (*each.components, *each.co_products)}
    used |= {order.item for order in problem.orders}
    lacking = [item.id for item in problem.items if not item.demand]
    return len(lacking) < len(problem.items) and used.issuperset(lacking)


def _lack_values(series: _Series, periods: dict[int, str]) -> None:
    """For a limit or a cost, no value could be an oversight as well as "none"."""
    row, advice = series.row, f"or give a usual {series.name} in the {series.table} table"
    for period in periods:
        if period in row.reader.columns:
            row.fault(period, f"the cell is empty; fill it, {advice}")
    if others := [name for period, name in periods.items() if period not in row.reader.columns]:
        row.fault("column", f"there is no value for {some(others)}; add one, {advice}")
