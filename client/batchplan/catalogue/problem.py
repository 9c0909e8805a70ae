"""Every field of a problem, by its message. The order is that of the tables' columns."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from batchplan.catalogue.features import Feature
from batchplan.catalogue.field import (
    COUNT,
    HOURS,
    MONEY,
    MONEY_PER_HOUR,
    MONEY_PER_UNIT,
    QUANTITY,
    Default,
    Field,
    Inert,
    Series,
)

_series = partial(Field, series=Series.YES)
_limit = partial(_series, default=Default.NO_LIMIT)
_penalty = partial(_series, unit=MONEY_PER_UNIT, default=Default.OFF)
_rated = partial(_series, unit=MONEY_PER_UNIT, default=Default.RATE)

_BATCHES = Feature.BATCHES
_ID = Field("id", _BATCHES, "Unique in this table. Upper and lower case differ.", required=True)
_NAME = Field("name", Inert.LABEL, "A label for reports.")
_ATTRIBUTES = Field("attributes", Inert.LABEL)
_UNIT = Field("unit", Inert.LABEL, "The unit of its quantities, such as t. Nothing is converted.")


def _run(feature: Feature) -> tuple[Field, ...]:
    return (
        Field("process", feature, "What runs.", refers_to="processes", required=True),
        Field("period", feature, "When its batches start.", refers_to="horizon", required=True),
        Field(
            "batches",
            feature,
            "How many. Whole, unless the process is continuous.",
            COUNT,
            required=True,
        ),
    )


_PROBLEM = (
    _NAME,
    Field("currency", Inert.LABEL, "The currency of all costs, as a label."),
    Field(
        "time_zone",
        Inert.LABEL,
        "The zone of the periods' dates, such as Europe/Berlin. Empty: UTC.",
    ),
    Field(
        "holding_rate",
        _BATCHES,
        "Cost of holding a unit for one period, as a share of its price: 2% or 0.02.",
        COUNT,
    ),
    Field(
        "disposal_rate", _BATCHES, "Cost of disposing of a unit, as a share of its price.", COUNT
    ),
    Field(
        "frozen_periods",
        Feature.COMMITMENTS,
        "In this many first periods only the commitments run.",
        COUNT,
    ),
    Field(
        "change_cost",
        Feature.CHANGE_COST,
        "Cost of each batch more or fewer than the baseline has.",
        MONEY,
    ),
    _series(
        "change_weights",
        Feature.CHANGE_WEIGHTS,
        "Multiplies the change cost in each period. Empty: 1.",
        COUNT,
        default=Default.ONE,
    ),
    Field("horizon", _BATCHES),
    Field("items", _BATCHES),
    Field("materials", _BATCHES),
    Field("reactors", _BATCHES),
    Field("tanks", Feature.TANKS),
    Field("processes", _BATCHES),
    Field("setups", Feature.SETUPS),
    Field("commitments", Feature.COMMITMENTS),
    Field("baseline", Feature.CHANGE_COST),
    Field("cleaning_rules", Feature.CAMPAIGNS),
    Field("orders", Feature.ORDERS),
    Field("changes", Inert.LABEL),
    Field("accepted_warnings", Inert.LABEL),
)
_ACCEPTED_WARNING = (
    Field("table", Inert.LABEL, 'For a warning at items["A"].storage: items. Or settings.'),
    Field("id", Inert.LABEL, "In that example: A. A * is every row, also later ones."),
    Field("column", Inert.LABEL, "In that example: storage."),
    Field("reason", Inert.LABEL, "Why it is deliberate."),
)
_CHANGE = (
    Field("description", Inert.LABEL, "The change in words. The other tables already hold it."),
    Field("record", Inert.LABEL, "What the console needs to take it back. Leave it as it is."),
)
_PERIOD = (
    _ID,
    Field("start_time", Inert.LABEL, "The first day. Optional: it dates the exported orders."),
    Field("end_time", _BATCHES, "The day after the last, on which the next period starts."),
)
_ITEM = (
    _ID,
    _NAME,
    _ATTRIBUTES,
    _UNIT,
    Field(
        "storage",
        _BATCHES,
        "tanks (also if empty): stock must fit in its tanks. warehouse: drums or bags.",
    ),
    _series(
        "price",
        _BATCHES,
        "Selling price per unit. It only values stock and disposal.",
        MONEY_PER_UNIT,
    ),
    Field(
        "initial_stock",
        _BATCHES,
        "Fresh opening stock. Aged stock goes in the lots table.",
        QUANTITY,
    ),
    Field("initial_lots", Feature.SHELF_LIFE),
    Field(
        "shelf_life_periods",
        Feature.SHELF_LIFE,
        "Periods of use after that of arrival. Empty: no limit.",
        COUNT,
        default=Default.NO_LIMIT,
    ),
    _series(
        "safety_stock",
        Feature.SAFETY_STOCK,
        "Closing stock to keep. A hard limit unless it has a cost.",
        QUANTITY,
    ),
    _penalty(
        "safety_stock_cost",
        Feature.SAFETY_STOCK,
        "Cost per unit below the safety stock.",
        needs="safety_stock",
    ),
    Field(
        "final_stock",
        Feature.FINAL_STOCK,
        "Stock to have at the end. A hard limit unless it has a cost.",
        QUANTITY,
    ),
    Field(
        "final_stock_cost",
        Feature.FINAL_STOCK,
        "Cost per unit below the final stock.",
        MONEY_PER_UNIT,
        default=Default.OFF,
        needs="final_stock",
    ),
    _limit("max_stock", Feature.STOCK_LIMITS, "The most closing stock. Empty: no limit.", QUANTITY),
    _penalty(
        "backlog_cost", Feature.BACKLOG, "Cost per unit and period late. Empty: demand cannot wait."
    ),
    Field(
        "final_backlog_cost",
        Feature.BACKLOG,
        "Further cost per unit late at the end. Empty: none may be.",
        MONEY_PER_UNIT,
        default=Default.OFF,
        needs="backlog_cost",
    ),
    Field("initial_backlog", Feature.BACKLOG, "Demand that is already late.", QUANTITY),
    _penalty(
        "lost_sale_cost",
        Feature.LOST_SALES,
        "Revenue plus penalty per unit dropped. Empty: none may be.",
    ),
    _rated(
        "holding_cost", _BATCHES, "Cost per unit of closing stock. Empty: holding_rate × price."
    ),
    _rated("disposal_cost", _BATCHES, "Cost per unit disposed of. Empty: disposal_rate × price."),
    _limit(
        "max_disposal",
        Feature.STOCK_LIMITS,
        "The most to dispose of. Empty: no limit. 0 forbids it.",
        QUANTITY,
    ),
    _series(
        "demand", _BATCHES, "What customers take. Their orders consume it.", QUANTITY, is_event=True
    ),
    Field("receipts", _BATCHES, unit=QUANTITY, series=Series.EACH_PERIOD, is_event=True),
)
_LOT = (
    Field("quantity", Feature.SHELF_LIFE, "How much there is.", QUANTITY, required=True),
    Field(
        "usable_periods",
        Feature.SHELF_LIFE,
        "In how many first periods it can be used.",
        COUNT,
        required=True,
    ),
)
_MATERIAL = (
    _ID,
    _NAME,
    _ATTRIBUTES,
    _UNIT,
    _series("cost", _BATCHES, "Cost per unit used.", MONEY_PER_UNIT),
    _limit(
        "supply",
        Feature.MATERIAL_SUPPLY,
        "How much arrives in a period. Empty: no limit.",
        QUANTITY,
    ),
    Field(
        "initial_stock",
        Feature.MATERIAL_SUPPLY,
        "Opening stock. It counts only if supply is filled.",
        QUANTITY,
        needs="supply",
    ),
    _limit(
        "max_stock",
        Feature.MATERIAL_SUPPLY,
        "The most that carries over to the next period. Empty: all.",
        QUANTITY,
        needs="supply",
    ),
)
_REACTOR = (
    _ID,
    _NAME,
    _ATTRIBUTES,
    _series(
        "hours",
        _BATCHES,
        "Hours available in a period. Every reactor needs them.",
        HOURS,
        required=True,
    ),
    _series("overtime_hours", Feature.OVERTIME, "Extra hours that may be used.", HOURS),
    _series(
        "overtime_cost",
        Feature.OVERTIME,
        "Cost per extra hour.",
        MONEY_PER_HOUR,
        needs="overtime_hours",
    ),
    Field("initial_family", Feature.CAMPAIGNS, "The family that it ran last, if any."),
    Field("downtime", Inert.SCHEDULES_ONLY),
)
_DOWNTIME = (
    Field("start_time", Inert.SCHEDULES_ONLY, "When it stops.", required=True),
    Field(
        "end_time",
        Inert.SCHEDULES_ONLY,
        "When it can work again. A day alone means 00:00.",
        required=True,
    ),
    Field("weekly", Inert.SCHEDULES_ONLY, "yes: it comes again every week from then on."),
    _NAME,
)
_TANK = (
    _ID,
    _NAME,
    _ATTRIBUTES,
    _series(
        "capacity",
        Feature.TANKS,
        "How much it holds. Every tank needs it. 0 is an outage.",
        QUANTITY,
        required=True,
        needs="items",
    ),
    Field("items", Feature.TANKS, refers_to="items"),
    Field("initial_item", Feature.TANKS, "What it held last, if anything.", refers_to="items"),
    Field("changeover_cost", Feature.TANKS, "Cost of giving it to another item.", MONEY),
)
_PROCESS = (
    _ID,
    _NAME,
    _ATTRIBUTES,
    Field("item", _BATCHES, "What it yields.", refers_to="items", required=True),
    Field("batch_size", _BATCHES, "How much one batch yields.", QUANTITY, required=True),
    Field(
        "min_batch_size",
        Feature.PART_BATCHES,
        "The least that one batch may yield. Empty: batches are always full.",
        QUANTITY,
        default=Default.FULL,
    ),
    Field(
        "family",
        Feature.CAMPAIGNS,
        "Processes of one family follow each other without cleaning. Empty: its item.",
    ),
    Field("kind", Inert.LABEL, "make (also if empty), buy or pack: a label."),
    Field("reactor_hours", _BATCHES, unit=HOURS, refers_to="reactors"),
    Field("materials", _BATCHES, unit=QUANTITY, refers_to="materials"),
    Field("components", _BATCHES, unit=QUANTITY, refers_to="items"),
    Field("co_products", Feature.CO_PRODUCTS, unit=QUANTITY, refers_to="items"),
    _series("batch_cost", _BATCHES, "Conversion or purchase cost per batch.", MONEY),
    Field(
        "lead_periods",
        Feature.LEAD_TIMES,
        "The output arrives this many periods after the start.",
        COUNT,
    ),
    Field("setup", Feature.SETUPS, "The setup that it needs, if any.", refers_to="setups"),
    Field(
        "min_batches", Feature.RUN_LIMITS, "In a period it runs none, or at least this many.", COUNT
    ),
    _limit(
        "max_batches", Feature.RUN_LIMITS, "The most batches in a period. Empty: no limit.", COUNT
    ),
    Field("continuous", Feature.CONTINUOUS, "yes: batches may be fractional."),
    Field(
        "change_cost",
        Feature.CHANGE_WEIGHTS,
        "Cost of each batch more or fewer than the baseline has. Empty: that of the settings.",
        MONEY,
        default=Default.INHERITED,
    ),
    Field(
        "release_hours",
        Inert.SCHEDULES_ONLY,
        "How long a batch waits for its release. Only schedules read it.",
        HOURS,
    ),
)
_SETUP = (
    _ID,
    _series("cost", Feature.SETUPS, "Cost in each period in which it is taken.", MONEY),
    Field("reactor_hours", Feature.SETUPS, unit=HOURS, refers_to="reactors"),
)
_COMMITMENT = (
    *_run(Feature.COMMITMENTS),
    Field(
        "quantity",
        Feature.PART_BATCHES,
        "What they yield together, if the process has a min_batch_size. Empty: they are full.",
        QUANTITY,
        default=Default.FULL,
    ),
    Field("exact", Feature.COMMITMENTS, "yes: exactly this many. Otherwise at least."),
    Field("id", Inert.LABEL, "Optional, such as the order's number in the ERP."),
    _NAME,
    _ATTRIBUTES,
)
_CLEANING_RULE = (
    Field("from_family", Feature.CAMPAIGNS, "The family that ran last. Empty: any."),
    Field("to_family", Feature.CAMPAIGNS, "The family that runs next. Empty: any."),
    Field("reactor", Feature.CAMPAIGNS, "Where it applies. Empty: on all.", refers_to="reactors"),
    Field("hours", Feature.CAMPAIGNS, "How long the cleaning takes.", HOURS),
    Field("cost", Feature.CAMPAIGNS, "What it costs.", MONEY),
    Field("forbidden", Feature.CAMPAIGNS, "yes: this change may not be made."),
)
_ORDER = (
    Field("id", Feature.ORDERS, "Unique in this table, such as order and line.", required=True),
    Field("item", Feature.ORDERS, "What is ordered.", refers_to="items", required=True),
    Field("quantity", Feature.ORDERS, "How much.", QUANTITY, required=True),
    Field("customer", Inert.LABEL, "Who ordered it, as a label."),
    _ATTRIBUTES,
    Field("period", Feature.ORDERS, "When it is due, if it has no date.", refers_to="horizon"),
    Field("due_time", Feature.ORDERS, "The moment at which it is due, if it has no date."),
    Field(
        "backlog_cost",
        Feature.ORDERS,
        "Cost per unit and period late. Empty: that of its item.",
        MONEY_PER_UNIT,
        default=Default.INHERITED,
    ),
    Field("on_time", Feature.ORDERS, "yes: it may not be late."),
)
_BASELINE_RUN = (
    *_run(Feature.CHANGE_COST),
    Field("item", Inert.NOT_READ),
    Field("quantity", Inert.NOT_READ, unit=QUANTITY),
    Field("arrival_period", Inert.NOT_READ),
    Field("firm_batches", Inert.NOT_READ, unit=COUNT),
    Field("commitment_ids", Inert.NOT_READ),
)

# By the name of the message, and then of the field.
FIELDS = {
    message: {field.name: field for field in fields}
    for message, fields in {
        "Problem": _PROBLEM,
        "Period": _PERIOD,
        "Item": _ITEM,
        "Lot": _LOT,
        "Material": _MATERIAL,
        "Reactor": _REACTOR,
        "Downtime": _DOWNTIME,
        "Tank": _TANK,
        "Process": _PROCESS,
        "Setup": _SETUP,
        "Commitment": _COMMITMENT,
        "CleaningRule": _CLEANING_RULE,
        "Order": _ORDER,
        "Run": _BASELINE_RUN,
        "Change": _CHANGE,
        "AcceptedWarning": _ACCEPTED_WARNING,
    }.items()
}
# The problem's lists whose rows have ids, and the message of a row.
LISTS = {
    "horizon": "Period",
    "items": "Item",
    "materials": "Material",
    "reactors": "Reactor",
    "tanks": "Tank",
    "processes": "Process",
    "setups": "Setup",
    "commitments": "Commitment",
    "orders": "Order",
}
# The lists whose rows have series, and the names of those.
SERIES = {
    name: series
    for name, message in LISTS.items()
    if (series := [field.name for field in FIELDS[message].values() if field.is_series])
}


def fields_of(message: Any) -> dict[str, Field]:
    return FIELDS[message.DESCRIPTOR.name]


def set_fields(message: Any) -> Iterator[tuple[Field, Any]]:
    """The fields that a message has set, with their values."""
    fields = fields_of(message)
    return ((fields[field.name], value) for field, value in message.ListFields())


def messages_in(message: Any) -> Iterator[Any]:
    """The message, and the rows of its lists at any depth."""
    yield message
    for field, rows in message.ListFields():
        if field.message_type and field.message_type.name in FIELDS:
            for row in rows:
                yield from messages_in(row)
