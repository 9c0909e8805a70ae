"""The server's side of one solve: it follows the worker, and ends it on time whatever it does."""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator, Coroutine

from batchplan.v1 import solve_pb2
from batchplan.v1.solve_pb2 import Method, Outcome, SolveResponse, StopReason
from batchplan_server.domain.updates import Contradicted, Finished
from batchplan_server.engine.pool import Worker, WorkerError, Workers
from batchplan_server.engine.progress import Progress
from batchplan_server.support.logs import log
from batchplan_server.support.metrics import Metrics, label
from batchplan_server.worker.messages import Call, Returned
from batchplan_server.worker.timing import STOP_GRACE, Timing


def count_contradiction(update: Contradicted, metrics: Metrics) -> None:
    metrics.contradictions.labels(update.kind.value).inc()
    log.error("contradiction", kind=update.kind.value, part=update.part, detail=update.detail)


@contextlib.asynccontextmanager
async def until_stopped(
    work: Coroutine[None, None, None], stops: list[asyncio.Event], seconds: float
) -> AsyncIterator[asyncio.Task[None]]:
    """Enters once the work is done, a stop is set or the time is up. Leaving ends the work."""
    working = asyncio.create_task(work)
    waits = [working, *(asyncio.create_task(stop.wait()) for stop in stops)]
    try:
        await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        yield working
    finally:
        for wait in waits:
            wait.cancel()
        await asyncio.wait(waits)
    if not working.cancelled():
        working.result()


class Watchdog:
    """`run` and `responses` go at their own pace, so a stalled reader holds up no deadline."""

    def __init__(
        self, method: Method.ValueType, progress: Progress, timing: Timing, metrics: Metrics
    ) -> None:
        self._progress, self._timing, self._metrics = progress, timing, metrics
        self._method = method
        self._changed = asyncio.Event()
        self._worker: Worker | None = None

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._timing.origin

    @property
    def _left(self) -> float:
        return self._timing.cutoff - time.monotonic()

    async def run(self, workers: Workers, call: Call, stops: list[asyncio.Event]) -> float:
        """Returns the elapsed time once the worker is gone. A refused request is no solve."""
        try:
            with self._metrics.solves_active.track_inprogress():
                await self._watch(workers, call, stops)
        except asyncio.CancelledError:
            self._account()
            raise
        self._account()
        return self._elapsed

    async def _watch(self, workers: Workers, call: Call, stops: list[asyncio.Event]) -> None:
        async with until_stopped(self._follow(workers, call), stops, self._left) as following:
            if self._worker and not following.done() and any(stop.is_set() for stop in stops):
                self._worker.ask_to_stop()
                await asyncio.wait([following], timeout=min(STOP_GRACE, self._left))
        if self._progress.finished is None:
            stopped = any(stop.is_set() for stop in stops)
            reason = solve_pb2.STOP_REASON_STOPPED if stopped else solve_pb2.STOP_REASON_DEADLINE
            self._progress.record(Finished(reason))

    async def _follow(self, workers: Workers, call: Call) -> None:
        progress = self._progress
        try:
            async with workers.run(call) as worker:
                self._worker = worker
                while progress.finished is None:
                    had_plan, update = progress.best is not None, await worker.receive()
                    if isinstance(update, Returned):
                        raise WorkerError("the search ended without saying why")
                    if isinstance(update, Contradicted):
                        count_contradiction(update, self._metrics)
                    progress.record(update)
                    if progress.best and not had_plan:
                        self._metrics.first_plan_seconds.observe(self._elapsed)
                    self._changed.set()
        except WorkerError as error:
            self._metrics.worker_failures.inc()
            progress.record(Finished(solve_pb2.STOP_REASON_WORKER_FAILURE, str(error)))

    async def responses(self, running: asyncio.Task[float]) -> AsyncGenerator[SolveResponse, None]:
        """The stream of the solve, of which `running` is the task that awaits `run`."""
        running.add_done_callback(lambda _: self._changed.set())
        while not running.done():
            wait = (
                math.inf if self._progress.finished else self._progress.next_due() - self._elapsed
            )
            if wait <= 0:
                yield self._counted(self._progress.message(self._elapsed))
                continue
            self._changed.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(None if wait == math.inf else wait):
                    await self._changed.wait()
        yield self._counted(self._progress.last_message(running.result()))

    def _counted(self, response: SolveResponse) -> SolveResponse:
        if response.HasField("plan"):
            self._metrics.plans_streamed.inc()
        return response

    def _account(self) -> None:
        """Logs and counts a solve that has ended. Costs tell of prices, so they stay out."""
        progress = self._progress
        named = self._method in Method.values()[1:]
        method_name = label(Method.Name(self._method), "METHOD") if named else "auto"
        outcome = reason = "cancelled"
        if progress.finished:
            outcome = label(Outcome.Name(progress.outcome), "OUTCOME")
            reason = label(StopReason.Name(progress.finished.reason), "STOP_REASON")
            self._metrics.solve_seconds.observe(self._elapsed)
            if progress.final_gap is not None:
                self._metrics.final_gap.observe(progress.final_gap)
        self._metrics.solves.labels(method_name, outcome).inc()
        log.info(
            "solve ended",
            method=method_name,
            outcome=outcome,
            stop_reason=reason,
            gap=progress.final_gap,
            seconds=round(self._elapsed, 3),
        )
