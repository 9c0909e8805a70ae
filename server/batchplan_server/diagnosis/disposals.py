"""The cause of each disposal."""

from collections.abc import Iterator

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import (
    DISPOSAL_CAUSE_CHEAPER_THAN_HOLDING,
    DISPOSAL_CAUSE_MAX_STOCK,
    DISPOSAL_CAUSE_NO_TANK,
    DISPOSAL_CAUSE_NOT_FORCED,
    DISPOSAL_CAUSE_SHELF_LIFE,
    DISPOSAL_CAUSE_TANKS_FULL,
    Disposal,
    DisposalCause,
    TankState,
)
from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.batches import NOISE
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.plant import NONE, Flags
from batchplan_server.domain.sentences import Words, enumerated, joined

_MOST_TANKS = 5  # that a description lists
_Cause = tuple[DisposalCause.ValueType, Words]


def disposals(room: Room, cells: Flags) -> Iterator[Disposal]:
    """Of the items and periods that `cells` marks."""
    plant, storage = room.plant, _Storage(room)
    for item, period in np.argwhere(exceeds(room.decisions.disposed, 0.0) & cells).tolist():
        name, when = plant.items.ids[item], plant.periods[period]
        for quantity, (cause, words) in storage.causes(item, period):
            what = room.quantity("quantity", item, quantity)
            yield Disposal(
                item=name,
                period=when,
                quantity=quantity,
                cause=cause,
                tanks=storage.tanks(item, period) if cause == DISPOSAL_CAUSE_TANKS_FULL else (),
                **(what + f" of {quoted(name)} in {quoted(when)}: " + words).fields(),
            )


class _Storage:
    """What each item could keep, with the rest of the plan as it is."""

    def __init__(self, room: Room) -> None:
        self.room, self.plant, self.decisions = room, room.plant, room.decisions

    def causes(self, item: int, period: int) -> Iterator[tuple[float, _Cause]]:
        """Each limit answers for what would be above it, and names the others that this
        would pass too. What no limit answers for was a choice."""
        stock, left = self.decisions.stock[item, period], self.decisions.disposed[item, period]
        dust = TOLERANCE * max(left, 1.0)
        most = self.plant.items.max_stock[item, period]
        at_most = "its stock is at its limit of " + self.room.quantity("max_stock", item, most)
        limits: list[tuple[float, _Cause]] = [
            (
                self.room.fresh[item, period],
                (DISPOSAL_CAUSE_SHELF_LIFE, "its shelf life has run out"),
            ),
            (most, (DISPOSAL_CAUSE_MAX_STOCK, at_most)),
            (self.room.tank_room[item, period], self._no_room(item, period)),
        ]
        for position, (limit, (cause, words)) in enumerate(limits):
            if (forced := min(left, stock + left - limit)) > dust:
                others = limits[position + 1 :]
                also = [why for other, (_, why) in others if other < stock + left - dust]
                left -= forced
                yield forced, (cause, joined("; also, ", [words, *also]))
        if left > dust:
            yield left, self._choice(item, period, left)

    def tanks(self, item: int, period: int) -> list[TankState]:
        tanks, held = self.plant.tanks, self.decisions.tank_item[:, period]
        return [
            TankState(
                tank=tanks.ids[tank],
                item="" if held[tank] == NONE else self.plant.items.ids[held[tank]],
                level=self.decisions.tank_level[tank, period],
                capacity=tanks.capacity[tank, period],
            )
            for tank in tanks.pair_tank[tanks.pair_item == item]
        ]

    def _no_room(self, item: int, period: int) -> _Cause:
        states = [_state(self.room, tank, item) for tank in self.tanks(item, period)]
        if not states:
            return DISPOSAL_CAUSE_NO_TANK, "no tank admits it"
        return DISPOSAL_CAUSE_TANKS_FULL, enumerated(states, _MOST_TANKS)

    def _choice(self, item: int, period: int, quantity: float) -> _Cause:
        disposing = self.plant.items.disposal_cost[item, period]
        keeping = self._cost_of_keeping(item, period)
        if keeping == np.inf:
            return (
                DISPOSAL_CAUSE_CHEAPER_THAN_HOLDING,
                "later it could be neither kept nor disposed of",
            )
        if disposing <= keeping * (1 + NOISE):
            words = "disposal costs " + self.room.money("disposal_cost", disposing)
            words += " a unit, and holding it " + self.room.money("holding_cost", keeping)
            return DISPOSAL_CAUSE_CHEAPER_THAN_HOLDING, words + ", with any later disposal"
        tanks = self.plant.tanks
        stock = self.decisions.stock[item, period:] + quantity
        # Taking a tank can cost two changeovers: to this item, and on to the next.
        changeovers = 2 * tanks.changeover_cost[tanks.pair_tank[tanks.pair_item == item]].sum()
        needs_tank = exceeds(stock, self.room.own_tank_room[item, period:]).any()
        if needs_tank and (disposing - keeping) * quantity <= changeovers:
            saved = self.room.money("saved_cost", (disposing - keeping) * quantity)
            words = (
                "holding it would save " + saved + ", but take a tank, with changeovers of up to "
            )
            return DISPOSAL_CAUSE_CHEAPER_THAN_HOLDING, words + self.room.money(
                "added_cost", changeovers
            )
        return DISPOSAL_CAUSE_NOT_FORCED, "there is room to hold it, so a cheaper plan may exist"

    def _cost_of_keeping(self, item: int, period: int) -> float:
        """The least cost of one more unit kept in the period, and then held on or disposed of."""
        items, decisions, room = self.plant.items, self.decisions, self.room
        limit = np.minimum.reduce([room.fresh[item], items.max_stock[item], room.tank_room[item]])
        holding = np.where(exceeds(limit, decisions.stock[item]), items.holding_cost[item], np.inf)
        may_dispose = exceeds(items.max_disposal[item], decisions.disposed[item])
        disposing = np.where(may_dispose, items.disposal_cost[item], np.inf)
        onward = 0.0
        for later in range(len(self.plant.periods) - 1, period, -1):
            onward = min(disposing[later], holding[later] + onward)
        return float(items.holding_cost[item, period] + onward)


def _state(room: Room, tank: TankState, item: int) -> Words:
    if not tank.capacity:
        return f"tank {quoted(tank.tank)} is out of service"
    if tank.item != room.plant.items.ids[item] and tank.level > TOLERANCE:
        return f"tank {quoted(tank.tank)} holds {quoted(tank.item)}"
    state = "is full at" if tank.level >= tank.capacity * (1 - TOLERANCE) else "takes only"
    return f"tank {quoted(tank.tank)} {state} " + room.quantity("capacity", item, tank.capacity)
