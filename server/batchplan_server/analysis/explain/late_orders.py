"""Whose order is late, and why."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from batchplan.errors import Fault, quoted
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import LateOrder, Reason
from batchplan_server.analysis.explain.reasons import NO_TIME, in_words
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.analysis.explain.unserved import to_serve_late
from batchplan_server.diagnosis.choices import why_not
from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.domain.plan.orders import confirmed_periods, deliveries
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import Floats
from batchplan_server.domain.sentences import Sentence, described, enumerated
from batchplan_server.domain.wording import listed


def late_orders(problem: Problem, room: Room, scope: Scope) -> Iterator[LateOrder]:
    plant, still_open = room.plant, room.decisions.open_orders
    orders, periods = plant.orders, (*plant.periods, "")
    customers = {order.id: order.customer for order in problem.orders}
    confirmed, sent = confirmed_periods(plant, still_open), deliveries(plant, still_open)

    @cache
    def served(item: int, period: int) -> list[int]:
        """The item's orders that get something in the period."""
        own = np.flatnonzero(orders.item == item)
        return list(own[exceeds(sent[own, period], 0.0)])

    is_late = (confirmed > orders.period) & scope.cells[orders.item, orders.period]
    for n in np.flatnonzero(is_late).tolist():
        item, due = int(orders.item[n]), int(orders.period[n])
        others = [other for other in served(item, due) if other != n]
        why = why_not(room, to_serve_late(room, item, due, n)) if scope.has_time else [NO_TIME]
        late = LateOrder(
            order=orders.ids[n],
            customer=customers[orders.ids[n]],
            item=plant.items.ids[item],
            quantity=still_open[n, due],
            due_period=periods[due],
            confirmed_period=periods[confirmed[n]],
            reasons=[*why, *_other_uses(room, sent[:, due], n, others)],
        )
        yield described(late, _describe(room, item, late))


def overdue(problem: Problem) -> Iterator[Fault]:
    """The share on time goes by periods, and so flatters orders that are late already."""
    first = problem.horizon[0]
    names = [
        quoted(order.id)
        for order in problem.orders
        if order.HasField("due_time") and order.due_time.seconds < first.start_time.seconds
    ]
    if names:
        words = f"were due before the horizon count as on time if complete in {quoted(first.id)}"
        shown = [*names[:3], "others"] if len(names) > 3 else names
        yield Fault("orders", f"those that {words}: {listed(shown)}")


def _other_uses(room: Room, sent: Floats, order: int, others: list[int]) -> Iterator[Reason]:
    """Where the item goes instead, in the period in which the order is due."""
    plant, decisions = room.plant, room.decisions
    cell = item, due = plant.orders.item[order], plant.orders.period[order]
    to_orders = sent[others].sum()
    names = enumerated([quoted(plant.orders.ids[other]) for other in others], 3)
    for rule, quantity, use in (
        ("orders", to_orders, f"goes to order{'s' * (len(others) > 1)} " + names),
        ("demand", decisions.delivered[cell] - to_orders - sent[order], "goes to other demand"),
        ("components", room.usage.consumed[cell], "is used as a component"),
        ("storage", decisions.stock[cell], "is kept in stock"),
    ):
        if exceeds(quantity, 0.0):
            words = room.quantity("quantity", item, quantity) + " " + use
            name, when = plant.items.ids[item], plant.periods[due]
            yield Reason(rule=rule, id=name, period=when, **words.fields())


def _describe(room: Room, item: int, late: LateOrder) -> Sentence:
    whose = f" of {quoted(late.customer)}" if late.customer else ""
    end = "still open at the horizon's end"
    if late.confirmed_period:
        end = f"complete in {quoted(late.confirmed_period)}"
    lacks = f"order {quoted(late.order)}{whose} lacks "
    words = lacks + room.quantity("quantity", item, late.quantity)
    words += f" of {quoted(late.item)} in {quoted(late.due_period)}, and is {end}: "
    return words + in_words(late.reasons, 6)
