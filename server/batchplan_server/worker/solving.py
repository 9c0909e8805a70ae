"""A worker's side of a solve: from the request to the search, and from its updates to messages."""

import contextlib
import math
import threading
import time

from batchplan.coverage import periods_covered
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.solve_pb2 import METHOD_AUTO, STOP_REASON_STOPPED
from batchplan_server.diagnosis.message import diagnosis_message
from batchplan_server.domain.plan.messages import to_decisions, to_plan
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.updates import Diagnosed, Finished, Improved, Options, Update
from batchplan_server.worker.messages import Accepted, Channel, Planned, SearchFunction, SolveOrder
from batchplan_server.worker.request import validate_request
from batchplan_server.worker.timing import Timing

REST_PER_PLAN = 50  # times as long as it took to build, so that plans cost the search little


def run(search: SearchFunction, order: SolveOrder, channel: Channel) -> None:
    request, timing, threads = order.request, order.timing, order.threads
    channel.send(Accepted(validate_request(request, order.limits)))
    plant = build_plant(request.problem)
    options = Options(
        deadline=timing.search_ends,
        method=request.method or METHOD_AUTO,
        target_gap=request.target_gap if request.HasField("target_gap") else Options.target_gap,
        textbook=request.textbook,
        seed=request.seed % 2**31,
        threads=min(request.threads or threads, threads),
        start=to_decisions(plant, request.start_plan) if request.HasField("start_plan") else None,
        without=order.without,
        known_bound=order.known_bound,
        calm_periods=periods_covered(request.problem, request.start_plan) if request.calm else None,
        keeps_start=request.keep_start_plan,
    )
    relay = _Relay(channel, request.problem, plant, timing)
    threading.Thread(target=relay.finish_when_asked, daemon=True).start()
    try:
        search(plant, options, relay.report)
    finally:
        relay.flush()


class _Relay:
    """Passes updates on. A Plan is dear to build, so of those that come close together only the
    newest is built, when its turn comes."""

    def __init__(self, channel: Channel, problem: Problem, plant: Plant, timing: Timing) -> None:
        self._channel, self._problem, self._plant, self._timing = channel, problem, plant, timing
        self._lock = threading.RLock()
        self._waiting: Improved | None = None
        self._turn = -math.inf

    def report(self, update: Update) -> None:
        match update:
            case Improved():
                self._offer(update)
            case Diagnosed():
                self._channel.send(Diagnosed(diagnosis_message(self._problem, self._plant, update)))
            case Finished():
                self.flush()
                self._channel.send(update)
            case _:
                self._channel.send(update)

    def finish_when_asked(self) -> None:
        with contextlib.suppress(ConnectionError):
            self._channel.wait_for_stop()
            self.report(Finished(STOP_REASON_STOPPED))

    def _offer(self, plan: Improved) -> None:
        with self._lock:
            timer_is_set, self._waiting = self._waiting is not None, plan
            if plan.is_held:
                return
            wait = min(self._turn, self._timing.search_ends) - time.monotonic()
            if wait <= 0:
                self.flush()
            elif not timer_is_set:
                threading.Timer(wait, self.flush).start()

    def flush(self) -> None:
        with self._lock:
            if self._waiting is not None:
                began = time.monotonic()
                plan = to_plan(self._problem, self._plant, self._waiting.decisions)
                self._channel.send(
                    Planned(plan.SerializeToString(), plan.cost, self._waiting.source)
                )
                rest = REST_PER_PLAN * (time.monotonic() - began)
                self._turn = began + min(rest, self._timing.plan_interval)
                self._waiting = None
