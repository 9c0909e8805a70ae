"""Validates a whole SolveRequest."""

import math
from collections.abc import Iterator

from batchplan.catalogue.support import unknown_field_faults
from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.solve_pb2 import METHOD_AUTO, METHOD_UNSPECIFIED, Method, SolveRequest
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.messages import to_decisions
from batchplan_server.domain.plan.validation import validate_start_plan
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits
from batchplan_server.worker.timing import deadline_faults


def validate_request(request: SolveRequest, limits: Limits) -> list[Fault]:
    """Returns the warnings, or raises InvalidInputError with the faults of request and problem."""
    faults = list(_option_faults(request, limits))
    try:
        validate_start_plan(request.start_plan, limits)
    except InvalidInputError as error:
        faults += error.faults
    if not request.HasField("problem"):
        raise InvalidInputError([Fault("problem", "is required"), *faults])
    faults += unknown_field_faults(request)
    try:
        warnings = validate(request.problem, limits)
    except InvalidInputError as error:
        raise InvalidInputError([*faults, *error.faults]) from None
    if request.keep_start_plan and not faults:
        faults += _broken_rules(request)
    if faults:
        raise InvalidInputError(faults)
    return warnings


def _broken_rules(request: SolveRequest) -> Iterator[Fault]:
    plant = build_plant(request.problem)
    for broken in audit(plant, to_decisions(plant, request.start_plan)).violations[:1]:
        yield Fault("keep_start_plan", f"the start_plan breaks a rule: {broken}")


def _option_faults(request: SolveRequest, limits: Limits) -> Iterator[Fault]:
    if request.method not in Method.values():
        yield Fault("method", f"{request.method} is not a method")
    if request.textbook and request.method in (METHOD_UNSPECIFIED, METHOD_AUTO):
        yield Fault("textbook", "needs a named method, such as forward, not auto")
    if request.calm and not request.HasField("start_plan"):
        yield Fault("calm", "needs a start_plan to stay close to")
    if request.keep_start_plan and (request.calm or not request.HasField("start_plan")):
        yield Fault("keep_start_plan", "needs a start_plan, and cannot be combined with calm")
    if request.HasField("deadline"):
        yield from deadline_faults("deadline", request.deadline, limits)
    if not 0 <= request.target_gap < math.inf:
        yield Fault("target_gap", f"must be finite and not negative, not {request.target_gap:g}")
    yield from thread_faults(request.threads)


def thread_faults(threads: int) -> list[Fault]:
    return [Fault("threads", f"must not be negative, not {threads}")] if threads < 0 else []
