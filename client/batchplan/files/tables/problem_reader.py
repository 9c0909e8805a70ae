"""Builds a problem from its tables."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from batchplan.catalogue.problem import fields_of
from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.options import Options
from batchplan.files.partial import PartlyReadError
from batchplan.files.tables import layout
from batchplan.files.tables.cells import Sheet, fold, is_total
from batchplan.files.tables.cleaning_rules import read_matrices
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.families import FamilyIds, reference_or_any
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.layout import Column, Table, words_of
from batchplan.files.tables.mangled import warn_of_mangled_ids
from batchplan.files.tables.places import Places
from batchplan.files.tables.reader import NO_ROWS, TableReader
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.series_reader import SeriesReader
from batchplan.files.tables.unread import unread_paths
from batchplan.v1.problem_pb2 import Order, Problem
from batchplan.zones import unknown_zone, zone_of


def read_tables(
    sheets: Mapping[str, Sheet], options: Options, findings: Findings
) -> tuple[Problem, Places]:
    """Reads sheets, given by their table's name. Raises PartlyReadError with every fault."""
    draft = Draft(sheets, options, findings)
    _read_settings(draft)
    for name, table in layout.LISTS.items():
        _read_list(draft, name, table)
    _read_tank_items(draft)
    _read_recipes(draft)
    _read_setup_hours(draft)
    _read_lots(draft)
    _read_downtime(draft)
    read_matrices(draft)
    SeriesReader(draft).read()
    warn_of_mangled_ids(draft)
    if draft.lacks_zone():
        setting = draft.places.row_of("time_zone")
        place = setting.place("value") if setting else "time_zone"
        findings.fault(place, unknown_zone(draft.problem.time_zone))
    if findings.faults:
        raise PartlyReadError(
            findings.faults, draft.problem, unread_paths(draft), findings.warnings, draft.places
        )
    return draft.problem, draft.places


def _read_settings(draft: Draft) -> None:
    for row in draft.reader(layout.SETTINGS).rows():
        if row.cell("setting") is None:
            row.fault("setting", "the cell is empty, so the value belongs to nothing")
        name = row.choice("setting", layout.SETTING_NOTES)
        if name and draft.claim(name, row, "value"):
            _fill(draft, draft.problem, name, row, "value")


def _read_list(draft: Draft, name: str, table: Table) -> None:
    entries, things = getattr(draft.problem, name), dict[str, Any]()
    reader = draft.reader(table)
    columns = [c for c in table.columns if c.name in reader.columns and c is not layout.DUE_DATE]
    for row in reader.rows():
        row.is_complete()
        entry = entries.add()
        for column in columns:
            _fill_column(draft, entry, column, row)
        if table.has_attributes:
            entry.attributes.update(row.attributes())
        draft.places.add(f"{name}[{len(entries) - 1}]", row)
        if table.noun and entry.id and draft.claim(f"{name}[{quoted(entry.id)}]", row, "id"):
            things[entry.id] = entry
            if is_total(row.cell("id") or "") and not draft.is_id(table, entry.id):
                message = "read as an id, since it is not the sum of other rows; remove it if it is"
                draft.findings.warn(row.place("id"), f"{message} a total")
        if table is layout.CUSTOMER_ORDERS:
            _read_due_date(draft, entry, row)
    if table is layout.CUSTOMER_ORDERS and reader.is_whole and not entries:
        _warn_of_no_orders(draft, reader)
    draft.things[table.name], draft.ids[table.name] = things, Ids(things)
    if table is layout.PERIODS:
        draft.ids[table.name] = draft.periods = PeriodIds(draft.problem)
    elif table is layout.PROCESSES:
        draft.ids[layout.FAMILIES] = FamilyIds(draft.problem)


def _warn_of_no_orders(draft: Draft, reader: TableReader) -> None:
    """The table that batchplan writes has all three ways to say when an order is due."""
    if reader.columns and not reader.columns.keys() >= {*layout.DUE_COLUMNS}:
        draft.findings.warn(reader.sheet.place, NO_ROWS)


def _read_due_date(draft: Draft, order: Order, row: Row) -> None:
    filled = [name for name in layout.DUE_COLUMNS if row.cell(name) is not None]
    if not filled:
        key = next((name for name in layout.DUE_COLUMNS if name in row.reader.columns), None)
        row.fault(key, "every order needs a date, a period or a due_time")
    elif len(filled) > 1:
        row.fault(filled[1], f"the order has a {filled[0]} already; fill only one of them")
    elif due := row.time("date", zone_of(draft.problem.time_zone), day_ends=True):
        order.due_time.CopyFrom(due)
        draft.places.add(f"orders[{quoted(order.id)}].due_time", row, "date")


def _read_tank_items(draft: Draft) -> None:
    for row in draft.rows(layout.TANK_ITEMS):
        tank, field = draft.owner(row, "tank", "tanks")
        item = row.reference("item", draft.ids["items"])
        if tank is not None and item is not None:
            draft.places.add(f"{field}.items[{len(tank.items)}]", row, "item")
            draft.places.add(f"{field}.items[{quoted(item)}]", row, "item")
            tank.items.append(item)


def _read_recipes(draft: Draft) -> None:
    for row in _continued(draft.reader(layout.RECIPES).rows(), "process"):
        if not row.is_complete():
            continue
        process, field = draft.owner(row, "process", "processes")
        if kind := row.choice("type", layout.RECIPE_TYPES):
            name, table = layout.RECIPE_TYPES[kind]
            key, amount = row.reference("id", draft.ids[table]), row.amount("amount")
            if process is not None and key is not None:
                draft.claim(f"{field}.{name}[{quoted(key)}]", row, "id")
                getattr(process, name)[key] = amount or 0


def _continued(rows: Iterable[Row], parent: str) -> Iterator[Row]:
    """A bill of materials names its parent once: in the first row, or in a row of its own."""
    above = None
    for row, following in pairwise([*rows, None]):
        assert row is not None
        if row.cell(parent) is None and above is not None:
            row.cells = {**row.cells, row.reader.columns[parent]: above}
        above = row.cell(parent)
        is_alone = all(row.cell(key) is None for key in row.reader.columns if key != parent)
        if not (is_alone and following and following.cell(parent) is None):
            yield row


def _read_setup_hours(draft: Draft) -> None:
    for row in draft.rows(layout.SETUP_HOURS):
        setup, field = draft.owner(row, "setup", "setups")
        reactor, hours = row.reference("reactor", draft.ids["reactors"]), row.amount("hours")
        if setup is not None and reactor is not None:
            draft.claim(f"{field}.reactor_hours[{quoted(reactor)}]", row, "reactor")
            setup.reactor_hours[reactor] = hours or 0


def _read_lots(draft: Draft) -> None:
    for row in draft.rows(layout.LOTS):
        item, field = draft.owner(row, "item", "items")
        quantity, periods = row.amount("quantity"), row.whole_number("usable_periods")
        if item is not None:
            draft.places.add(f"{field}.initial_lots[{len(item.initial_lots)}]", row)
            item.initial_lots.add(quantity=quantity, usable_periods=periods)


def _read_downtime(draft: Draft) -> None:
    for row in draft.rows(layout.DOWNTIME):
        reactor, field = draft.owner(row, "reactor", "reactors")
        if reactor is not None:
            draft.places.add(f"{field}.downtime[{len(reactor.downtime)}]", row)
            downtime = reactor.downtime.add()
            for name in fields_of(downtime):
                _fill(draft, downtime, name, row, name)


def _fill_column(draft: Draft, entry: Any, column: Column, row: Row) -> None:
    if not column.ids_of:
        _fill(draft, entry, column.name, row, column.name)
    elif column.allows_any:
        setattr(entry, column.name, reference_or_any(row, column.name, draft.ids[column.ids_of]))
    elif name := row.reference(column.name, draft.ids[column.ids_of]):
        setattr(entry, column.name, name)


def _fill(draft: Draft, message: Any, name: str, row: Row, key: Key) -> None:
    """Reads a cell as the type of the field that it is for."""
    if (cell := row.cell(key)) is None:
        return
    field = message.DESCRIPTOR.fields_by_name[name]
    if field.is_repeated and fold(str(cell)) == fold(layout.VARIES):
        draft.varying.append((message, name, row, key))
    elif (value := _value(field, row, key, draft.problem.time_zone)) is None:
        return
    elif field.is_repeated:
        getattr(message, name).append(value)
    elif field.message_type:
        getattr(message, name).CopyFrom(value)
    else:
        setattr(message, name, value)


def _value(field: Any, row: Row, key: Key, time_zone: str) -> object:
    match field.type:
        case field.TYPE_DOUBLE:
            return row.amount(key, rate=field.name.endswith("_rate"))
        case field.TYPE_INT32:
            return row.whole_number(key)
        case field.TYPE_BOOL:
            return row.flag(key)
        case field.TYPE_MESSAGE:
            return row.time(key, zone_of(time_zone))
        case field.TYPE_ENUM:
            numbers = {number: word for number, word in words_of(field).items() if number}
            word = row.choice(key, numbers.values(), prefix=field.enum_type.name)
            return next((number for number in numbers if numbers[number] == word), None)
    return row.text(key)
