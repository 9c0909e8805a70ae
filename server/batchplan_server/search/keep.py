"""A solve that keeps its start plan, such as the one behind a promise, and only bounds the cost."""

from dataclasses import replace

from batchplan.v1.solve_pb2 import METHOD_AUTO
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.updates import Options, Report
from batchplan_server.search import portfolio
from batchplan_server.search.context import Search
from batchplan_server.search.heuristics.annealing.rounds import START_PLAN


def keep_start_plan(plant: Plant, options: Options, report: Report) -> None:
    """Without the portfolio's parts only the relaxation runs, and that offers no plan."""
    assert options.start
    parts = frozenset(part.name for part in portfolio.PARTS)
    bound_only = replace(options, method=METHOD_AUTO, textbook=False, without=parts)
    search = Search(plant, bound_only, report)
    search.incumbent.offer(options.start, START_PLAN)
    report(portfolio.run(search))
