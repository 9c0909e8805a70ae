"""Passes of relax-and-fix along the horizon, each window with a few periods in view."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from batchplan.v1.solve_pb2 import METHOD_AUTO, METHOD_FORWARD
from batchplan_server.domain.problem.batches import needs_sizing
from batchplan_server.domain.problem.plant import NONE, Floats
from batchplan_server.model import formulation, highs
from batchplan_server.search.context import Rank, Search
from batchplan_server.search.heuristics.completion import Completer
from batchplan_server.search.heuristics.look_ahead.windows import Shape, Windows
from batchplan_server.search.heuristics.neighbourhoods import column_lots, solve_in_steps
from batchplan_server.search.heuristics.sweeps import Sweeper, Sweeps, settings_for
from batchplan_server.search.part import Part
from batchplan_server.search.scheduler import Task

# Neither shape is the better on all plants, so both are tried.
IN_USUAL_LOTS = Shape(
    width=2,
    ahead=4,
    behind=3,
    backlog_factor=4.0,
    usual_lot=1.3,
    with_cuts=False,
    limits_credit=False,
)
WITH_CUTS = Shape(
    width=1,
    ahead=3,
    behind=4,
    backlog_factor=2.0,
    usual_lot=None,
    with_cuts=True,
    limits_credit=True,
)


def looks_ahead(search: Search) -> bool:
    """Whether the method is one that goes forward, and the horizon longer than a window's view."""
    is_long = len(search.plant.periods) > WITH_CUTS.width + WITH_CUTS.ahead
    return search.options.method in (METHOD_AUTO, METHOD_FORWARD) and is_long


@dataclass(frozen=True)
class LookAhead(Part):
    name = "look-ahead"
    features = formulation.FEATURES

    shapes: tuple[Shape, ...] = (IN_USUAL_LOTS, WITH_CUTS)
    # `auto` starts a pass while the gap is wide, and drops it once the gap is below this.
    least_gap: float = 0.05
    first_weight: float = 100.0  # of each shape's first pass, while the gap is wide
    weight: float = 3.0
    least_weight: float = 1.5
    pass_time: float = 0.6  # of the time left: the most for all the windows of a pass
    least_seconds: float = 0.3  # for a window
    overrun: float = 4.0  # of its time, for a window that has found nothing
    completion_time: float = 0.1  # of a pass's own time, for the whole plans on its way
    promising: float = 0.1  # a pass that ends within this much of the best plan is swept
    widening: float = 0.25  # the chance that a later pass has wider windows
    variation: float = 0.15  # of a later pass's factors, as a standard deviation

    def supports(self, search: Search) -> bool:
        if not looks_ahead(search):
            return False
        is_asked = search.options.method == METHOD_FORWARD
        return is_asked or (needs_sizing(search.plant) and search.model.changes.is_exact)

    def start(self, search: Search) -> None:
        shapes = self.shapes
        if search.plant.cleanings.pair_family:  # HiGHS orders one period's campaigns far better
            shapes = tuple(replace(shape, width=1) for shape in shapes)
        costs = dict.fromkeys(shapes, math.inf)  # the best of each shape
        untried = iter(shapes)
        for _ in range(min(search.options.threads, len(shapes))):
            work = partial(self._work, search, untried, costs)
            search.scheduler.start(self.name, work, self.first_weight)

    def _work(
        self, search: Search, untried: Iterator[Shape], costs: dict[Shape, float], task: Task
    ) -> None:
        """Tries each shape, and then variations of the best, less and less while they fail."""
        incumbent, random = search.incumbent, search.random()
        for count in itertools.count():
            first = next(untried, None)
            is_open = incumbent.has_wide_gap
            is_asked = search.options.method == METHOD_FORWARD and count == 0
            if not task.proceed() or not (is_open or is_asked):
                return
            if first:
                task.weight = self.first_weight if is_open else self.weight
            shape = first or min(costs, key=costs.__getitem__)
            varied = first or self._varied(shape, random)
            before = incumbent.cost
            point = Pass(search, self, varied, task).run()
            cost = math.inf if point is None else search.solutions.offer(point, self.name)
            costs[shape] = min(costs[shape], cost)
            task.weight = min(task.weight, self.weight)
            is_promising = incumbent.cost < cost < incumbent.cost * (1 + self.promising)
            if point is not None and is_promising and Sweeps.name not in search.options.without:
                cost = Sweeper(search, Sweeps(), task).catch_up(point, self.name)
            has_paid = cost < before and cost <= incumbent.cost
            task.weight = self.weight if has_paid else max(task.weight / 2, self.least_weight)

    def _varied(self, shape: Shape, random: np.random.Generator) -> Shape:
        lot, backlog = np.exp(random.normal(scale=self.variation * np.array([0.5, 2.0])))
        return replace(
            shape,
            width=shape.width + int(random.random() < self.widening),
            ahead=shape.ahead + int(random.integers(2)),
            backlog_factor=shape.backlog_factor * backlog,
            usual_lot=shape.usual_lot and shape.usual_lot * lot,
        )


class Pass:
    """One pass from the first period to the last."""

    def __init__(self, search: Search, params: LookAhead, shape: Shape, task: Task) -> None:
        self._search, self._params, self._shape, self._task = search, params, shape, task
        program = search.solutions.tightened if shape.with_cuts else search.model.strict
        self._windows = Windows(search.model, program, shape, search.scheduler.time_left)
        self._lots = column_lots(search.model)
        self._random = search.random()
        self._completer = Completer(search, task, params.name)
        self._completing = 0.0  # seconds spent on it

    def run(self) -> Floats | None:
        """Offers whole plans as it goes. Returns its own, unless it is stuck or out of time."""
        try:
            return self._work_through()
        finally:
            self._search.incumbent.announce(Rank.WINDOWS, None)

    def _work_through(self) -> Floats | None:
        search, width, params = self._search, self._shape.width, self._params
        periods = len(search.plant.periods)
        count, began = math.ceil(periods / width), self._task.seconds
        seconds = max(params.least_seconds, params.pass_time * search.scheduler.time_left / count)
        point = self._windows.relaxed.copy()
        for step in range(count):
            search.incumbent.announce(Rank.WINDOWS, f"relax-and-fix {step + 1}/{count}")
            end = min(periods, (step + 1) * width)
            if not search.incumbent.gap_exceeds(params.least_gap):
                if search.options.method == METHOD_AUTO:
                    return None
                self._task.weight = params.weight
            if not self._decide(point, step * width, end, seconds):
                return None
            is_due = self._completing <= params.completion_time * (self._task.seconds - began)
            if end < periods and is_due:
                self._complete(point, end, params.completion_time * seconds)
        return search.solutions.settle(point)

    def _decide(self, point: Floats, start: int, end: int, seconds: float) -> bool:
        """Writes one window's values into the point. At a dead end, frees ever more behind it."""
        first = start
        while self._task.proceed():
            for in_lots in (True, False):
                if self._solve(point, first, end, seconds, in_lots=in_lots):
                    return True
            if first == 0:
                break
            first = max(0, first - max(1, start - first))
        return False

    def _solve(self, point: Floats, first: int, end: int, seconds: float, *, in_lots: bool) -> bool:
        """Lots, usual and fitting, only guide. Without them, any solution will do."""
        program, free = self._windows.window(point, first, end, in_lots=in_lots)
        steps = np.ones(len(program.cost))
        settings = highs.FIRST_SOLUTION
        if in_lots:
            steps[: len(free)] = np.where(program.integer[: len(free)], self._lots[free], 1.0)
            settings = settings_for(program, self._random)
        seconds = min(
            seconds * (1 if in_lots else self._params.overrun), self._search.scheduler.time_left
        )
        found = solve_in_steps(program, steps, seconds, None, settings)
        if found is not None:
            point[free] = np.where(program.integer, np.round(found), found)[: len(free)]
        return found is not None

    def _complete(self, point: Floats, end: int, seconds: float) -> None:
        """Offers what is fixed, with the best plan's later periods or else the annealer's."""
        search, solutions = self._search, self._search.solutions
        began = search.scheduler.clock()
        is_fixed = (search.model.period < end) & (search.model.period != NONE)
        best = solutions.best()
        whole = None if best is None else solutions.settle(np.where(is_fixed, point, best))
        if whole is None or solutions.offer(whole, self._params.name) == math.inf:
            fixed = np.flatnonzero(is_fixed & search.model.program.integer)
            self._completer.complete(point, fixed, seconds)
        self._completing += search.scheduler.clock() - began
