"""Which of a problem's periods a plan has. It may have been made before a roll, or after one."""

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.problem.leeway import TOLERANCE


def span_of(problem: Problem, plan: Plan) -> range:
    """The plan's own horizon, counted from the problem's first period. It may pass either end.

    A plan does not list its periods, so this reads them off its series and the ids that it names.
    Runs alone have no series: they are taken to be for as many periods as the problem has.
    """
    positions = {period.id: n for n, period in enumerate(problem.horizon)}
    named = {row.period for row in plan.runs} | {row.period for row in plan.charges}
    named |= {row.period for row in plan.campaigns} | {row.due_period for row in plan.orders}
    known = [positions[name] for name in named if name in positions]
    others = len(named - positions.keys() - {""})
    # A series of zeros is left out.
    series = (each for flow in plan.items for each in (flow.arrivals, flow.stock, flow.delivered))
    length = max(map(len, series), default=0)
    if not length or not known:
        return range(-others, max(len(positions) - others, max(known, default=0) + 1))
    arrivals = {flow.item: flow.arrivals for flow in plan.items}
    arriving = [
        (arrivals.get(run.item, ()), positions[run.arrival_period], run.quantity)
        for run in plan.runs
        if run.arrival_period in positions
    ]

    def fits(start: int) -> bool:
        outside = max(-start, 0) + max(start + length - len(positions), 0)
        return outside >= others and all(
            0 <= t - start < len(own) and own[t - start] >= quantity * (1 - TOLERANCE)
            for own, t, quantity in arriving
        )

    starts = sorted(range(max(known) + 1 - length, min(known) + 1), key=lambda s: (abs(s), s))
    start = next(filter(fits, starts), -others)
    return range(start, max(start + length, max(known) + 1))
