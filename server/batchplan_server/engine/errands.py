"""Runs the work that is no search: one function in a worker, for one answer, in a limited time."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from functools import partial
from typing import TypeVar, cast

from batchplan.errors import DeadlineExceededError, UnavailableError
from batchplan_server.engine.pool import Worker, WorkerError, Workers
from batchplan_server.engine.slots import Slots
from batchplan_server.support.metrics import Metrics
from batchplan_server.support.settings import Settings
from batchplan_server.worker.messages import Call, Returned

T = TypeVar("T")


class Errands:
    """Whoever brings slots of their own waits for nobody else's work."""

    def __init__(
        self, settings: Settings, workers: Workers, metrics: Metrics, stopping: asyncio.Event
    ) -> None:
        self._seconds = settings.question_seconds
        self._workers, self._metrics, self._stopping = workers, metrics, stopping

    async def run(self, slots: Slots, function: partial[T], patience: float | None = None) -> T:
        async with self.worker(slots, Call(function), patience) as worker:
            returned = await worker.receive()
        assert isinstance(returned, Returned)
        return cast(T, returned.value)

    @contextlib.asynccontextmanager
    async def worker(
        self, slots: Slots, call: Call, patience: float | None = None
    ) -> AsyncIterator[Worker]:
        try:
            async with (
                slots.held(patience),
                asyncio.timeout(self._seconds),
                self._workers.run(call) as worker,
            ):
                yield worker
        except TimeoutError:
            raise DeadlineExceededError(
                f"it took more than {self._seconds:g} s; ask for less, or raise --question-seconds"
            ) from None
        except WorkerError:
            if self._stopping.is_set():
                raise UnavailableError("the server is shutting down") from None
            self._metrics.worker_failures.inc()
            raise
