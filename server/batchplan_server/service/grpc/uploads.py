"""Admits a request before it is read, so that many large ones at once do not fill the memory.

A large request takes a share of `arriving` while it is read. It then trades that for a share of
`working`, until its first response. One that is slow to arrive keeps its share only while nobody
else needs it. The oldest is spared, or slow callers that retry would push one another out for ever.

gRPC tells a request's size only once it has read all of it, and nearly all are small. So a request
of unknown size is read at once, but in `trials`, one at a time. If it is not there in a moment, it
is large or its link is slow. It counts as large once the process's memory shows that some are.
"""

import asyncio
import bisect
import contextlib
import itertools
import time
from collections.abc import Callable, Coroutine, Iterator
from typing import Self

from batchplan.errors import BusyError
from batchplan_server.support.limits import SMALL_BYTES
from batchplan_server.support.memory import resident_bytes
from batchplan_server.worker.parsing import LargeRequestError

Read = Callable[[], Coroutine[None, None, bytes]]

# Time is counted in ticks, so that a caller is not blamed for the time that the server stood still.
_TICK = 0.025
_TRIAL_TICKS = 10
_ARRIVAL_TICKS = 200
_SPARED_SECONDS = 120.0
_MOST_WATCHED = 64  # slow requests of unknown size, each of which looks at the memory at every tick
_RETRY_SECONDS = 5.0
_FULL = "the server is reading as many large requests as it can; try again shortly"
_SLOW = "the request arrived too slowly while others were waiting; try again shortly"


class _Budget:
    """An amount that callers share. The smallest claim goes first, and of equal ones the newest:
    a crowd of stalled callers then keeps nobody waiting for the sum of their turns."""

    def __init__(self, size: int) -> None:
        self.free = size
        self.waiting: list[_Share] = []

    def serve(self) -> None:
        while self.waiting and self.waiting[0].amount <= self.free:
            share = self.waiting.pop(0)
            self.free -= share.amount
            share.granted.set()


class _Share:
    """A claim on a budget, from now until the end of its block."""

    def __init__(self, budget: _Budget, amount: int) -> None:
        self._budget, self.amount = budget, amount
        self.granted = asyncio.Event()
        bisect.insort_left(budget.waiting, self, key=lambda share: share.amount)
        budget.serve()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.granted.is_set():
            self._budget.free += self.amount
        else:
            self._budget.waiting.remove(self)
        self._budget.serve()

    async def wait(self, patience: float) -> None:
        try:
            async with asyncio.timeout(patience):
                await self.granted.wait()
        except TimeoutError:
            raise BusyError(_FULL, _RETRY_SECONDS) from None


class Uploads:
    """The memory for the requests of one kind of caller."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._trials = _Budget(1)
        self._arriving = _Budget(2 * limit)
        self._working = _Budget(limit)
        self._receiving = 0
        self._memory_at_rest: int | None = None
        self._watched: set[asyncio.Task[bytes]] = set()
        self._spared_until: dict[asyncio.Task[bytes], float] = {}  # the oldest first

    async def receive(
        self, read: Read, size: int | None, patience: float, held: contextlib.ExitStack
    ) -> bytes:
        """The request, for which `held` keeps room until it is closed.

        size: the most that `read` can return, if that is known.
        patience: how long it may wait for each of its shares, before it is refused as busy.
        """
        if size is not None and size > self.limit:
            raise LargeRequestError.over(self.limit)
        if size is not None and size <= SMALL_BYTES:
            return await read()
        with self._arrival() as arrival:
            if size is None:
                reading = await self._try(read, patience, arrival)
            else:
                await arrival.enter_context(_Share(self._arriving, size)).wait(patience)
                reading = _start(read, arrival)
            data = await self._finish(reading)
            if len(data) > SMALL_BYTES:
                await held.enter_context(_Share(self._working, len(data))).wait(patience)
        return data

    @contextlib.contextmanager
    def _arrival(self) -> Iterator[contextlib.ExitStack]:
        if not self._receiving:
            self._memory_at_rest = resident_bytes()
        self._receiving += 1
        try:
            with contextlib.ExitStack() as arrival:
                yield arrival
        finally:
            self._receiving -= 1

    def _memory_is_calm(self) -> bool:
        before, now = self._memory_at_rest, resident_bytes()
        return before is not None and now is not None and now - before < self.limit

    async def _try(
        self, read: Read, patience: float, arrival: contextlib.ExitStack
    ) -> asyncio.Task[bytes]:
        """Returns a reading that has either proved small, or got its share of `arriving`."""
        with _Share(self._trials, 1) as trial:
            await trial.wait(patience)
            reading = _start(read, arrival)
            await _wait_ticks(reading, _TRIAL_TICKS)
            if reading.done() or len(self._watched) >= _MOST_WATCHED or not self._memory_is_calm():
                await self._claim(reading, patience, arrival)
                return reading
        self._watched.add(reading)
        try:
            while not reading.done() and self._memory_is_calm():
                await _wait_ticks(reading, 1)
        finally:
            self._watched.remove(reading)
        await self._claim(reading, 2 * _TICK, arrival)  # time for a stalled one to give way
        return reading

    async def _claim(
        self, reading: asyncio.Task[bytes], patience: float, arrival: contextlib.ExitStack
    ) -> None:
        """Finds room for a reading that has begun, and so cannot wait while others want to."""
        if _is_small(reading):
            return
        size = len(reading.result()) if reading.done() else self.limit
        share = arrival.enter_context(_Share(self._arriving, size))
        for tick in itertools.count():
            if share.granted.is_set() or _is_small(reading):
                return
            if self._trials.waiting or tick * _TICK > patience:
                raise BusyError(_FULL, _RETRY_SECONDS)
            await asyncio.sleep(_TICK)

    async def _finish(self, reading: asyncio.Task[bytes]) -> bytes:
        self._spared_until[reading] = time.monotonic() + _SPARED_SECONDS
        try:
            await _wait_ticks(reading, _ARRIVAL_TICKS)
            while not reading.done():
                if self._arriving.waiting and not self._is_spared(reading):
                    raise BusyError(_SLOW, _RETRY_SECONDS)
                await _wait_ticks(reading, 1)
        finally:
            del self._spared_until[reading]
        return reading.result()

    def _is_spared(self, reading: asyncio.Task[bytes]) -> bool:
        oldest, until = next(iter(self._spared_until.items()))
        return reading is oldest and time.monotonic() < until


def _start(read: Read, arrival: contextlib.ExitStack) -> asyncio.Task[bytes]:
    reading = asyncio.create_task(read())
    arrival.callback(reading.cancel)
    return reading


async def _wait_ticks(reading: asyncio.Task[bytes], ticks: int) -> None:
    for _ in range(ticks):
        if reading.done():
            return
        await asyncio.wait([reading], timeout=_TICK)


def _is_small(reading: asyncio.Task[bytes]) -> bool:
    return reading.done() and len(reading.result()) <= SMALL_BYTES
