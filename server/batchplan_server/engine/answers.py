"""The server's side of a Schedule or a Promise: it keeps the newest answer, and the deadline."""

import asyncio
import time
from collections.abc import AsyncGenerator
from typing import Generic, TypeVar

from batchplan.errors import DeadlineExceededError, UnavailableError
from batchplan.v1.promise_pb2 import PromiseResponse
from batchplan.v1.schedule_pb2 import ScheduleResponse
from batchplan_server.domain.updates import Contradicted
from batchplan_server.engine.pool import WorkerError, Workers
from batchplan_server.engine.watchdog import count_contradiction, until_stopped
from batchplan_server.support.metrics import Metrics
from batchplan_server.worker.messages import Call, Returned
from batchplan_server.worker.timing import OVERRUN

A = TypeVar("A", ScheduleResponse, PromiseResponse)

_NOUNS = {ScheduleResponse: "schedule", PromiseResponse: "answer"}


class AnswerWatch(Generic[A]):
    """`run` and its reader go at their own pace, so a stalled reader holds up no deadline."""

    def __init__(
        self, kind: type[A], deadline: float, metrics: Metrics, *, must_finish: bool = False
    ) -> None:
        self.changed = asyncio.Event()
        self._kind: type[A] = kind
        self._deadline, self._metrics, self._must_finish = deadline, metrics, must_finish
        self._newest: bytes | None = None
        self._cut_short = ""

    async def run(self, workers: Workers, call: Call, stops: list[asyncio.Event]) -> float:
        """Returns the time at which the worker was gone. Raises unless there is an answer."""
        left = self._deadline + OVERRUN - time.monotonic()
        with self._metrics.solves_active.track_inprogress():
            async with until_stopped(self._follow(workers, call), stops, left) as following:
                pass
        if following.cancelled() and any(stop.is_set() for stop in stops):
            self._cut_short = "the server is shutting down"
            if self._newest is None or self._must_finish:
                raise UnavailableError(self._cut_short)
        if self._newest is None:
            noun = _NOUNS[self._kind]
            raise DeadlineExceededError(f"the deadline came before the first {noun}; allow longer")
        return time.monotonic()

    async def _follow(self, workers: Workers, call: Call) -> None:
        try:
            async with workers.run(call) as worker:
                while not isinstance(update := await worker.receive(), Returned):
                    if isinstance(update, Contradicted):
                        count_contradiction(update, self._metrics)
                    elif isinstance(update, bytes):
                        self._newest = update
                        self.changed.set()
        except WorkerError:
            self._metrics.worker_failures.inc()
            if self._newest is None or self._must_finish:
                raise
            self._cut_short = "its process failed"

    def newest(self) -> A:
        answer = self._kind.FromString(self._newest or b"")
        if self._cut_short:
            best = f"this is its best {_NOUNS[self._kind]} so far"
            answer.warnings.add(description=f"the search ended early, as {self._cut_short}; {best}")
        return answer


async def schedules(
    watch: AnswerWatch[ScheduleResponse], running: asyncio.Task[float], arrived: float
) -> AsyncGenerator[ScheduleResponse, None]:
    """The stream of a Schedule, of which `running` is the task that awaits the watch's `run`."""
    running.add_done_callback(lambda _: watch.changed.set())
    while True:
        await watch.changed.wait()
        watch.changed.clear()
        is_final = running.done()
        now = running.result() if is_final else time.monotonic()
        response = watch.newest()
        response.final = is_final
        response.elapsed.FromMicroseconds(round((now - arrived) * 1e6))
        yield response
        if is_final:
            return
