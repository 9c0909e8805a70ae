"""Reads the plan that a question is about."""

from dataclasses import dataclass, field

from batchplan.errors import Fault
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.plan.checker import Audit, audit
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.messages import to_decisions
from batchplan_server.domain.plan.validation import plan_faults
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.support.limits import Limits


@dataclass(frozen=True)
class GivenPlan:
    decisions: Decisions
    audit: Audit
    warnings: list[Fault] = field(default_factory=list)


def read_plan(plant: Plant, plan: Plan, path: str) -> GivenPlan:
    """The plan as it stands, or, if it has runs alone, with the best campaigns and storage."""
    decisions = to_decisions(plant, plan)
    if plan.items or plan.tanks:
        return GivenPlan(decisions, audit(plant, decisions))
    # Loading CVXPY takes a second or two, which whole plans need not wait for.
    from batchplan_server.analysis.sequencing import best_sequence
    from batchplan_server.analysis.storage import best_storage

    warnings = []
    for complete in (best_sequence, best_storage):
        decisions, caveat = complete(plant, decisions)
        warnings += [Fault(path, caveat)] if caveat else []
    return GivenPlan(decisions, audit(plant, decisions), warnings)


def read_feasible_plan(problem: Problem, plan: Plan, limits: Limits) -> tuple[Plant, GivenPlan]:
    """Raises InvalidInputError unless the problem is valid and the plan keeps all its rules."""
    validate(problem, limits)
    return read_plan_of_valid_problem(problem, plan, limits)


def read_plan_of_valid_problem(
    problem: Problem, plan: Plan, limits: Limits
) -> tuple[Plant, GivenPlan]:
    """Raises InvalidInputError unless the plan keeps all the problem's rules."""
    refuse(plan_faults(problem, plan, limits, "plan"))
    plant = build_plant(problem)
    given = read_plan(plant, plan, "plan")
    refuse(Fault("plan", f"breaks a rule: {broken}") for broken in given.audit.violations)
    return plant, given
