"""Ties a plan to its problem."""

import hashlib

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem


def problem_hash(problem: Problem) -> str:
    """What `Plan.problem_hash` holds.

    It leaves out the baseline and the costs of changes. A replan adds them to its copy of the
    problem, and they decide nothing about whether a plan holds. Nor do a what-if's list of
    changes and the accepted warnings, which are left out too.
    """
    bare = Problem()
    bare.CopyFrom(problem)
    for field in ("baseline", "change_cost", "change_weights", "changes", "accepted_warnings"):
        bare.ClearField(field)
    for process in bare.processes:
        process.ClearField("change_cost")
    return _digest(bare)


def is_made_for(plan: Plan, problem: Problem) -> bool:
    """Plans from earlier releases have the hash of the whole problem."""
    return plan.problem_hash in (problem_hash(problem), _digest(problem))


def _digest(problem: Problem) -> str:
    return hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest()
