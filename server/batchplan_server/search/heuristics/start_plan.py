"""Repairs a start plan that breaks rules, and changes as few of its batches as it can."""

import numpy as np

from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.steadiness import with_calm_costs
from batchplan_server.domain.plan.storage import owners_of
from batchplan_server.domain.problem.plant import Flags, Ints, Plant
from batchplan_server.domain.problem.variants import changed
from batchplan_server.search.heuristics.annealing.annealer import FEATURES, STRICT, Annealer
from batchplan_server.search.heuristics.annealing.cooling import (
    COLD,
    Cooling,
    Proceed,
    cool,
    reach_a_plan,
)

RELUCTANCE = 100.0  # times a calm replan's cost of a change, so that no saving pays for one
FIRST_PRICE = 0.2  # of an hour on a full reactor, as a multiple of its worth
STEEP_SHARE = 0.3  # of the steepest penalties
UNDOING_MOVES_PER_RUN = 50  # to take back changes that were not needed after all


def repaired(
    plant: Plant,
    start: Decisions,
    lots: Ints | None,
    random: np.random.Generator,
    seconds: float,
    proceed: Proceed,
    *,
    is_nearly_sound: bool = False,
    periods: Flags | None = None,
) -> Decisions | None:
    """A plan that breaks no rule, if one is found in about this time.

    For a plan that `is_nearly_sound`, penalties start steep: on a large plant they take seconds to
    outgrow the cost of a change. With `periods`, the batches and tanks of all others stay.
    """
    if not plant.features <= FEATURES:
        return None
    annealer = Annealer(_reluctant(plant, start), random)
    if lots is not None:
        annealer.move_by(lots)
    if periods is not None:
        held_tanks = np.broadcast_to(~periods, start.tank_item.shape)
        annealer.hold(np.where(periods, np.nan, start.batches), held_tanks)
    owners = owners_of(plant, start.tank_item)
    # Mending fits every run to the needs at once. That is quick, but disturbs sound runs too.
    for mend in (False, True):
        annealer.reset_penalties(FIRST_PRICE)
        if is_nearly_sound:
            annealer.steepen_penalties(STEEP_SHARE)
        annealer.start(start.batches, owners, mend=mend, like=start)
        # New flows may be enough. In a nearly sound plan they would only make demand wait.
        if not (mend or is_nearly_sound) and reach_a_plan(annealer, COLD, 0.0, proceed):
            return annealer.best()
        if reach_a_plan(annealer, COLD, seconds / 2, proceed):
            moves = UNDOING_MOVES_PER_RUN * start.batches.size
            undoing = Cooling(COLD, seconds / 2, moves, pressure=lambda _: STRICT)
            for _ in cool(annealer, undoing, proceed):
                pass
            return annealer.best()
    return None


def _reluctant(plant: Plant, start: Decisions) -> Plant:
    """Every change is dear, up to the last period with a run."""
    covered = int(np.flatnonzero(start.batches.any(axis=0)).max(initial=-1)) + 1
    steady = with_calm_costs(plant, start.batches, covered)
    cost = steady.processes.change_cost
    return changed(steady, processes={"change_cost": RELUCTANCE * cost[:, :1] * (cost > 0)})
