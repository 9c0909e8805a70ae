"""A worker's side of a solve: from the request to the search, and from its updates to messages."""

import importlib
import math
import sys
import threading
import time
from collections.abc import Callable

from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.solve_pb2 import METHOD_AUTO, SolveRequest
from batchplan_server.child.messages import Accepted, Planned
from batchplan_server.child.request import validate_request
from batchplan_server.domain.arrays import build_plant
from batchplan_server.domain.limits import Limits
from batchplan_server.domain.plans import to_plan, to_schedule
from batchplan_server.domain.plant import Plant
from batchplan_server.domain.updates import Diagnosed, Finished, Improved, Options, Update
from batchplan_server.questions.diagnosis_message import diagnosis_message
from batchplan_server.timing import Timing

Send = Callable[[object], None]


def run(
    send: Send, search: str, request: SolveRequest, limits: Limits, timing: Timing, threads: int
) -> None:
    """Solves with the `solve` function of the module named `search`."""
    send(Accepted(validate_request(request, limits)))
    plant = build_plant(request.problem)
    options = Options(
        deadline=timing.search_ends,
        method=request.method or METHOD_AUTO,
        target_gap=request.target_gap if request.HasField("target_gap") else Options.target_gap,
        textbook=request.textbook,
        seed=request.seed % 2**31,
        threads=min(request.threads or threads, threads),
        start=to_schedule(plant, request.start_plan) if request.HasField("start_plan") else None,
    )
    sys.setswitchinterval(0.001)  # a plan must not wait long for a thread that builds a model
    relay = _Relay(send, request.problem, plant, timing)
    try:
        importlib.import_module(search).solve(plant, options, relay.report)
    finally:
        relay.flush()


class _Relay:
    """Passes updates on. A Plan is dear to build, so of those that come close together only the
    newest is built, when its turn comes."""

    def __init__(self, send: Send, problem: Problem, plant: Plant, timing: Timing) -> None:
        self._send, self._problem, self._plant, self._timing = send, problem, plant, timing
        self._lock = threading.RLock()
        self._waiting: Improved | None = None
        self._turn = -math.inf

    def report(self, update: Update) -> None:
        match update:
            case Improved():
                self._offer(update)
            case Diagnosed():
                self._send(Diagnosed(diagnosis_message(self._problem, self._plant, update)))
            case Finished():
                self.flush()
                self._send(update)
            case _:
                self._send(update)

    def _offer(self, plan: Improved) -> None:
        with self._lock:
            timer_is_set, self._waiting = self._waiting is not None, plan
            wait = min(self._turn, self._timing.search_ends) - time.monotonic()
            if wait <= 0:
                self.flush()
            elif not timer_is_set:
                threading.Timer(wait, self.flush).start()

    def flush(self) -> None:
        with self._lock:
            if self._waiting is not None:
                self._turn = time.monotonic() + self._timing.plan_interval
                plan = to_plan(self._problem, self._plant, self._waiting.schedule)
                self._send(Planned(plan.SerializeToString(), plan.cost, self._waiting.source))
                self._waiting = None
