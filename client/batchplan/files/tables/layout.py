"""The tables and their columns. The readers, the writers and the template's notes all follow this.

Those of the problem's lists come from the catalogue. A column that is named after a field of
its table's message is read into that field.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from batchplan.catalogue.field import Field
from batchplan.catalogue.problem import SERIES, fields_of
from batchplan.v1 import problem_pb2 as pb
from batchplan.v1.plan_pb2 import Run

FAMILIES = "families"  # They have no table: the processes name them.


class Column(NamedTuple):
    name: str
    kind: Literal["text", "number", "time", "choice"]
    note: str
    required: bool = False
    ids_of: str = ""  # The table whose ids it refers to, or FAMILIES.
    choices: tuple[str, ...] = ()
    allows_any: bool = False  # Its id may be the word any, which is the same as none.
    also: tuple[str, ...] = ()  # Other headings, which count if no column has its name.


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    about: str
    columns: tuple[Column, ...]
    noun: str = ""  # What one row defines, if it has an id.
    has_attributes: bool = False
    has_periods: bool = False
    is_matrix: bool = False  # It also has a column for each family.
    unread: tuple[str, ...] = ()  # Columns for people only. One that ends in a point is a prefix.


def _number(name: str, note: str, *, required: bool = False) -> Column:
    return Column(name, "number", note, required)


def _reference(name: str, table: str, note: str, *, required: bool = True) -> Column:
    return Column(name, "text", f"{note} An id from the {table} table.", required, table)


def _choice(name: str, note: str, *choices: str, required: bool = False) -> Column:
    return Column(name, "choice", note, required, choices=choices)


def _columns(message: Any) -> tuple[Column, ...]:
    """A column for each field of the message that has a note in the catalogue."""
    types = message.DESCRIPTOR.fields_by_name
    return tuple(_column(f, types[f.name]) for f in fields_of(message).values() if f.note)


def _column(field: Field, descriptor: Any) -> Column:
    name, note = field.name, field.note
    if field.is_series:
        where = "demand" if name == "demand" else "by_period"
        return _number(
            name, f"{note}\nOne value for all periods. If it varies, use the {where} table."
        )
    if field.unit is not None:
        return _number(name, note, required=field.required)
    if field.refers_to:
        table = "periods" if field.refers_to == "horizon" else field.refers_to
        return _reference(name, table, note, required=field.required)
    if name.endswith("_family"):
        return Column(name, "text", note, ids_of=FAMILIES, allows_any=True)
    if descriptor.enum_type:
        return _choice(
            name, note, *(word for number, word in words_of(descriptor).items() if number)
        )
    if descriptor.type == descriptor.TYPE_BOOL:
        return _choice(name, note, "yes", "no")
    return Column(name, "time" if descriptor.message_type else "text", note, field.required)


def _list(name: str, about: str, message: Any) -> Table:
    """The table that has a row for each message of one of the problem's lists."""
    noun, has_attributes = message.DESCRIPTOR.name.lower(), "attributes" in fields_of(message)
    return Table(name, about, _columns(message), noun, has_attributes)


def _matrix(name: str, what: str) -> Table:
    about = f"Instead of rows of cleaning_rules: their {what} as a from-to matrix."
    rows = (
        "The family that ran last, or any. To the right, add a column for each family that runs "
        f"next, or any, and fill in the {what}. x: forbidden. Empty: no rule."
    )
    reactor = next(column for column in _columns(pb.CleaningRule) if column.name == "reactor")
    return Table(name, about, (reactor, Column("from_family", "text", rows)), is_matrix=True)


def _as_list(table: Table, value: str, *also: str) -> Table:
    """The same table with a row for each value, in place of a column for each period."""
    amount = Column(value, "number", "", also=also)
    return replace(table, columns=(*table.columns, _DATE, _PERIOD, amount), has_periods=False)


def words_of(field: Any) -> dict[int, str]:
    """An enum's values as tables spell them: `tanks` for STORAGE_TANKS."""
    return {value.number: value.name.rpartition("_")[2].lower() for value in field.enum_type.values}


VARIES = "by period"  # In place of a number: the values are in the by_period table.
ATTRIBUTE_PREFIX = "attributes."
ATTRIBUTE_NOTE = (
    "Any text, such as an ERP's key. Planning ignores it, and exports repeat it.\n"
    "Keep this heading's upper and lower case: exports use it as it stands."
)

PIVOT_CORNERS = ("row labels", "zeilenbeschriftungen", "étiquettes de lignes", "etiquetas de fila")
# What SAP, Dynamics and Odoo call the columns of demand, in English and in German.
_ITEM_HEADINGS = (
    "material", "material number", "product", "sku", "article", "item number", "item no",
    "materialnummer", "produkt", "artikel", "artikelnummer", *PIVOT_CORNERS,
)  # fmt: skip
_DATE_HEADINGS = (
    "day", "due date", "requirement date", "forecast date", "delivery date", "datum",
    "bedarfstermin", "bedarfsdatum", "lieferdatum",
)  # fmt: skip
_QUANTITY_HEADINGS = (
    "qty", "demand", "forecast", "planned qty", "forecast quantity", "sales quantity",
    "requirement quantity", "menge", "bedarfsmenge", "planmenge",
)  # fmt: skip
WEEK_HEADINGS = ("week", "calendar week", "cw", "kw", "woche", "kalenderwoche")
MONTH_HEADINGS = ("month", "monat")
YEAR_HEADINGS = ("year", "years", "jahr", "jahre")
UNIT_HEADINGS = ("unit", "uom", "unit of measure", "bun", "einheit", "me", "bme")
_DATE = Column("date", "time", "", also=_DATE_HEADINGS)
_PERIOD = Column(
    "period", "text", "", ids_of="periods", also=("bucket", *WEEK_HEADINGS, *MONTH_HEADINGS)
)

SETTING_NOTES = {name: field.note for name, field in fields_of(pb.Problem).items() if field.note}
# The rows of the recipes table: the field of a process that each type fills, and its ids' table.
RECIPE_TYPES = {
    "reactor": ("reactor_hours", "reactors"),
    "material": ("materials", "materials"),
    "component": ("components", "items"),
    "co_product": ("co_products", "items"),
}

SETTINGS = Table(
    "settings",
    "Values for the whole plant.",
    (
        _choice("setting", "The name of the setting.", *SETTING_NOTES, required=True),
        _number("value", "Its value. Empty: none, or 0.", required=True),
    ),
    unread=("note",),
)
PERIODS = _list("periods", "The weeks or months to plan, in order.", pb.Period)
ITEMS = _list("items", "Products and intermediates.", pb.Item)
DEMAND = Table(
    "demand",
    "What customers take, by item and period; or a list of item, date and quantity.",
    (_reference("item", "items", "What is sold.")._replace(also=_ITEM_HEADINGS),),
    has_periods=True,
)
DEMAND_LIST = _as_list(DEMAND, "quantity", *_QUANTITY_HEADINGS)
DEMAND_BY_DATE = replace(DEMAND, columns=(_DATE,))  # And a column for each item.
DUE_DATE = Column(
    "date", "time", "The day on which it is due, at its end. Fill this, period or due_time."
)
_ORDERS = _list("orders", "Customers' orders, line by line. They consume the demand.", pb.Order)
CUSTOMER_ORDERS = replace(_ORDERS, columns=(*_ORDERS.columns[:4], DUE_DATE, *_ORDERS.columns[4:]))
DUE_COLUMNS = ("date", "period", "due_time")
MATERIALS = _list("materials", "Bought raw materials.", pb.Material)
REACTORS = _list("reactors", "Equipment with limited hours.", pb.Reactor)
DOWNTIME = Table(
    "downtime",
    "When reactors cannot work. Only schedules read it: plans go by the reactors' hours.",
    (_reference("reactor", "reactors", "What stands still."), *_columns(pb.Downtime)),
)
TANKS = _list("tanks", "Storage tanks. Each holds one item at a time.", pb.Tank)
TANK_ITEMS = Table(
    "tank_items",
    "Which items each tank admits: one row for each pair.",
    (_reference("tank", "tanks", "The tank."), _reference("item", "items", "What it may hold.")),
)
PROCESSES = _list("processes", "The ways to make, pack or buy each item.", pb.Process)
RECIPES = Table(
    "recipes",
    "What one batch of a process takes and gives: one row for each thing.",
    (
        _reference("process", "processes", "Whose recipe this is. Empty: as in the row above."),
        _choice(
            "type",
            "reactor: hours taken. material: raw material used. component: an item consumed. "
            "co_product: a further item yielded.",
            *RECIPE_TYPES,
            required=True,
        ),
        Column("id", "text", "The id of that reactor, material or item.", required=True),
        _number("amount", "Hours or quantity per batch.", required=True),
    ),
)
SETUPS = _list(
    "setups",
    "Preparations, taken once in a period by the processes that name them.",
    pb.Setup,
)
SETUP_HOURS = Table(
    "setup_hours",
    "The reactor hours that each setup takes.",
    (
        _reference("setup", "setups", "The setup."),
        _reference("reactor", "reactors", "The reactor that it blocks."),
        _number("hours", "For how long.", required=True),
    ),
)
CLEANING_RULES = Table(
    "cleaning_rules",
    "What it takes to change a reactor from one family of processes to another.",
    tuple(column._replace(allows_any=bool(column.ids_of)) for column in _columns(pb.CleaningRule)),
)
CLEANING_HOURS = _matrix("cleaning_hours", "hours")
CLEANING_COSTS = _matrix("cleaning_costs", "costs")
# The columns that may vary by period, by their table.
VARYING = SERIES | {SETTINGS.name: [f.name for f in fields_of(pb.Problem).values() if f.is_series]}
BY_PERIOD = Table(
    "by_period",
    "Values that vary by period, such as hours in a shutdown; and receipts of items.",
    (
        _choice("table", "The table in which the thing stands.", *VARYING, required=True),
        Column("id", "text", "Its id there. Empty for a setting.", required=True),
        Column(
            "column",
            "text",
            "The column that varies, such as hours. For arrivals of an item that are already "
            "decided, write receipts.",
            required=True,
        ),
    ),
    has_periods=True,
)
BY_PERIOD_LIST = _as_list(BY_PERIOD, "value", "quantity", "amount")
# The limits that are so much for each period, so that days add up. A price or a stock does not.
PER_PERIOD = ("hours", "overtime_hours", "supply", "max_disposal", "max_batches")
LOTS = Table(
    "lots",
    "Opening stock that has used up part of its shelf life.",
    (_reference("item", "items", "What it is."), *_columns(pb.Lot)),
)
COMMITMENTS = _list("commitments", "Firm orders, which every plan must keep.", pb.Commitment)
BASELINE = Table("baseline", "The runs of an earlier plan, for change_cost.", _columns(Run))
CHANGES = Table("changes", "How a what-if differs from its base. A label.", _columns(pb.Change))
ACCEPTED_WARNINGS = Table(
    "accepted_warnings",
    "What is deliberate, such as an item with no tank, and is not to be warned of.",
    _columns(pb.AcceptedWarning),
)

PROBLEM_TABLES = (
    SETTINGS, PERIODS, ITEMS, DEMAND, CUSTOMER_ORDERS, MATERIALS, REACTORS, DOWNTIME, TANKS,
    TANK_ITEMS, PROCESSES, RECIPES, CLEANING_RULES, CLEANING_HOURS, CLEANING_COSTS, SETUPS,
    SETUP_HOURS, BY_PERIOD, LOTS, COMMITMENTS, BASELINE, CHANGES, ACCEPTED_WARNINGS,
)  # fmt: skip
# The tables that have one row for each entry of a list in Problem, by that list's name.
# Each comes after those that it refers to.
LISTS = {
    "horizon": PERIODS,
    "items": ITEMS,
    "materials": MATERIALS,
    "tanks": TANKS,
    "setups": SETUPS,
    "processes": PROCESSES,
    "reactors": REACTORS,
    "cleaning_rules": CLEANING_RULES,
    "orders": CUSTOMER_ORDERS,
    "commitments": COMMITMENTS,
    "baseline": BASELINE,
    "changes": CHANGES,
    "accepted_warnings": ACCEPTED_WARNINGS,
}
GUIDE = "guide"  # A workbook's first sheet, which only explains the others.

# The columns of the planned orders, before those of attributes.
PLANNED_ORDER_COLUMNS = (
    "key", "action", "firm", "kind", "item", "item_name", "quantity", "unit", "start_date",
    "end_date", "process", "batches", "firm_batches", "period", "arrival_period", "reactors",
    "commitment_ids",
)  # fmt: skip
ORDER_TIME_COLUMNS = ("start_time", "end_time", "release_time")
SCHEDULE_COLUMNS = (*ORDER_TIME_COLUMNS, "task")
# After those of attributes.
LATER_ORDER_COLUMNS = ("erp_id", "fill", "family", "campaign", *SCHEDULE_COLUMNS)
ATTRIBUTE_PREFIXES = ("item.", "process.", "reactor.", "commitment.")
RUNS = Table(
    "runs",
    "The batches to start.",
    (
        *BASELINE.columns,
        _number("firm_batches", "How many of them are commitments."),
        _number("quantity", "What they yield."),
    ),
    unread=(*PLANNED_ORDER_COLUMNS, *LATER_ORDER_COLUMNS, *ATTRIBUTE_PREFIXES),
)
# Unlike an edited report, planned orders record what the ERP was told that each run yields.
PLANNED_ORDERS = replace(
    RUNS,
    columns=(
        *RUNS.columns,
        _reference("item", "items", "What it yields.", required=False),
        _number("fill", "The fraction of a full batch that each yields."),
        _reference("arrival_period", "periods", "When that arrives.", required=False),
    ),
)
