"""The items and periods that an explanation is asked for, and the time that it has."""

import time
from dataclasses import dataclass

import numpy as np

from batchplan.errors import Fault, quoted
from batchplan.v1.questions_pb2 import ExplainRequest
from batchplan_server.domain.problem.arrays import positions_of
from batchplan_server.domain.problem.plant import Flags, Plant
from batchplan_server.domain.problem.validation import refuse

SECONDS = 20.0  # for trying other plans, of which a large plant has hundreds of thousands


@dataclass(frozen=True)
class Scope:
    items: Flags  # [item]
    periods: Flags  # [period]
    deadline: float  # on time.monotonic

    @property
    def has_time(self) -> bool:
        return time.monotonic() < self.deadline

    @property
    def cells(self) -> Flags:
        """[item, period]"""
        return np.outer(self.items, self.periods)


def scope_of(request: ExplainRequest, plant: Plant) -> Scope:
    items, periods = positions_of(plant.items.ids), positions_of(plant.periods)
    first, last = request.first_period or plant.periods[0], request.last_period or plant.periods[-1]
    named = [(f"items[{n}]", name, "item", items) for n, name in enumerate(request.items)]
    named += [("first_period", first, "period", periods), ("last_period", last, "period", periods)]
    refuse(
        Fault(field, f"the problem has no {kind} {quoted(name)}")
        for field, name, kind, known in named
        if name not in known
    )
    if periods[last] < periods[first]:
        refuse([Fault("last_period", f"{quoted(last)} is before first_period")])
    scope = Scope(
        np.full(len(items), not request.items),
        np.zeros(len(periods), dtype=np.bool_),
        time.monotonic() + SECONDS,
    )
    scope.items[[items[name] for name in request.items]] = True
    scope.periods[periods[first] : periods[last] + 1] = True
    return scope
