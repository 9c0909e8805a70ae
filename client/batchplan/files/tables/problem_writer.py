"""Lays a problem out as tables."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.catalogue.field import Series
from batchplan.catalogue.problem import SERIES, fields_of
from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.tables import layout
from batchplan.files.tables.cells import Value, literal, spell
from batchplan.files.tables.dates import last_second
from batchplan.files.tables.families import FamilyIds, would_be_misread
from batchplan.files.tables.header import known_columns
from batchplan.files.tables.ids import Ids
from batchplan.files.tables.layout import Column, Table, words_of
from batchplan.messages import is_map
from batchplan.v1.problem_pb2 import CleaningRule, Order, Problem
from batchplan.zones import zone_of


class Grid(NamedTuple):
    """A table's cells, ready for either format."""

    table: Table
    header: list[str]
    rows: list[list[Value]]


def lay_out(problem: Problem) -> list[Grid]:
    """Every table, in order. Raises InvalidInputError for what no table could hold."""
    _refuse_what_would_be_lost(problem)
    zone = zone_of(problem.time_zone)
    ids = {layout.FAMILIES: FamilyIds(problem), "reactors": Ids(r.id for r in problem.reactors)}
    grids = {
        t.name: _list(t, getattr(problem, name), zone, ids) for name, t in layout.LISTS.items()
    }
    for table, rows in _other_rows(problem, zone).items():
        periods = [_period_heading(p.id, table) for p in problem.horizon if table.has_periods]
        header = [*(column.name for column in table.columns), *table.unread, *periods]
        grids[table.name] = Grid(table, header, rows)
    return [grids[table.name] for table in layout.PROBLEM_TABLES]


def _list(table: Table, entries: Any, zone: tzinfo | None, ids: dict[str, Ids]) -> Grid:
    keys = sorted({key for e in entries for key in e.attributes}) if table.has_attributes else []
    header = [column.name for column in table.columns]
    header += [layout.ATTRIBUTE_PREFIX + _filled(key) for key in keys]
    rows = [
        [_cell(entry, column, zone, ids) for column in table.columns]
        + [_filled(entry.attributes[key]) if key in entry.attributes else None for key in keys]
        for entry in entries
    ]
    return Grid(table, header, rows)


def _cell(entry: Any, column: Column, zone: tzinfo | None, ids: dict[str, Ids]) -> Value:
    name = column.name
    if column.allows_any and would_be_misread(text := getattr(entry, name), ids[column.ids_of]):
        return literal(text)
    if isinstance(entry, Order) and name in ("date", "due_time"):
        day = _due_day(entry, zone)
        if day or name == "date":
            return day if name == "date" else None
    # A rule with nothing set still counts, and an empty row would not.
    is_needed = column.required or (isinstance(entry, CleaningRule) and name == "hours")
    return _value(entry, name, zone, is_needed)


def _due_day(order: Order, zone: tzinfo | None) -> datetime | None:
    """The day, if the order is due at its very end."""
    due = _time(order.due_time, zone)
    if zone and isinstance(due, datetime) and last_second(due, zone) == order.due_time.seconds:
        return datetime(due.year, due.month, due.day)
    return None


def _other_rows(problem: Problem, zone: tzinfo | None) -> dict[Table, list[list[Value]]]:
    varying = list(_varying_series(problem))
    return {
        layout.SETTINGS: [
            [name, _value(problem, name, None), note] for name, note in layout.SETTING_NOTES.items()
        ],
        layout.DEMAND: [[id_, *values] for _, id_, name, values in varying if name == "demand"]
        or _no_demand(problem),
        layout.BY_PERIOD: [
            [table, id_, name, *values] for table, id_, name, values in varying if name != "demand"
        ],
        layout.TANK_ITEMS: [[spell(t.id), _filled(i)] for t in problem.tanks for i in t.items],
        layout.RECIPES: [
            [spell(process.id), kind, _filled(key), amount]
            for process in problem.processes
            for kind, (name, _) in layout.RECIPE_TYPES.items()
            for key, amount in sorted(getattr(process, name).items())
        ],
        layout.SETUP_HOURS: [
            [spell(setup.id), _filled(reactor), hours]
            for setup in problem.setups
            for reactor, hours in sorted(setup.reactor_hours.items())
        ],
        layout.DOWNTIME: [
            [spell(reactor.id), *(_value(stop, name, zone) for name in fields_of(stop))]
            for reactor in problem.reactors
            for stop in reactor.downtime
        ],
        # Rows hold any rules, and in their order.
        layout.CLEANING_HOURS: [],
        layout.CLEANING_COSTS: [],
        layout.LOTS: [
            [spell(item.id), lot.quantity, lot.usable_periods]
            for item in problem.items
            for lot in item.initial_lots
        ],
    }


def _no_demand(problem: Problem) -> list[list[Value]]:
    """Rows without numbers, since a table with no rows looks like an export that has failed."""
    empty = [None] * len(problem.horizon)
    return [[spell(item.id), *empty] for item in problem.items if not item.demand]


def _varying_series(problem: Problem) -> Iterator[tuple[str, str, str, list[float]]]:
    for table, names in layout.VARYING.items():
        for name in names:
            for thing in [problem] if table == "settings" else getattr(problem, table):
                values = getattr(thing, name)
                if len(values) > 1 or (
                    values and fields_of(thing)[name].series is Series.EACH_PERIOD
                ):
                    yield table, spell(getattr(thing, "id", "")), name, values[:]


def _value(message: Any, name: str, zone: tzinfo | None, required: bool = False) -> Value:
    field, value = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if field.is_repeated:
        if len(value) == 1:
            return float(value[0])
        return layout.VARIES if value and name != "demand" else None
    if not (required or (message.HasField(name) if field.has_presence else value)):
        return None
    if field.enum_type:
        return words_of(field).get(value, value)
    if field.message_type:
        return _time(value, zone)
    if isinstance(value, bool):
        return "yes"
    return spell(value) if isinstance(value, str) else value


def _time(stamp: Timestamp, zone: tzinfo | None) -> Value:
    """The time on the plant's clock, unless a spreadsheet's date could not give it back."""
    if zone and not stamp.nanos:
        with suppress(OverflowError):
            local = stamp.ToDatetime(zone)
            if local.year > 1904 and not local.fold:
                return local.replace(tzinfo=None)
    return stamp.ToJsonString()


def _filled(text: str) -> str:
    return spell(text) or literal(text)


def _period_heading(period: str, table: Table) -> str:
    return literal(period) if known_columns({0: period}, table) else spell(period)


def _refuse_what_would_be_lost(problem: Problem) -> None:
    findings = Findings()
    for name in ("horizon", *SERIES, "orders"):
        for id_, count in Counter(thing.id for thing in getattr(problem, name)).items():
            if count > 1 or not id_:
                findings.fault(
                    f"{name}[{quoted(id_)}]", "tables need an id that is given and unique"
                )
    _check_values(problem, "", len(problem.horizon), findings)
    findings.raise_faults()


def _check_values(message: Any, path: str, periods: int, findings: Findings) -> None:
    for field, value in message.ListFields():
        place = f"{path}.{field.name}".lstrip(".")
        if isinstance(value, Timestamp):
            try:
                value.ToJsonString()
            except ValueError:
                findings.fault(place, "the time is out of range")
        elif field.message_type and not is_map(field):
            for index, entry in enumerate(value):
                label = quoted(entry.id) if getattr(entry, "id", "") else index
                _check_values(entry, f"{place}[{label}]", periods, findings)
        elif field.type == field.TYPE_DOUBLE or field.message_type:
            values = (
                value.values() if field.message_type else value if field.is_repeated else [value]
            )
            if not all(isinstance(each, str) or math.isfinite(each) for each in values):
                findings.fault(place, "tables hold only finite numbers")
            series = fields_of(message)[field.name].series
            lengths = (periods,) if series is Series.EACH_PERIOD else (1, periods)
            if series is not Series.NO and len(values) not in lengths:
                findings.fault(place, f"it has {len(values)} values for {periods} periods")
