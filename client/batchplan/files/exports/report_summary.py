"""The report's first sheet: what the plan costs, what to look at, and the plant's load."""

from collections.abc import Iterable, Sequence
from typing import Any

from batchplan.files.exports.deliveries import deliveries_of, share_on_time
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.exports.report_page import HEADER_ROW, Entry, Page, Styled
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.runs import TOLERANCE
from batchplan.files.tables.xlsx_writer import AMBER, BLUE, LINE, NAVY, Book
from batchplan.gap import charges_for_changes, costs_besides_materials
from batchplan.hashing import is_made_for, problem_hash
from batchplan.v1.plan_pb2 import ItemFlow, ReactorLoad

_COST_NAMES = {
    "materials": "Raw materials",
    "batches": "Batches and bought items",
    "setups": "Setups",
    "overtime": "Overtime",
    "holding": "Holding stock",
    "disposal": "Disposal",
    "backlog": "Late deliveries",
    "lost_sales": "Lost sales",
    "safety_stock": "Below safety stock",
    "changeovers": "Tank changeovers",
    "cleaning": "Cleaning",
}
_WHOLE, _SHARE = {"num_format": "#,##0"}, {"num_format": "0.0%"}
_TOTAL = {"bold": True, "top": 1}
_GRID = {"major_gridlines": {"visible": True, "line": {"color": LINE}}, "line": {"none": True}}
_CHART_COLUMN, _CHART_ROWS = 6, 14


def write_summary(book: Book, view: PlanView, schedule: ScheduleView | None) -> None:
    title = f"Production plan: {view.problem.name}" if view.problem.name else "Production plan"
    deliveries = deliveries_of(view.problem, view.plan)
    service = [f"{share_on_time(deliveries)}."] if deliveries else []
    page = Page(book, "summary", title, " ".join([_span(view), *service, *_cautions(view)]))
    page.sheet.set_column(0, 0, 38)
    page.sheet.set_column(1, 4, 19)
    page.sheet.set_column(5, 5, 3)
    page.sheet.fit_to_pages(1, 1 if len(view.periods) <= 30 and not view.problem.changes else 0)
    in_currency = f" ({view.problem.currency})" if view.problem.currency else ""

    costs = _costs(view)
    page.block(HEADER_ROW, ["Cost", f"Amount{in_currency}", "Share"], costs)
    attention = _attention(view, schedule, [d.is_late for d in deliveries])
    top = HEADER_ROW + len(costs) + 2
    standing = _standing(view, in_currency)
    page.block(top, ["How good the plan is", "Amount", "Gap's share"], standing)
    top += len(standing) + 2
    page.block(top, ["To look at", "Count", "Sheet"], attention)
    top += len(attention) + 2
    reactors, reactors_top = _by_reactor(view), top
    if reactors:
        page.block(top, ["Reactor", "Load", "Hours used", "Hours available", "Overtime"], reactors)
        top += len(reactors) + 2
    header = ["Period", "Batches", "Hours used", "Hours available", f"Stock value{in_currency}"]
    page.block(top, header, _by_period(view))
    if changes := [change.description for change in view.problem.changes]:
        page.paragraphs(top + len(view.periods) + 2, "Changes from the base", changes, columns=5)

    if len(costs) > 1:
        chart = _cost_chart(book, len(costs) - 1)
        page.add_chart(chart, f"Cost{in_currency}", HEADER_ROW, _CHART_COLUMN)
    if view.reactors:
        chart = _hours_chart(book, top, len(view.periods))
        page.add_chart(chart, "Hours of all reactors", HEADER_ROW + _CHART_ROWS, _CHART_COLUMN)
        chart = _load_chart(book, reactors_top, len(reactors))
        page.add_chart(chart, "Load by reactor", HEADER_ROW + 2 * _CHART_ROWS, _CHART_COLUMN)


def _span(view: PlanView) -> str:
    count, first, last = len(view.periods), view.first_day(0), view.last_day(len(view.periods) - 1)
    days = f" ({first:%Y-%m-%d} to {last:%Y-%m-%d})" if first and last else ""
    if count == 1:
        return f"One period, {view.periods[0]}{days}."
    return f"{count} periods, {view.periods[0]} to {view.periods[-1]}{days}."


def _cautions(view: PlanView) -> list[str]:
    return [f"Caution: {w.description.partition(';')[0]}." for w in view.findings.warnings]


def _costs(view: PlanView) -> list[list[Entry]]:
    parts = {name: getattr(view.plan.costs, field) for field, name in _COST_NAMES.items()}
    total = sum(parts.values())
    money = _WHOLE if total >= 1000 else {"num_format": "#,##0.00"}
    rows: list[list[Entry]] = [
        [name, Styled(cost, money), Styled(cost / total if total else None, _SHARE)]
        for name, cost in sorted(parts.items(), key=lambda part: -part[1])
        if cost
    ]
    last: list[Entry] = [Styled("Total cost", _TOTAL), Styled(total, {**money, **_TOTAL})]
    return [*rows, [*last, Styled(None, _TOTAL)]]


def _standing(view: PlanView, in_currency: str) -> list[list[Entry]]:
    """The gap beside the costs that a better plan could lower, and the change penalty apart."""
    plan, rest = view.plan, costs_besides_materials(view.plan)
    money = _WHOLE if plan.cost >= 1000 else {"num_format": "#,##0.00"}
    # A bound holds for the problem that it was proved for, so an edit voids it.
    is_known = plan.HasField("bound") and is_made_for(plan, view.problem)
    gap = max(plan.cost - plan.bound, 0.0) if is_known else None

    def beside(name: str, amount: float) -> list[Entry]:
        share = gap / amount if gap is not None and amount > 0 else None
        return [name + in_currency, Styled(amount, money), Styled(share, _SHARE)]

    shown = Styled("not known", {"align": "right"}) if gap is None else Styled(gap, money)
    rows: list[list[Entry]] = [[f"Gap to the best possible, at most{in_currency}", shown, None]]
    if is_known:
        rows.append(beside("No plan costs less than", plan.bound))
    rows.append(beside("Costs other than materials", rest))
    if is_known and _bound_may_count_changes(view):
        rows[0][0] = "Gap at most, with any change penalty"
        rows[1][0] = "Least cost, with any change penalty"
    if plan.costs.changes:
        rows.append(["Change penalty (not money)", Styled(plan.costs.changes, money), None])
    return rows


def _bound_may_count_changes(view: PlanView) -> bool:
    if view.plan.problem_hash == problem_hash(view.problem):
        return charges_for_changes(view.problem)
    # A replan adds the costs of changes to its own copy of the problem.
    return bool(view.plan.core_hash)


def _attention(
    view: PlanView, schedule: ScheduleView | None, late: list[bool]
) -> list[list[Entry]]:
    plan = view.plan
    concerns: list[tuple[str, list[Sequence[float]], str]] = [
        ("Items delivered late", [flow.backlog for flow in plan.items], "shortfalls"),
        ("Items with lost sales", [flow.lost for flow in plan.items], "shortfalls"),
        ("Items below safety stock", [_below_safety(view, flow) for flow in plan.items], "stock"),
        ("Items disposed of", [flow.disposed for flow in plan.items], "disposals"),
        ("Reactors on overtime", [load.overtime for load in plan.reactors], "load"),
    ]
    if late:
        concerns.insert(0, ("Customer orders that are late", [[flag] for flag in late], "orders"))
    if not_taken := [use.not_taken for use in plan.materials if use.not_taken]:
        concerns.append(("Materials with supply not taken", [*not_taken], "materials"))
    if schedule:
        concerns += [
            ("Delays in the schedule", [[1] for _ in schedule.schedule.delays], "delays"),
            ("Overflows in the schedule", [[1] for _ in schedule.schedule.overflows], "delays"),
        ]
    rows: list[list[Entry]] = []
    for name, series, sheet in concerns:
        count = sum(max(values, default=0) > TOLERANCE for values in series)
        rows.append(
            [name, Styled(count, {**_WHOLE, "bg_color": AMBER} if count else _WHOLE), sheet]
        )
    return rows


def _below_safety(view: PlanView, flow: ItemFlow) -> list[float]:
    safety = view.wanted_stock(view.items[flow.item])
    levels = zip(safety, view.series(flow.stock), strict=True)
    return [(wanted - level) / max(1, wanted) for wanted, level in levels]


def _by_reactor(view: PlanView) -> list[list[Entry]]:
    loads, rows = {load.reactor: load for load in view.plan.reactors}, list[list[Entry]]()
    for reactor in view.problem.reactors:
        load = loads.get(reactor.id) or ReactorLoad()
        used, normal = sum(load.hours), sum(view.series(reactor.hours))
        share = Styled(used / normal if normal > TOLERANCE else None, {"num_format": "0%"})
        rows.append([reactor.id, share, used, normal, sum(load.overtime) or None])
    return rows


def _by_period(view: PlanView) -> list[list[Entry]]:
    batches = [0.0] * len(view.periods)
    for run in view.runs:
        batches[run.period] += run.batches
    columns = (
        batches,
        _sums(view, (load.hours for load in view.plan.reactors)),
        _sums(view, (reactor.hours for reactor in view.problem.reactors)),
        _sums(view, (_stock_value(view, flow) for flow in view.plan.items)),
    )
    return [
        [period, *(Styled(column[t], _WHOLE if max(column) >= 10 else {}) for column in columns)]
        for t, period in enumerate(view.periods)
    ]


def _stock_value(view: PlanView, flow: ItemFlow) -> list[float]:
    prices = view.series(view.items[flow.item].price)
    return [level * price for level, price in zip(view.series(flow.stock), prices, strict=True)]


def _sums(view: PlanView, series: Iterable[Sequence[float]]) -> list[float]:
    return [sum(values) for values in zip(view.series([]), *map(view.series, series), strict=True)]


def _cost_chart(book: Book, parts: int) -> Any:
    chart = book.workbook.add_chart({"type": "bar"})
    labels = {"value": True, "num_format": "#,##0"}
    series = _series(HEADER_ROW, parts, 1)
    chart.add_series({**series, "fill": {"color": BLUE}, "gap": 50, "data_labels": labels})
    chart.set_y_axis({"reverse": True})
    chart.set_x_axis({"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"none": True})
    return chart


def _hours_chart(book: Book, top: int, periods: int) -> Any:
    chart, limit = (book.workbook.add_chart({"type": kind}) for kind in ("column", "line"))
    chart.add_series({**_series(top, periods, 2), "fill": {"color": BLUE}, "gap": 60})
    limit.add_series({**_series(top, periods, 3), "line": {"color": NAVY, "width": 2}})
    chart.combine(limit)
    chart.set_y_axis({**_GRID, "min": 0, "num_format": "#,##0"})
    chart.set_legend({"position": "bottom"})
    return chart


def _load_chart(book: Book, top: int, reactors: int) -> Any:
    chart = book.workbook.add_chart({"type": "column"})
    chart.add_series({**_series(top, reactors, 1), "fill": {"color": BLUE}, "gap": 60})
    chart.set_y_axis({**_GRID, "min": 0, "num_format": "0%"})
    chart.set_legend({"none": True})
    return chart


def _series(top: int, rows: int, column: int) -> dict[str, Any]:
    return {
        "name": ["summary", top, column],
        "categories": ["summary", top + 1, 0, top + rows, 0],
        "values": ["summary", top + 1, column, top + rows, column],
    }
