"""Ties a plan to its problem."""

import hashlib

from batchplan.v1.problem_pb2 import Problem


def problem_hash(problem: Problem) -> str:
    """What `Plan.problem_hash` holds."""
    return hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest()
