"""Ties a plan to its problem."""

import hashlib

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem


def problem_hash(problem: Problem) -> str:
    """What `Plan.problem_hash` holds. Clients of the first release work it out too."""
    return hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest()


def core_hash(problem: Problem) -> str:
    """The hash without what has no bearing on whether a plan holds.

    A replan adds the baseline and the costs of changes to its own copy of the problem.
    """
    core = Problem()
    core.CopyFrom(problem)
    for field in ("baseline", "change_cost", "change_weights", "changes", "accepted_warnings"):
        core.ClearField(field)
    for process in core.processes:
        process.ClearField("change_cost")
    return problem_hash(core)


def set_hashes(plan: Plan, problem: Problem) -> None:
    plan.problem_hash = problem_hash(problem)
    if (core := core_hash(problem)) != plan.problem_hash:
        plan.core_hash = core


def is_made_for(plan: Plan, problem: Problem) -> bool:
    if plan.problem_hash == problem_hash(problem):
        return True
    return (plan.core_hash or plan.problem_hash) == core_hash(problem)
