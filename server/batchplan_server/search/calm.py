"""A calm replan: a short free search, then rounds that charge for changes to the start plan.

Those charges only steer. Every cost and bound that is reported is by the problem as it was given.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from batchplan.v1.solve_pb2 import (
    STOP_REASON_DEADLINE,
    STOP_REASON_METHOD_FINISHED,
    STOP_REASON_TARGET_GAP,
)
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.steadiness import with_calm_costs, with_urgency
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.updates import (
    Bounded,
    Finished,
    Improved,
    Options,
    PartResult,
    Refuted,
    Report,
    Retracted,
    Update,
    Worked,
)
from batchplan_server.search import portfolio
from batchplan_server.search.heuristics.annealing.rounds import START_PLAN
from batchplan_server.search.heuristics.start_plan import repaired
from batchplan_server.search.incumbent import ROUNDING

Solve = Callable[[Plant, Options, Report], None]
Work = tuple[PartResult, ...]

# Each is a share of the time that is left.
RESERVE = 0.02  # a worker that is late is killed, and the chosen plan would go with it
REPAIR_SHARE, FREE_SHARE, ROUND_SHARES = 0.2, 0.3, (0.35, 0.4, 0.5, 1.0)
# High from the first, since a longer free search may serve more than the short one here.
FIRST_URGENCY, URGENCY_GROWTH, URGENCY_RELIEF = 16.0, 4.0, 0.125
# Of the free plan's charge for waiting. Service beyond this margin is not worth any change.
ENOUGH_SERVICE, URGENCY_EASING = 0.4, 0.4
# As fractions of all demand. Two free searches differ by remnants too, so for one of those it is
# not worth giving up the whole start plan.
NOISE, REMNANT = 1e-8, 1e-3


@dataclass(frozen=True)
class Candidate:
    plan: Improved  # with its true cost
    steady_cost: float  # with the charges for changes
    waiting_charge: float  # at the first urgency, so that all rounds compare
    is_free: bool = False

    @property
    def unserved(self) -> Floats:
        """[2, item]: what waits or is lost, summed over the periods; and what never arrives."""
        backlog, lost = self.plan.decisions.backlog, self.plan.decisions.lost.sum(axis=1)
        return np.array([backlog.sum(axis=1) + lost, backlog[:, -1] + lost])


class CalmReplan:
    """The repaired start plan goes out at once, and the chosen plan last.

    Those between are held back: a calmer one may cost more, and a stream's cost never rises.
    """

    def __init__(self, plant: Plant, options: Options, report: Report, covered: int) -> None:
        assert options.start
        self._plant, self._options, self._report = plant, options, report
        self._start_plan = options.start
        self._deadline = options.deadline - RESERVE * (options.deadline - time.monotonic())
        self._steady = with_calm_costs(plant, options.start.batches, covered)
        self._urgency = np.full(len(plant.items.ids), FIRST_URGENCY)
        self._at_first_urgency = with_urgency(self._steady, self._urgency)
        self._free: Candidate | None = None  # it sets the standard of service
        self._newest: Candidate | None = None  # the next round starts from it
        self._repaired: Candidate | None = None
        self._chosen: Candidate | None = None
        self._sent_cost = math.inf
        self._earlier_work: Work = ()
        self._work: Work = ()
        self._finished = Finished(STOP_REASON_METHOD_FINISHED)

    def run(self, solve: Solve) -> None:
        """`solve` is a whole search, which also says why if there is no plan."""
        self._repair()
        portfolio.search(self._plant, self._options_for(FREE_SHARE, self._newest), self._hear_free)
        if self._free:
            self._consider(self._free)
        for share in ROUND_SHARES if self._free else [1.0]:
            # If only the free plan serves enough, the last round takes back what changes it can.
            is_last_resort = share == 1 and self._chosen and self._chosen.is_free
            options = self._options_for(share, self._chosen if is_last_resort else self._newest)
            self._earlier_work = self._work
            steered = with_urgency(self._steady, self._urgency)
            solve(steered, replace(options, known_bound=None), self._hear_round)
            if not self._adjust_urgency() and self._finished.reason != STOP_REASON_DEADLINE:
                break
        # That gap was of the steered costs, and not the one that the caller sees.
        is_done = self._finished.reason == STOP_REASON_TARGET_GAP
        self._report(Finished(STOP_REASON_METHOD_FINISHED) if is_done else self._finished)

    def _repair(self) -> None:
        """All else starts from this plan, so it gets more time than a search would give it."""
        plant, plan = self._plant, self._start_plan
        if audit(plant, plan).violations:
            seconds = REPAIR_SHARE * (self._deadline - time.monotonic())
            random = np.random.default_rng(self._options.seed)
            mended = repaired(plant, plan, None, random, seconds, lambda: True)
            if mended is None or audit(plant, mended).violations:
                return
            plan = mended
        first = self._candidate(Improved(plan, math.inf, START_PLAN))
        self._repaired = self._free = self._newest = self._chosen = first
        self._sent_cost = first.plan.cost
        self._report(first.plan)

    def _options_for(self, share: float, start: Candidate | None) -> Options:
        now = time.monotonic()
        return replace(
            self._options,
            deadline=now + share * (self._deadline - now),
            start=start.plan.decisions if start else self._start_plan,
        )

    def _adjust_urgency(self) -> bool:
        """Lowers it after a round that served more than enough, or too dearly to send. After one
        that served less than the free plan, raises it on the items that fell short."""
        if self._newest and self._newest.plan.cost > self._sent_cost * (1 + ROUNDING):
            self._urgency *= URGENCY_RELIEF
            self._newest = self._repaired
            return True
        if not (self._newest and self._free):
            return False
        if not self._excess(self._newest):
            serves_more = self._newest.waiting_charge < self._enough
            self._urgency *= URGENCY_EASING if serves_more else 1.0
            return serves_more
        self._urgency[(self._newest.unserved > self._free.unserved).any(axis=0)] *= URGENCY_GROWTH
        return True

    def _hear_free(self, update: Update) -> None:
        match update:
            case Improved(cost=cost) if cost >= self._sent_cost:
                pass
            case Improved():
                self._free = replace(self._candidate(update), is_free=True)
                if self._chosen is None or self._chosen.is_free:
                    self._choose(self._free)
            case Worked(parts):
                self._work = parts
                self._report(update)
            case Refuted():
                pass  # the round proves it again, and goes on to find out why
            case _:
                self._report(update)

    def _hear_round(self, update: Update) -> None:
        match update:
            case Improved():
                self._newest = self._candidate(update)
                self._consider(self._newest)
            case Worked(parts):
                self._work = _added(self._earlier_work, parts)
                self._report(Worked(self._work))
            case Finished():
                self._finished = update
            case Bounded() | Retracted():
                pass  # they are of the steered costs
            case _:
                self._report(update)

    def _candidate(self, plan: Improved) -> Candidate:
        plants = self._plant, self._steady, self._at_first_urgency
        true, steady, steered = (audit(plant, plan.decisions).cost for plant in plants)
        return Candidate(replace(plan, cost=true), steady, steered - steady)

    def _consider(self, candidate: Candidate) -> None:
        if candidate.plan.cost < self._sent_cost and (
            self._chosen is None or self._rank(candidate) < self._rank(self._chosen)
        ):
            self._choose(candidate)

    def _choose(self, candidate: Candidate) -> None:
        self._chosen = candidate
        self._report(replace(candidate.plan, is_held=True))

    @property
    def _enough(self) -> float:
        return ENOUGH_SERVICE * self._free.waiting_charge if self._free else 0.0

    def _rank(self, candidate: Candidate) -> tuple[float, float]:
        """Service comes first. The free plan ranks as a calm one that misses a remnant."""
        excess = REMNANT if candidate.is_free else self._excess(candidate)
        return excess, candidate.steady_cost + max(candidate.waiting_charge, self._enough)

    def _excess(self, candidate: Candidate) -> float:
        """The fraction of all demand by which it serves less than the free plan."""
        more = (candidate.unserved - (self._free or candidate).unserved).sum(axis=1).max()
        demand = self._plant.items.due.sum()
        return float(more / demand) if more > NOISE * demand > 0 else 0.0


def _added(earlier: Work, now: Work) -> Work:
    """A round's bounds do not count, as the caller never sees them."""
    totals = {part.name: part for part in earlier}
    for part in now:
        old = totals.get(part.name, PartResult(part.name, 0.0, 0, 0))
        totals[part.name] = old._replace(
            seconds=old.seconds + part.seconds, plans=old.plans + part.plans
        )
    return tuple(totals.values())
