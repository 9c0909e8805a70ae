"""What scenarios must have in common. The command checks it before it solves them."""

from batchplan.v1.problem_pb2 import Problem

MOST_SCENARIOS = 12


def other_terms(problem: Problem, base: Problem) -> str:
    """Why the two costs cannot be compared, or nothing if they can."""
    if [period.id for period in problem.horizon] != [period.id for period in base.horizon]:
        return "has other periods than the base, so their costs cannot be compared"
    if problem.currency != base.currency:
        return "has another currency than the base"
    return ""
