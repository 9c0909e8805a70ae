"""A limit on how many workers run at once."""

import asyncio

from batchplan.errors import BusyError, UnavailableError


class Slots:
    """Callers get a slot in the order in which they asked."""

    def __init__(self, count: int, kind: str) -> None:
        self._free = asyncio.Semaphore(count)
        self._kind = kind
        self._closed = False

    async def take(self, patience: float | None) -> None:
        """Waits up to `patience` seconds for a slot; with None, for as long as it takes."""
        try:
            async with asyncio.timeout(patience):
                await self._free.acquire()
        except TimeoutError:
            raise BusyError(f"every {self._kind} slot is in use; try again shortly") from None
        if self._closed:
            self._free.release()  # wakes the next who waits, to be refused in turn
            raise UnavailableError("the server is shutting down")

    def give_back(self) -> None:
        self._free.release()

    def close(self) -> None:
        """Refuses all who wait or come later."""
        self._closed = True
        self._free.release()
