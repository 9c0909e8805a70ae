"""How a solve ended, for a person: the outcome, then costs, reactor load, orders and disposals."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from batchplan.cli.diagnosis import render_diagnosis
from batchplan.cli.solve_progress import seconds
from batchplan.cli.solve_words import bound, money, penalty
from batchplan.cli.tables import bullets, grid
from batchplan.cli.terminal import printable
from batchplan.files.exports.deliveries import deliveries_of, share_on_time
from batchplan.files.exports.shortages import Shortages
from batchplan.gap import charges_for_changes, gap_in_words, money_spent
from batchplan.v1 import solve_pb2
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.solve_pb2 import SolveResponse

_MOST_ROWS = 10
_OUTCOMES = {
    solve_pb2.OUTCOME_OPTIMAL: "Optimal plan",
    solve_pb2.OUTCOME_FEASIBLE: "Feasible plan",
    solve_pb2.OUTCOME_INFEASIBLE: "Infeasible: no plan can keep every rule",
    solve_pb2.OUTCOME_NO_PLAN: "No plan was found, and none was ruled out",
}
_REASONS = {
    solve_pb2.STOP_REASON_DEADLINE: "the deadline came",
    solve_pb2.STOP_REASON_TARGET_GAP: "the target gap was reached",
    solve_pb2.STOP_REASON_METHOD_FINISHED: "the method finished",
    solve_pb2.STOP_REASON_DEAD_END: "the method met a dead end",
    solve_pb2.STOP_REASON_STOPPED: "it was stopped",
    solve_pb2.STOP_REASON_WORKER_FAILURE: "the search failed",
}
_SHORTFALLS = {"disposed": "Disposals", "lost": "Lost sales", "backlog": "Backlog"}

Rows = Sequence[Sequence[str]]


def print_summary(last: SolveResponse, problem: Problem | None, out: Path | None) -> None:
    """Without the problem, reactor load is in hours only, and late orders have no reasons."""
    console = Console(highlight=False, markup=False, emoji=False)
    problem = problem or Problem()
    console.print(printable(_headline(last, problem.currency)), style="bold", soft_wrap=True)
    console.print(printable(_ending(last)), soft_wrap=True)
    if last.summary.HasField("diagnosis"):
        console.print(render_diagnosis(last.summary.diagnosis))
    if not last.HasField("plan"):
        return
    if last.HasField("bound") and last.summary.outcome != solve_pb2.OUTCOME_OPTIMAL:
        gap = gap_in_words(last.plan, last.bound, problem.currency)
        console.print(printable(gap), soft_wrap=True)
    if charges_for_changes(problem) and not last.change_penalty:
        console.print("This plan has no change penalty. One with more changes may cost less money.")
    costs = _costs(last.plan)
    _print_table(console, ["Costs", "Amount", "Share"], costs, most=len(costs))
    headings = ["Reactor load", "Hours", "Load", "Peak", "Overtime"]
    _print_table(console, headings, _reactors(last.plan, problem))
    for sentence in filter(None, (_campaigns(last.plan), _fill(last.plan, problem))):
        console.print(f"\n{sentence}", soft_wrap=True)
    _print_orders(console, last.plan, problem)
    for field, title in _SHORTFALLS.items():
        rows = _shortfalls(last.plan, problem, field)
        _print_table(console, [title, "Period", "Quantity"], rows)
        if field == "disposed" and not rows:
            console.print("\nDisposals: none")
    runs = f"{len(last.plan.runs):,} run{'' if len(last.plan.runs) == 1 else 's'}"
    where = f"is in {printable(str(out))}" if out else "is not saved; --out PLAN saves it"
    console.print(f"\nThe plan ({runs}) {where}.", soft_wrap=True)


def _headline(last: SolveResponse, currency: str) -> str:
    figures = []
    if last.HasField("cost"):
        figures.append(f"cost {money(last)} {currency}".rstrip())
        if last.change_penalty:
            figures.append(f"change penalty {penalty(last)}")
        if last.HasField("bound"):
            figures.append(f"bound {bound(last)}")
        if last.HasField("gap"):
            figures.append(f"gap {last.gap:.2%}")
    outcome = _OUTCOMES.get(last.summary.outcome, "Ended")
    return f"{outcome}: {', '.join(figures)}" if figures else outcome


def _ending(last: SolveResponse) -> str:
    reason = _REASONS.get(last.summary.stop_reason, "it ended")
    detail = f" ({last.summary.detail})" if last.summary.detail else ""
    return f"After {seconds(last):.1f} s {reason}{detail}."


def _costs(plan: Plan) -> Rows:
    parts, total = sorted(plan.costs.ListFields(), key=lambda part: -part[1]), money_spent(plan)
    return [
        [field.name.replace("_", " "), f"{amount:,.2f}", f"{amount / total:.1%}"]
        for field, amount in parts
        if field.name != "changes" and total > 0
    ]


def _reactors(plan: Plan, problem: Problem) -> Rows:
    """The busiest first. Load is over the horizon, and the peak is the fullest period's."""
    available = {reactor.id: reactor.hours for reactor in problem.reactors}
    rows = []
    for use in plan.reactors:
        hours = list(available.get(use.reactor, [0.0]))
        hours *= len(use.hours) if len(hours) == 1 else 1
        used = sum(use.hours)
        shares = [spent / had for spent, had in zip(use.hours, hours, strict=False) if had]
        load = used / sum(hours) if shares else 0.0
        percents = [f"{load:.0%}", f"{max(shares):.0%}"] if shares else ["-", "-"]
        rows.append(
            (load, used, [use.reactor, f"{used:,.1f}", *percents, f"{sum(use.overtime):,.1f}"])
        )
    return [row for *_, row in sorted(rows, reverse=True)]


def _campaigns(plan: Plan) -> str:
    hours = [c.cleaning_hours for c in plan.campaigns if c.cleaning_hours or c.cleaning_cost]
    words = f"Campaigns: {len(plan.campaigns):,}; cleanings: {len(hours):,} ({sum(hours):,.1f} h)"
    return words if plan.campaigns else ""


def _fill(plan: Plan, problem: Problem) -> str:
    sizes = {p.id: p.batch_size for p in problem.processes if p.min_batch_size}
    runs = [run for run in plan.runs if run.process in sizes]
    if not runs:
        return ""
    fill = sum(run.quantity / sizes[run.process] for run in runs) / sum(run.batches for run in runs)
    return f"Batches that need not be full are {fill:.0%} full on average."


def _print_orders(console: Console, plan: Plan, problem: Problem) -> None:
    if deliveries := deliveries_of(problem, plan):
        console.print(f"\n{share_on_time(deliveries)}", soft_wrap=True)
    late = [delivery for delivery in deliveries if delivery.is_late]
    rows = [
        [d.order.id, d.order.customer, d.order.item, d.due_period, d.confirmed_period or "(open)"]
        for d in late
    ]
    headings = ["Late orders", "Customer", "Item", "Due", "Confirmed"]
    _print_table(console, headings, rows, labels=len(headings))
    if late and problem.orders:
        shortages = Shortages(problem, plan)
        reasons = [f"{d.order.id}: {shortages.describe(d)}" for d in late[:_MOST_ROWS]]
        for text in bullets("Why they are late (batchplan explain says more)", reasons):
            console.print(text, soft_wrap=True)


def _shortfalls(plan: Plan, problem: Problem, field: str) -> Rows:
    """The largest first."""
    periods = {position: period.id for position, period in enumerate(problem.horizon)}
    units = {item.id: item.unit for item in problem.items}
    found = [
        (quantity, flow.item, periods.get(position, str(position + 1)))
        for flow in plan.items
        for position, quantity in enumerate(getattr(flow, field))
        if quantity > 1e-9
    ]
    return [
        [item, period, f"{_quantity(quantity)} {units.get(item, '')}".rstrip()]
        for quantity, item, period in sorted(found, key=lambda row: -row[0])
    ]


def _quantity(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 else f"{amount:.3g}"


def _print_table(
    console: Console, headings: list[str], rows: Rows, most: int = _MOST_ROWS, labels: int = 1
) -> None:
    if not rows:
        return
    console.print()
    console.print(grid(headings, rows[:most], labels=labels))
    if len(rows) > most:
        console.print(f"and {len(rows) - most:,} more")
