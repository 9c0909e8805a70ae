"""HiGHS on the whole model. It closes small problems, and can prove whole batches infeasible."""

import heapq
import itertools
import math

import numpy as np

from batchplan_server.domain.plant import Floats
from batchplan_server.model import highs
from batchplan_server.model.program import Program
from batchplan_server.search.context import Rank
from batchplan_server.search.crew import Turn
from batchplan_server.search.points import Points

SOURCE = "whole model"
SMALL_MODEL = 500  # integer columns
TRIAL_SECONDS = 1.5


def solve_whole_model(points: Points, turn: Turn) -> None:
    """Solves to the end, and stops the search if it gets there.

    A huge big-M is left out, and a large one leaks, since HiGHS takes 1e-6 for 0. Where the
    solution breaks such a row, the model is split on its binary and each side is solved.
    """
    search, money = points.search, points.model.money
    order = itertools.count()
    parts = [(-math.inf, next(order), points.tightened)]
    closed = math.inf  # the lowest bound of the parts that are done
    with search.stage(Rank.WHOLE_MODEL, SOURCE):
        while parts:
            _, _, part = heapq.heappop(parts)
            elsewhere = min([closed, *(bound for bound, _, _ in parts)])
            result = _solve_part(points, part.without_huge_limits(), turn, elsewhere)
            if result.status is highs.Status.UNFINISHED:
                return
            if result.point is None:
                continue
            bound = result.bound * money
            leaked = points.offer(result.point, SOURCE) > bound * (1 + 1e-7)
            sides = _split(part, result.point) if leaked and bound < search.incumbent.cost else []
            for side in sides:
                heapq.heappush(parts, (bound, next(order), side))
            closed = closed if sides else min(closed, bound)
            search.incumbent.raise_bound(min(elsewhere, bound))
        if closed == math.inf:
            search.incumbent.refute()
        search.incumbent.raise_bound(closed)
        if search.incumbent.cost <= closed * (1 + 1e-6):
            search.crew.stop()


def _solve_part(points: Points, part: Program, turn: Turn, elsewhere: float) -> highs.Result:
    search, money = points.search, points.model.money
    told = search.incumbent.cost

    def proceed(bound: float) -> bool:
        if bound < math.inf:
            search.incumbent.raise_bound(min(elsewhere, bound * money))
        turn.share = _share(points, turn, bound * money)
        return turn.proceed()

    def found(point: Floats) -> None:
        nonlocal told
        if part.value(point) * money < search.incumbent.cost * (1 - 1e-8):
            told = min(told, points.offer(point, SOURCE))

    def hint() -> Floats | None:
        nonlocal told
        if search.incumbent.cost >= told * (1 - 1e-5):
            return None
        told = search.incumbent.cost
        return points.best()

    watch = highs.Watch(proceed, found, hint)
    result = highs.solve(part, search.crew.time_left, start=points.best(), watch=watch)
    if result.status is highs.Status.INFEASIBLE:  # presolve has been wrong about this
        result = highs.solve(part, search.crew.time_left, watch=watch, settings=highs.NO_PRESOLVE)
    if result.status is highs.Status.UNFINISHED:
        proceed(result.bound)
    return result


def _share(points: Points, turn: Turn, bound: float) -> float:
    """A small model may be closed at once. Later its time pays only while its bound is the best."""
    incumbent = points.search.incumbent
    if turn.busy < TRIAL_SECONDS and points.model.program.integer.sum() <= SMALL_MODEL:
        return 10.0
    return 1.5 if incumbent.schedule is None or bound >= incumbent.bound * (1 - 1e-6) else 0.15


def _split(program: Program, point: Floats) -> list[Program]:
    """The programs below, at and above the value of the integer that is most to blame."""
    rows = program.matrix @ np.where(program.integer, np.round(point), point)
    broken = np.maximum(rows - program.row_upper, program.row_lower - rows) > 1e-12
    is_open = program.integer & (program.lower < program.upper)
    blame = (broken @ abs(program.matrix)) * is_open * (np.abs(point - np.round(point)) + 1e-9)
    column = int(blame.argmax())
    if blame[column] == 0:
        return []
    near = round(point[column])
    ranges = (program.lower[column], near - 1), (near, near), (near + 1, program.upper[column])
    return [program.limiting(column, low, high) for low, high in ranges if low <= high]
