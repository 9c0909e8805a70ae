"""The gap in money, beside the costs that a better plan could lower.

Materials are often nine tenths of a plan's cost and much the same in every plan, so a gap that is
small against the whole can be large against the rest.
"""

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem


def charges_for_changes(problem: Problem) -> bool:
    """Then a bound counts the change penalty, even if the plan itself has none."""
    return any(
        process.change_cost if process.HasField("change_cost") else problem.change_cost
        for process in problem.processes
    )


def money_spent(plan: Plan) -> float:
    """A charge for changes to a baseline steers the search, and nobody pays it."""
    return plan.cost - plan.costs.changes


def costs_besides_materials(plan: Plan) -> float:
    apart = ("materials", "changes")
    return float(sum(cost for part, cost in plan.costs.ListFields() if part.name not in apart))


def gap_in_words(plan: Plan, bound: float, currency: str) -> str:
    def money(amount: float) -> str:
        return f"{amount:,.2f} {currency}".rstrip()

    gap, rest = max(plan.cost - bound, 0.0), costs_besides_materials(plan)
    words = f"The best possible plan is at most {money(gap)} cheaper"
    if plan.costs.changes:
        words += ", counting the change penalty"
    if not plan.costs.materials or not rest:
        return f"{words}."
    return f"{words}. That is {gap / rest:.1%} of the costs other than materials, {money(rest)}."
