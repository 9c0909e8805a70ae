"""Demand that is lost or waits, as a wish to deliver it."""

import numpy as np

from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.diagnosis.trials.trial import Delivery
from batchplan_server.diagnosis.ways import Wish
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import NONE


def to_serve_lost(room: Room, item: int, period: int) -> Wish:
    quantity = float(room.decisions.lost[item, period])
    return Wish(item, period, quantity, delivery=Delivery(item, period, quantity, "lost"))


def to_serve_late(room: Room, item: int, period: int, order: int | None = None) -> Wish:
    """Of one order, or else of what waits most: the forecast, or one of the orders."""
    plant, decisions = room.plant, room.decisions
    own = np.flatnonzero(plant.orders.item == item)
    queues = {int(n): decisions.open_orders[n] for n in own}
    queues[NONE] = decisions.backlog[item] - decisions.open_orders[own].sum(axis=0)
    if order is None:
        order = max(queues, key=lambda n: queues[n][period])
    waiting, until = queues[order], period + 1
    while until < len(waiting) and not exceeds(waiting[until - 1], waiting[until]):
        until += 1
    quantity, source = float(waiting[period]), None
    if until < len(waiting):  # Only what the plan delivers then is brought forward.
        quantity = min(quantity, waiting[until - 1] - waiting[until])
        source = room.largest.get((item, until))
    delivery = Delivery(item, period, quantity, "late", until, order)
    return Wish(item, period, quantity, source, delivery)
