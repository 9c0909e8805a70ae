"""Customers' orders as a problem is rolled: those still open go on, and new ones come in."""

from collections import defaultdict
from itertools import takewhile

from batchplan.errors import Fault, InvalidInputError, quoted
from batchplan.v1.problem_pb2 import Item, Period, Problem
from batchplan_server.analysis.rolling.closing import DUST, amount
from batchplan_server.domain.problem.orders import due_periods
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.domain.problem.values import under
from batchplan_server.domain.wording import listed
from batchplan_server.support.limits import Limits


def carry_orders(problem: Problem, plant: Plant, still_open: Floats, passed: int) -> list[Fault]:
    """Leaves, of the orders that were due, what is open. The problem still has the past periods."""
    left = dict(zip(plant.orders.ids, still_open.tolist(), strict=True))
    carried: dict[str, float] = defaultdict(float)
    first, moved = problem.horizon[passed].id, list[str]()
    for position, due in reversed(list(enumerate(due_periods(problem)))):
        order = problem.orders[position]
        if due >= passed:
            continue
        if left[order.id] <= DUST * max(order.quantity, 1.0):
            del problem.orders[position]
            continue
        order.quantity = amount(left[order.id])
        carried[order.item] += order.quantity
        if order.period:  # A due time stays as it is: it falls in the first period.
            order.period = first
            moved.append(quoted(order.id))
    # These orders have consumed the forecast of their own periods, and must leave this one's.
    raised = []
    for item in problem.items:
        if item.id in carried and item.demand:
            demand = item.demand[:] * (len(problem.horizon) // len(item.demand))
            if demand[passed]:
                demand[passed] = amount(demand[passed] + carried[item.id])
                item.demand[:] = demand
                raised.append(quoted(item.id))
    warnings = []
    if raised:
        words = f"in {quoted(first)} now includes the orders that are overdue"
        warnings.append(Fault("items.demand", f"{words}, for {listed(raised, 3)}"))
    if moved:  # Nothing in the new problem shows that they are late.
        words = f"those that are overdue are now due in {quoted(first)}, and can count as on time"
        warnings.append(Fault("orders", f"{words}: {listed(moved[::-1], 3)}"))
    return warnings


def take_orders(problem: Problem, extension: Problem, passed: int, limits: Limits) -> list[Fault]:
    """Adds the extension's orders to the extended problem, or replaces those of the same id.

    What was due in a period that has passed is the plan's to settle, so a file may still list it.
    """
    periods = {period.id for period in problem.horizon}
    later = list(takewhile(lambda period: period.id not in periods, reversed(extension.horizon)))
    calendar = [*problem.horizon, *reversed(later)]
    _validate(problem, extension, calendar, limits)
    current = {"", *(period.id for period in calendar)}
    given = [order for order in extension.orders if order.period in current]
    was_due = dict(zip((order.id for order in problem.orders), due_periods(problem), strict=True))
    orders, left_out = {order.id: order for order in problem.orders}, []
    for order, due in zip(given, due_periods(Problem(horizon=calendar, orders=given)), strict=True):
        if min(due, was_due.get(order.id, passed)) >= passed:
            orders[order.id] = order
        elif max(due, was_due.get(order.id, passed)) >= passed:
            left_out.append(quoted(order.id))
    # One that names a period after the new horizon comes in with that period.
    kept = Problem(orders=[o for o in orders.values() if not o.period or o.period in periods])
    del problem.orders[:]
    problem.orders.extend(kept.orders)
    words = "those that are, or were, due in a period that has passed are not read"
    return [Fault("extension.orders", f"{words}: {listed(left_out, 3)}")] if left_out else []


def _validate(problem: Problem, extension: Problem, calendar: list[Period], limits: Limits) -> None:
    """An extension is no whole problem, so its orders are tried on the problem's items."""
    current = {period.id for period in calendar}
    past = [period for period in extension.horizon if period.id not in current]
    periods = {period.id: period for period in (*past, *calendar)}
    items = [Item(id=item.id) for item in problem.items]
    try:
        validate(Problem(horizon=periods.values(), items=items, orders=extension.orders), limits)
    except InvalidInputError as refusal:
        refuse(under("extension", refusal.faults))
