"""Offers each scenario's plan to all the others, so that no difference is one search's luck.

In the end no scenario has a plan that would be cheaper, as it stands, in another. So one that only
adds room is never dearer than the base, and one that only takes room away is never cheaper.
"""

import math
import time
from copy import copy
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.messages import to_decisions, to_plan
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.search.heuristics.start_plan import repaired
from batchplan_server.search.incumbent import ROUNDING

REPAIR_SECONDS, ALL_REPAIRS_SECONDS = 1.0, 8.0


@dataclass
class Variant:
    """A scenario, and the best plan that it has so far."""

    name: str
    problem: Problem
    plant: Plant  # without charges for changes
    cost: float = math.inf
    decisions: Decisions | None = None
    plan: Plan | None = None
    plan_from: str = ""

    def offer(self, decisions: Decisions, origin: str) -> bool:
        """Keeps the plan if it is the cheapest yet. False if it breaks a rule."""
        checked = audit(self.plant, decisions)
        if not checked.violations and checked.cost < self.cost * (1 - ROUNDING):
            self.cost, self.decisions, self.plan_from = checked.cost, decisions, origin
            self.plan = to_plan(self.problem, self.plant, decisions)
        return not checked.violations


def share_plans(variants: list[Variant]) -> None:
    """The base is the first. A plan that breaks another's rules is repaired, as time allows."""
    misfits = _share_as_they_are(variants)
    misfits.sort(key=lambda pair: all(variant is not variants[0] for variant in pair))
    until, random = time.monotonic() + ALL_REPAIRS_SECONDS, np.random.default_rng(0)
    for giver, taker in misfits:
        if giver.plan is not None and time.monotonic() < until:
            start = _handed_over(giver.plan, taker)
            if found := repaired(taker.plant, start, None, random, REPAIR_SECONDS, lambda: True):
                taker.offer(found, giver.plan_from)
    _share_as_they_are(variants)


def _share_as_they_are(variants: list[Variant]) -> list[tuple[Variant, Variant]]:
    """Until nothing changes. Returns each giver and taker whose rules its plan breaks."""
    while True:
        costs, misfits = [variant.cost for variant in variants], []
        for giver, taker in permutations(variants, 2):
            if giver.plan is not None and not taker.offer(
                _handed_over(giver.plan, taker), giver.plan_from
            ):
                misfits.append((giver, taker))
        if costs == [variant.cost for variant in variants]:
            return misfits


def _handed_over(plan: Plan, taker: Variant) -> Decisions:
    """A tank that has been replaced, under another id, leaves what it held to a new one."""
    known, own = {row.tank for row in plan.tanks}, set(taker.plant.tanks.ids)
    new = [tank for tank in taker.problem.tanks if tank.id not in known]
    if new and known - own:
        plan = copy(plan)
        for row in (row for row in plan.tanks if row.tank not in own):
            held = set(row.items) - {""}
            if heir := next((tank for tank in new if held <= set(tank.items)), None):
                row.tank = heir.id
                new.remove(heir)
    return to_decisions(taker.plant, plan)
