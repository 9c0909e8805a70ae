"""A process that runs trials one after another, watched from outside.

Each has an engine of its own, so that its memory can be told from the benchmark's and from that
of other lanes, and it can be killed whatever its solver is doing.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from multiprocessing.connection import Connection

import psutil

from batchplan.errors import BatchplanError
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.bench.machine import describe_machine, pss_mib
from batchplan_server.bench.records import FAILED, Ending, Point, Result, Sample, Trial

SAMPLE_SECONDS = 0.5
SCIP_GRACE = 0.5  # after the deadline: as long as the Planner may take for its last message
PLANNER_GRACE = 30.0  # it keeps its own deadline, so this only ends one that hangs
CLOSE_SECONDS = 10.0


class Lane:
    def __init__(self, *, on_scip: bool) -> None:
        self.on_scip = on_scip
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, on_scip))
        self._process.start()
        theirs.close()
        self._ready = False
        self._running = False
        self._started = 0.0

    @property
    def alive(self) -> bool:
        return not self.connection.closed

    def start(self, trial: Trial, problem: Problem, parallel: int = 1) -> Result:
        """Hands over a trial, to run once the engine is warm. `poll` fills in the result."""
        self._result = Result(trial, describe_machine(), trial.cores, parallel)
        self._problem = problem
        if self._ready:
            self._begin()
        return self._result

    def poll(self) -> Result | None:
        """Takes in what the engine has said. Returns the result once the trial has ended."""
        ending = self._receive() or self._overdue()
        if ending is None:
            self._sample(every=SAMPLE_SECONDS)
            return None
        self._running = False
        self._result.ending = ending
        return self._result

    def close(self) -> None:
        if not self.alive:
            return
        family = self._family()
        self.connection.close()
        if self._ready and not self._running:
            self._process.join(CLOSE_SECONDS)
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._process.join()

    def _begin(self) -> None:
        self._running = True
        self._started = time.monotonic()
        self._sample()  # the idle engine
        with contextlib.suppress(ConnectionError):  # the next poll finds that it has died
            self.connection.send((self._result.trial, self._problem.SerializeToString()))

    def _receive(self) -> Ending | None:
        while self.connection.poll():
            try:
                message = self.connection.recv()
            except (EOFError, ConnectionError):
                return self._died()
            if isinstance(message, Ending):
                return message
            if isinstance(message, Point):
                self._note(message)
            else:
                self._ready = True
                self._begin()
        return None

    def _note(self, point: Point) -> None:
        first_plan = point.cost is not None and self._result.cost is None
        if (point.cost, point.bound) != (self._result.cost, self._result.bound):
            self._result.points.append(point)
        if first_plan:
            self._sample()

    def _died(self) -> Ending:
        self.close()
        if not self._ready:
            raise BatchplanError("the benchmark's engine did not start")
        return self._cut_short(FAILED, "the engine's process died")

    def _overdue(self) -> Ending | None:
        grace = SCIP_GRACE if self.on_scip else PLANNER_GRACE
        if not self._running or self._elapsed() < self._result.trial.deadline + grace:
            return None
        ending = self._cut_short("deadline" if self.on_scip else FAILED, "killed at the deadline")
        self.close()
        return ending

    def _cut_short(self, stop_reason: str, detail: str) -> Ending:
        outcome = "no_plan" if self._result.cost is None else "feasible"
        return Ending(self._elapsed(), outcome, stop_reason, detail)

    def _sample(self, every: float = 0) -> None:
        memory, now = self._result.memory, self._elapsed()
        due = self._running and (not memory or now - memory[-1].seconds >= every)
        if due and (size := pss_mib(self._family())):
            memory.append(Sample(round(now, 3), round(size, 1)))

    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _family(self) -> list[psutil.Process]:
        try:
            process = psutil.Process(self._process.pid)
            return [process, *process.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []


def _serve(connection: Connection, on_scip: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the benchmark closes its lanes
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # Only the engine in use is imported, since the other would count as its memory.
    if on_scip:
        from batchplan_server.bench.on_scip import serve
    else:
        from batchplan_server.bench.on_planner import serve
    with contextlib.suppress(EOFError, ConnectionError):
        serve(connection)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
