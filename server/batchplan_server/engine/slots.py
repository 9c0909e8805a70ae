"""A limit on how many workers run at once."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from batchplan.errors import BusyError, UnavailableError


class Slot:
    """The right to run one worker."""

    def __init__(self, free: asyncio.Semaphore) -> None:
        self.give_back = free.release


class Slots:
    """Callers get a slot in the order in which they asked."""

    def __init__(self, count: int, kind: str) -> None:
        self._free = asyncio.Semaphore(count)
        self._kind = kind
        self._closed = False

    async def take(self, patience: float | None) -> Slot:
        """Waits up to `patience` seconds for a slot; with None, for as long as it takes."""
        try:
            async with asyncio.timeout(patience):
                await self._free.acquire()
        except TimeoutError:
            raise BusyError(f"every {self._kind} slot is in use; try again shortly") from None
        if self._closed:
            self._free.release()  # wakes the next who waits, to be refused in turn
            raise UnavailableError("the server is shutting down")
        return Slot(self._free)

    @contextlib.asynccontextmanager
    async def held(self, patience: float | None = None) -> AsyncIterator[Slot]:
        slot = await self.take(patience)
        try:
            yield slot
        finally:
            slot.give_back()

    def close(self) -> None:
        """Refuses all who wait or come later."""
        self._closed = True
        self._free.release()
