"""The report workbook: one function for each sheet."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from operator import sub

from batchplan.errors import quoted
from batchplan.files.exports.attributes import attribute_names, keys_of, listed, run_attributes
from batchplan.files.exports.deliveries import deliveries_of
from batchplan.files.exports.plan_view import BUSY, PlanView, RunView, tidy
from batchplan.files.exports.report_campaigns import write_campaigns
from batchplan.files.exports.report_customers import write_customer_orders
from batchplan.files.exports.report_delays import write_delays
from batchplan.files.exports.report_dispatch import write_dispatch_lists
from batchplan.files.exports.report_page import ALERT, PERCENT, Entry, Page, Styled
from batchplan.files.exports.report_summary import write_summary
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.faults import refuse
from batchplan.files.runs import TOLERANCE
from batchplan.files.tables.xlsx_writer import NOTE, PALE, Book, Style
from batchplan.messages import opening_stock
from batchplan.v1.plan_pb2 import ItemFlow, ReactorLoad, TankUse
from batchplan.v1.problem_pb2 import PROCESS_KIND_BUY, Item, Material

_FILLED, _BOLD = {"bg_color": PALE}, {"bold": True}
_EXACT = {"num_format": "General"}
_EDITABLE = {"bg_color": "#FFF9E5"}

Rows = list[list[Entry]]


def write_report(view: PlanView, schedule: ScheduleView | None) -> bytes:
    _require_whole_plan(view)
    book = Book()
    write_summary(book, view, schedule)
    for write in (
        _batches,
        _load,
        partial(write_campaigns, scheduled=bool(schedule)),
        _runs,
        write_customer_orders,
        _items,
        _stock,
        _tanks,
        _purchases,
        _materials,
        _disposals,
        _shortfalls,
    ):
        write(book, view)
    if schedule:
        write_delays(book, schedule)
        write_dispatch_lists(book, schedule)
    return book.close()


def _require_whole_plan(view: PlanView) -> None:
    if not view.plan.HasField("costs"):
        refuse("plan", "a report needs a whole plan; Check makes one from runs alone")
    for index, flow in enumerate(view.plan.items):
        if flow.item not in view.items:
            refuse(f"plan.items[{index}].item", f"{quoted(flow.item)} is not an item")
    for index, use in enumerate(view.plan.tanks):
        if len(use.items) not in (0, len(view.periods)):
            refuse(f"plan.tanks[{index}].items", "it does not have one value for each period")
    for delivery in deliveries_of(view.problem, view.plan):
        if delivery.order.item not in view.items or delivery.due_period not in view.positions:
            name = quoted(delivery.order.id)
            refuse("plan.orders", f"{name} is not an order for an item, due within the horizon")


def _batches(book: Book, view: PlanView) -> None:
    explanation = "Batches started. A process that uses several reactors stands under each."
    page = Page(book, "batches", "Batches by reactor and period", explanation)
    counts: dict[tuple[str, str], list[float]] = defaultdict(lambda: view.series([]))
    for run in view.runs:
        for reactor in run.process.reactor_hours or [""]:
            counts[reactor, run.process.id][run.period] = run.batches
    rows: Rows = []
    for reactor, name in sorted(counts, key=lambda key: (not key[0], key)):
        item = view.items[view.processes[name].item]
        labels: list[Entry] = [reactor or "(none)", name, item.id, item.name]
        rows.append([*labels, *_across(counts[reactor, name], _FILLED)])
    page.table(["Reactor", "Process", "Item", "Name", *view.periods, "All periods"], rows, frozen=2)


def _load(book: Book, view: PlanView) -> None:
    explanation = (
        f"With setups, cleanings and overtime. Amber: {BUSY:.0%} of normal hours, or more."
    )
    page = Page(book, "load", "Reactor load", explanation)
    loads, rows = {load.reactor: load for load in view.plan.reactors}, Rows()
    for reactor in view.problem.reactors:
        load = loads.get(reactor.id) or ReactorLoad()
        used, normal = view.series(load.hours), view.series(reactor.hours)
        shares = map(_share, [*used, sum(used)], [*normal, sum(normal)])
        rows.append([Styled(reactor.id, _BOLD), reactor.name, Styled("Load", _BOLD), *shares])
        for measure, hours in (("used", used), ("available", normal), ("overtime", load.overtime)):
            if any(hours):
                name = "Overtime" if measure == "overtime" else f"Hours {measure}"
                rows.append([Styled(reactor.id, NOTE), None, name, *_across(hours)])
    page.table(["Reactor", "Name", "Measure", *view.periods, "All periods"], rows, frozen=1)


def _share(used: float, normal: float) -> Entry:
    share = used / normal if normal > TOLERANCE else None
    look = ALERT if used and used >= BUSY * normal else _FILLED
    return Styled(share, {**PERCENT, **_BOLD, **look})


def _runs(book: Book, view: PlanView) -> None:
    explanation = (
        "Edit the yellow columns, or add rows, and give this workbook to batchplan as a plan."
    )
    page = Page(book, "runs", "Runs", explanation)
    attributes = attribute_names(view.problem)
    header = [
        "process",
        "period",
        "batches",
        "firm_batches",
        "item",
        "item_name",
        "quantity",
        "unit",
    ]
    header += ["fill", "reactors", "campaign", "start_date", "arrival_period", *attributes]
    rows = [_run_row(view, run, attributes) for run in view.runs]
    page.table(header, rows, frozen=1, editable=True)


def _run_row(view: PlanView, run: RunView, attributes: list[str]) -> list[Entry]:
    values, may_vary = run_attributes(view, run, firm=True), run.process.min_batch_size > 0
    return [
        Styled(run.process.id, _EDITABLE),
        Styled(view.period_id(run.period), _EDITABLE),
        Styled(run.batches, {**_EDITABLE, **_EXACT}),
        Styled(run.firm_batches or None, _EXACT),
        run.item.id,
        run.item.name,
        Styled(tidy(run.quantity), _EDITABLE if may_vary else {}),
        run.item.unit,
        Styled(run.fill, PERCENT) if may_vary else None,
        listed(sorted(run.process.reactor_hours)),
        listed(view.campaigns_of(run)),
        view.first_day(run.period),
        view.period_id(run.arrival),
        *(values.get(name) for name in attributes),
    ]


def _items(book: Book, view: PlanView) -> None:
    explanation = (
        "Demand is the forecast or the orders, whichever is larger. Production counts in the "
        "period in which it arrives."
    )
    page = Page(book, "item flows", "Demand, production and stock", explanation)
    flows, rows = {flow.item: flow for flow in view.plan.items}, Rows()
    ordered: dict[str, list[float]] = defaultdict(lambda: view.series([]))
    for delivery in deliveries_of(view.problem, view.plan):
        ordered[delivery.order.item][view.positions[delivery.due_period]] += delivery.order.quantity
    for item in view.problem.items:
        flow, receipts = flows.get(item.id) or ItemFlow(), view.series(item.receipts)
        always = {
            "Demand": list(map(max, view.series(item.demand), ordered[item.id])),
            "Production": list(map(sub, view.series(flow.arrivals), receipts)),
        }
        others = {"Receipts": receipts, "Used in plant": flow.consumed}
        others |= {"Delivered": flow.delivered, "Disposed of": flow.disposed}
        for measure, amounts in (always | others).items():
            if measure in always or max(amounts, default=0) > TOLERANCE:
                rows.append([*_labels(item), measure, None, *_across(amounts)])
        stock = (
            Styled(level, _FILLED) for level in (opening_stock(item), *view.series(flow.stock))
        )
        rows.append([*_labels(item), Styled("Closing stock", _FILLED), *stock, None])
    header = ["Item", "Name", "Unit", "Measure", "Opening", *view.periods, "All periods"]
    page.table(header, rows, frozen=1)


def _stock(book: Book, view: PlanView) -> None:
    page = Page(
        book, "stock", "Stock", "At each period's end. Amber: below the safety or final stock."
    )
    flows, rows = {flow.item: flow for flow in view.plan.items}, Rows()
    for item in view.problem.items:
        stock = view.series((flows.get(item.id) or ItemFlow()).stock)
        closing = (
            Styled(level, ALERT) if level < safety - TOLERANCE * max(1, safety) else _shown(level)
            for level, safety in zip(stock, view.wanted_stock(item), strict=True)
        )
        rows.append([*_labels(item), _shown(opening_stock(item)), *closing])
    page.table(["Item", "Name", "Unit", "Opening", *view.periods], rows, frozen=1)


def _tanks(book: Book, view: PlanView) -> None:
    explanation = "Level at each period's end. A tank has one row for each item that it is given."
    page = Page(book, "tanks", "Tanks", explanation)
    uses, rows = {use.tank: use for use in view.plan.tanks}, Rows()
    for tank in view.problem.tanks:
        use = uses.get(tank.id) or TankUse()
        held = list(
            zip(use.items or [""] * len(view.periods), view.series(use.levels), strict=True)
        )
        for name in dict.fromkeys(filter(None, use.items)) or [""]:
            labels = [tank.id, tank.name, max(tank.capacity, default=None), name or "(idle)"]
            levels = (Styled(level, _FILLED) if name and i == name else None for i, level in held)
            rows.append([*labels, (view.items.get(name) or Item()).unit, *levels])
    page.table(["Tank", "Name", "Capacity", "Item", "Unit", *view.periods], rows, frozen=1)


def _purchases(book: Book, view: PlanView) -> None:
    explanation = "Raw materials, in the period of their use; bought items, in that of their order."
    page = Page(book, "purchases", "Purchases", explanation)
    bought: dict[str, list[float]] = defaultdict(lambda: view.series([]))
    for run in view.runs:
        if run.process.kind == PROCESS_KIND_BUY:
            bought[run.item.id][run.period] += run.quantity
    lines: list[tuple[str, Item | Material, Sequence[float]]] = [
        ("Raw material", view.materials.get(use.material) or Material(id=use.material), use.used)
        for use in view.plan.materials
        if any(use.used)
    ]
    lines += [
        ("Bought item", view.items[name], amounts) for name, amounts in sorted(bought.items())
    ]
    keys = keys_of(thing for _, thing, _ in lines)
    rows: Rows = [
        [*_labels(thing), kind, *_across(amounts), *map(thing.attributes.get, keys)]
        for kind, thing, amounts in lines
    ]
    page.table(["Id", "Name", "Unit", "Kind", *view.periods, "All periods", *keys], rows, frozen=1)


def _materials(book: Book, view: PlanView) -> None:
    rows = Rows()
    for use in view.plan.materials:
        material = view.materials.get(use.material)
        if material and material.supply:
            for measure, amounts in (("Supply", material.supply), ("Used", use.used)):
                rows.append([*_labels(material), measure, *_across(view.series(amounts))])
            # Plans from earlier releases have neither, and must not seem to say 0.
            if any(use.stock):
                rows.append([*_labels(material), "Closing stock", *map(_shown, use.stock), None])
            if any(use.not_taken):
                rows.append([*_labels(material), "Not taken", *_across(use.not_taken, ALERT)])
    if rows:
        explanation = "Amber: supply that is neither used nor kept, for lack of room."
        page = Page(book, "materials", "Materials with a limited supply", explanation)
        header = ["Material", "Name", "Unit", "Measure", *view.periods, "All periods"]
        page.table(header, rows, frozen=1)


def _disposals(book: Book, view: PlanView) -> None:
    explanation = "Quantities disposed of. The command batchplan explain gives the reasons."
    page = Page(book, "disposals", "Disposals", explanation)
    rows: Rows = [
        [*_labels(view.items[flow.item]), *_across(flow.disposed)]
        for flow in view.plan.items
        if max(flow.disposed, default=0) > TOLERANCE
    ]
    page.table(["Item", "Name", "Unit", *view.periods, "All periods"], rows, frozen=1)


def _shortfalls(book: Book, view: PlanView) -> None:
    explanation = "Late: demand still waiting at the period's end. Lost: demand dropped in it."
    page = Page(book, "shortfalls", "Late and lost demand", explanation)
    rows: Rows = [
        [*_labels(view.items[flow.item]), kind, *map(_shown, amounts)]
        for flow in view.plan.items
        for kind, amounts in (("Late", flow.backlog), ("Lost", flow.lost))
        if max(amounts, default=0) > TOLERANCE
    ]
    page.table(["Item", "Name", "Unit", "Kind", *view.periods], rows, frozen=1)


def _labels(thing: Item | Material) -> list[Entry]:
    return [thing.id, thing.name, thing.unit]


def _across(values: Sequence[float], style: Style | None = None) -> list[Entry]:
    """A value for each period, and their sum."""
    cells = (Styled(value, style or {}) if value > TOLERANCE else None for value in values)
    return [*cells, Styled(tidy(sum(values)), _BOLD)]


def _shown(value: float) -> Entry:
    """Zeros are left out, so that what happens stands out."""
    return value if value > TOLERANCE else None
