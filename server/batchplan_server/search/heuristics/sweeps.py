"""Fix-and-optimize along the horizon: all of a few periods is freed, and then the next few."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from batchplan.v1.solve_pb2 import METHOD_AUTO
from batchplan_server.domain.problem.batches import needs_sizing
from batchplan_server.domain.problem.plant import Floats
from batchplan_server.model import formulation, highs
from batchplan_server.model.program import Program
from batchplan_server.search.context import Rank, Search
from batchplan_server.search.heuristics.neighbourhoods import Neighbourhood, column_lots
from batchplan_server.search.part import Part
from batchplan_server.search.scheduler import Task

FEW_BINARIES = 25  # branching on up to this many does better than HiGHS's heuristics
NODES = 200


def settings_for(program: Program, random: np.random.Generator) -> highs.Settings:
    """How to find a good solution of a few periods' program soon."""
    seed = {"random_seed": int(random.integers(2**31))}
    integer = program.integer
    if integer.sum() <= FEW_BINARIES and (program.upper[integer] <= 1).all():
        return {**highs.BRANCHING, "mip_max_nodes": NODES, **seed}
    return {**highs.ROOT_HEURISTICS, **seed}


@dataclass(frozen=True)
class Sweeps(Part):
    name = "sweeps"
    features = formulation.FEATURES

    least_gap: float = 0.02  # below it, other parts do better
    first_width: int = 2  # periods
    reach: int = 4  # periods on either side in which continuous runs and flows are free too
    seconds: float = 2.0  # the most for one step
    least_gain: float = 0.002  # of the cost: a sweep that saves less is followed by a larger one
    # Until a step has paid, sweeps are on trial, unless the gap is wide.
    trial_seconds: float = 0.4
    trial_weight: float = 0.02  # low, since a step cannot be interrupted
    least_weight: float = 0.7
    most_weight: float = 6.0
    weight_per_rate: float = 2000.0  # for saving all of the cost in a second
    smoothing: float = 0.2  # the weight of the newest step in the rate

    def supports(self, search: Search) -> bool:
        is_long = len(search.plant.periods) > 2 * self.first_width
        has_choices = needs_sizing(search.plant) and bool(search.model.program.integer.any())
        # Where the annealer's first plans are near the bound, it needs the cores more.
        options = search.options
        is_open = search.incumbent.has_wide_gap or options.start or options.method != METHOD_AUTO
        return is_long and has_choices and bool(is_open) and search.model.changes.is_exact

    def start(self, search: Search) -> None:
        threads = search.options.threads
        for thread in range(threads):
            work = partial(self._work, search, thread / threads)
            search.scheduler.start(self.name, work, self.least_weight)

    def _work(self, search: Search, offset: float, task: Task) -> None:
        with search.stage(Rank.FIX_AND_OPTIMIZE, "fix-and-optimize"):
            Sweeper(search, self, task).improve_best(offset)


class Sweeper:
    def __init__(self, search: Search, params: Sweeps, task: Task) -> None:
        self._search, self._params, self._task = search, params, task
        self._random = search.random()
        self._lots = column_lots(search.model)
        self._gain, self._seconds = 0.0, params.trial_seconds  # of a step, lately

    @property
    def _is_on_trial(self) -> bool:
        return not (self._gain > 0 or self._search.incumbent.has_wide_gap)

    def improve_best(self, offset: float) -> None:
        """Sweeps the best plan until the end. Threads start at different fractions of a sweep."""
        incumbent, params, task = self._search.incumbent, self._params, self._task
        periods = len(self._search.plant.periods)
        width, reach = params.first_width, params.reach
        while task.proceed() and incumbent.gap_exceeds(params.least_gap):
            if self._search.solutions.best() is None:
                task.sleep()
                continue
            before = incumbent.cost
            slowest = max(map(self._step, self._sweep(width, reach, offset)), default=0.0)
            if incumbent.cost < before * (1 - params.least_gain):
                # What another part has changed, narrow spans can tidy up.
                if incumbent.source != params.name:
                    width, reach = max(params.first_width, width - 1), params.reach
            elif reach < periods:  # backlog or stock that lasts needs all later flows free
                reach = periods
            else:
                is_widest = slowest >= params.seconds or width >= periods
                width, reach = params.first_width if is_widest else width + 1, params.reach

    def _step(self, part: Neighbourhood) -> float:
        """Improves one span of the best plan, and sets the task's weight. Returns its seconds."""
        params, solutions = self._params, self._search.solutions
        clock = self._search.scheduler.clock
        began, point, gain = clock(), solutions.best(), 0.0
        if point is not None and (values := self._improve(point, part)) is not None:
            saving = solutions.offer_change(point, part.free, values, params.name)
            gain = saving and saving / solutions.cost(point)
        seconds = clock() - began
        self._gain += params.smoothing * (gain - self._gain)
        self._seconds += params.smoothing * (seconds - self._seconds)
        least = params.trial_weight if self._is_on_trial else params.least_weight
        weight = params.weight_per_rate * self._gain / self._seconds
        self._task.weight = min(max(weight, least), params.most_weight)
        return seconds

    def catch_up(self, point: Floats, source: str) -> float:
        """Sweeps another plan for as long as it is on course to beat the best. Returns its cost."""
        solutions, incumbent = self._search.solutions, self._search.incumbent
        cost, gain = solutions.cost(point), math.inf
        while incumbent.cost < cost < incumbent.cost + gain and self._task.proceed():
            for part in self._sweep(self._params.first_width, self._params.reach, 0.0):
                if (values := self._improve(point, part)) is not None:
                    point = point.copy()
                    point[part.free] = values
                    if solutions.cost(point) < incumbent.cost:
                        return solutions.offer(point, source)
            cost, gain = solutions.cost(point), cost - solutions.cost(point)
        return cost

    def _sweep(self, width: int, reach: int, offset: float) -> Iterator[Neighbourhood]:
        """Spans that overlap by one period."""
        model = self._search.model
        stride = max(1, width - 1)
        starts = range(-int(self._random.integers(stride)), len(model.plant.periods) - 1, stride)
        for start in np.roll(starts, -int(offset * len(starts))):
            if not self._task.proceed():
                return
            margin = np.where(model.program.integer, 0, reach)
            is_free = (model.period >= start - margin) & (model.period < start + width + margin)
            free = np.flatnonzero(is_free)
            yield Neighbourhood(free, self._lots[free])

    def _improve(self, point: Floats, part: Neighbourhood) -> Floats | None:
        program = self._search.model.strict
        if not program.integer[part.free].any():
            return None
        settings = settings_for(program.around(point, part.free), self._random)
        seconds = self._params.trial_seconds if self._is_on_trial else self._params.seconds
        seconds = min(seconds, self._search.scheduler.time_left)
        return part.improve(program, point, seconds, settings)
