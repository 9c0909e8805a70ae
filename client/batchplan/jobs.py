"""Watching a job as one stream, however often its server or its database goes away."""

import asyncio
import random
import time
from collections.abc import AsyncGenerator, Callable, Generator
from contextlib import aclosing, closing

from batchplan.errors import UnavailableError
from batchplan.v1.jobs_pb2 import WatchJobResponse

PATIENCE = 300.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 2.0

Stream = Generator[WatchJobResponse, None, None]
AsyncStream = AsyncGenerator[WatchJobResponse, None]


def reconnecting(
    connect: Callable[[float | None], Stream], timeout: float | None, patience: float
) -> Stream:
    """Yields a job's messages up to its summary. `connect(timeout)` opens one stream.

    `timeout` is for all of it. `patience` is for each spell without contact.
    """
    splice = _Splice(timeout, patience)
    while not splice.complete:
        try:
            with closing(connect(splice.time_left())) as stream:
                yield from map(splice.add, stream)
            splice.require_complete()
        except UnavailableError as error:
            time.sleep(splice.pause_after(error))


async def reconnecting_async(
    connect: Callable[[float | None], AsyncStream], timeout: float | None, patience: float
) -> AsyncStream:
    splice = _Splice(timeout, patience)
    while not splice.complete:
        try:
            async with aclosing(connect(splice.time_left())) as stream:
                async for message in stream:
                    yield splice.add(message)
            splice.require_complete()
        except UnavailableError as error:
            await asyncio.sleep(splice.pause_after(error))


class _Splice:
    """Joins streams into one that keeps the rules of a single stream."""

    def __init__(self, timeout: float | None, patience: float) -> None:
        self.complete = False
        self._ends = None if timeout is None else time.monotonic() + timeout
        self._patience = patience
        self._sequence = 0
        self._cost: float | None = None
        self._lost_at: float | None = None

    def time_left(self) -> float | None:
        return None if self._ends is None else max(self._ends - time.monotonic(), 0.0)

    def add(self, message: WatchJobResponse) -> WatchJobResponse:
        progress = message.progress
        self._lost_at = None
        self._sequence += 1
        progress.sequence = self._sequence
        self.complete = progress.HasField("summary")
        if self._sequence > 1:
            progress.ClearField("warnings")
        if progress.HasField("plan"):
            if progress.cost == self._cost and not self.complete:
                progress.ClearField("plan")
                progress.ClearField("source")
            self._cost = progress.cost
        return message

    def require_complete(self) -> None:
        if not self.complete:
            raise UnavailableError("the job's stream ended before its summary")

    def pause_after(self, error: UnavailableError) -> float:
        """How long to wait before the next try. Raises the error if there should be none."""
        if self.complete:
            return 0.0
        now = time.monotonic()
        if self._lost_at is None:
            self._lost_at = now
        lost_for = now - self._lost_at
        # A server that never answered is more likely a wrong address than a restart.
        if self._sequence == 0 or lost_for >= self._patience:
            raise error
        return min(max(lost_for, _FIRST_PAUSE), _LONGEST_PAUSE) * random.uniform(0.5, 1)
