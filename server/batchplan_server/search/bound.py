"""The bound from the linear relaxation."""

from batchplan_server.model import highs
from batchplan_server.search.points import Points


def relax(points: Points) -> highs.Result:
    search, program = points.search, points.model.program.relaxed()
    result = highs.solve(program, search.crew.time_left)
    if result.status is highs.Status.INFEASIBLE:
        result = highs.solve(program, search.crew.time_left, settings=highs.NO_PRESOLVE)
    if result.status is highs.Status.INFEASIBLE:
        search.incumbent.refute()
    search.incumbent.raise_bound(result.bound * points.model.money)
    return result
