"""When a search must end, and how often it may send a plan. Times are on time.monotonic."""

from dataclasses import dataclass

from google.protobuf.duration_pb2 import Duration

from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.promise_pb2 import PromiseRequest
from batchplan.v1.schedule_pb2 import ScheduleRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.support.limits import Limits

DEFAULT_SECONDS = 30.0
ANSWER_SECONDS = 10.0  # the default for a schedule or a promise
INTERVAL = 0.25  # between plans, and between bounds
HEARTBEAT = 4.5  # keeps the promise of a message every 5 s
OVERRUN = 0.2  # a search that is this late is killed
STOP_GRACE = 0.5  # for a search that is stopped to hand in its newest plan
CALL_RESERVE = 0.6  # of a call's own time-out, for the summary to reach the caller

# Building, sending and printing a plan takes about this long for each of its rows and periods.
_SECONDS_PER_CELL = 4e-6


@dataclass(frozen=True)
class Timing:
    origin: float  # where `elapsed` is 0
    search_ends: float
    cutoff: float  # when the worker is killed
    plan_interval: float


def asked_seconds(request: SolveRequest, limits: Limits) -> float:
    if not request.HasField("deadline"):
        return min(DEFAULT_SECONDS, limits.max_deadline)
    return _seconds(request.deadline)


def deadline_faults(field: str, deadline: Duration, limits: Limits) -> list[Fault]:
    if 0 < (seconds := _seconds(deadline)) <= limits.max_deadline:
        return []
    allowed = f"above 0 and at most {limits.max_deadline:g} s"
    return [Fault(field, f"must be {allowed}, not {seconds:g} s")]


def allowed_seconds(
    request: ScheduleRequest | PromiseRequest, limits: Limits, timeout: float | None
) -> float:
    """Raises InvalidInputError for a wrong deadline."""
    if not request.HasField("deadline"):
        return _within(min(ANSWER_SECONDS, limits.max_deadline), timeout)
    if faults := deadline_faults("deadline", request.deadline, limits):
        raise InvalidInputError(faults)
    return _within(_seconds(request.deadline), timeout)


def timing_of(
    request: SolveRequest, limits: Limits, now: float, spent: float, timeout: float | None
) -> Timing:
    """The timing of a solve that has used `spent` seconds, in a call that has `timeout` left."""
    asked = asked_seconds(request, limits)
    if not 0 < asked <= limits.max_deadline:
        asked = DEFAULT_SECONDS  # time for the worker to list this fault with the others
    left = _within(max(asked - spent, 0.0), timeout)
    overrun = OVERRUN if timeout is None else min(OVERRUN, (timeout - left) / 2)
    problem = request.problem
    rows = len(problem.items) + len(problem.processes) + len(problem.tanks) + len(problem.reactors)
    sending = _SECONDS_PER_CELL * rows * len(problem.horizon)
    return Timing(
        origin=now - spent,
        search_ends=now + left - min(sending, left / 4),
        cutoff=now + left + overrun,
        plan_interval=max(INTERVAL, min(4 * sending, HEARTBEAT)),
    )


def _within(seconds: float, timeout: float | None) -> float:
    """Shortens a deadline so that the last message comes within a call's time-out."""
    return seconds if timeout is None else min(seconds, max(timeout - CALL_RESERVE, timeout / 2))


def _seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9
