"""Reads the tables that have a column for each period: demand and by_period."""

from typing import Any

from batchplan.catalogue.field import Field
from batchplan.catalogue.problem import fields_of
from batchplan.files.faults import refuse
from batchplan.files.tables import layout
from batchplan.files.tables.cells import DASHES, MOST_CELLS
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.row import Row


class SeriesReader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._values = 0

    def read(self) -> None:
        draft = self._draft
        if not draft.periods or not draft.periods.names or not draft.is_whole("periods"):
            place = draft.sheet(layout.PERIODS).place
            if draft.is_whole("periods") and not draft.problem.horizon:
                draft.findings.fault(place, "there are no periods; at least one is needed")
            return
        for row in draft.rows(layout.DEMAND):
            self._read_row(row, "item", "items", "demand")
        for row in draft.reader(layout.BY_PERIOD).rows():
            table = row.choice("table", layout.VARYING)
            is_complete = row.is_complete(but="id" if table == "settings" else "")
            if table and is_complete and (name := row.choice("column", layout.VARYING[table])):
                if table == "settings":
                    self._read_setting(row, name)
                else:
                    self._read_row(row, "id", table, name)
        # A cell that says "by period" must have its row, or a limit would silently vanish.
        for thing, name, row, key in draft.varying:
            if not getattr(thing, name) and draft.is_whole("by_period"):
                row.fault(key, "the by_period table has no values for this; add them, or a number")

    def _read_row(self, row: Row, key: str, table: str, name: str) -> None:
        thing, field = self._draft.owner(row, key, table)
        if thing is not None and self._draft.claim(f"{field}.{name}", row, key):
            usual = self._draft.places.row_of(field) or row
            self._fill(thing, name, row, table, usual.place(name))

    def _read_setting(self, row: Row, name: str) -> None:
        usual = self._draft.places.row_of(name) or row
        if usual.reader.table is layout.SETTINGS:
            self._draft.places.add(name, row, "column")
        elif not self._draft.claim(name, row, "column"):
            return
        self._fill(self._draft.problem, name, row, "settings", usual.place("value"))

    def _fill(self, thing: Any, name: str, row: Row, table: str, usual_place: str) -> None:
        series, periods = getattr(thing, name), range(len(self._draft.ids["periods"].names))
        self._values += len(periods)
        if self._values > MOST_CELLS:  # Empty cells take no room in a file, but do here.
            refuse(row.place(), f"the tables hold more than {MOST_CELLS:,} values by period")
        filled = {period for period in periods if row.cell(period) is not None}
        if not filled:
            return
        if series and len(filled) == len(periods):
            message = f"not used: {row.place()} gives a value for every period"
            self._draft.findings.warn(usual_place, message)
        # For a limit or a cost, an empty cell could be an oversight as well as "none".
        entry = fields_of(thing)[name]
        usual = series[0] if series else 0.0 if entry.is_event else None
        series[:] = [_period_value(row, period, usual, entry, table) for period in periods]


def _period_value(row: Row, period: int, usual: float | None, field: Field, table: str) -> float:
    cell = row.cell(period)
    if cell in DASHES and field.is_event:
        return 0
    if cell is not None:
        return row.amount(period) or 0
    if usual is None:
        row.fault(
            period, f"the cell is empty; fill it, or give a usual {field.name} in the {table} table"
        )
    return usual or 0
