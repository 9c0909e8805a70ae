"""A private engine behind the plain client's interface."""

import asyncio
import threading
from collections.abc import AsyncGenerator, Coroutine, Generator
from typing import Any, TypeVar

from google.protobuf.message import Message

from batchplan.calls import BaseClient
from batchplan.errors import DeadlineExceededError, PreconditionError
from batchplan_server.engine.planner import Planner
from batchplan_server.support.settings import Settings

T = TypeVar("T")


class LocalClient(BaseClient):
    """Answers like a Client, from a Planner on a thread of its own. It keeps no jobs.

    The solver warms up in the background; the first call waits for it, off the deadline's clock.
    """

    def __init__(self, settings: Settings | None = None, *, warm: bool = True) -> None:
        self._planner = Planner(settings or Settings(slots=1), warm=warm)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._started = asyncio.run_coroutine_threadsafe(self._planner.__aenter__(), self._loop)

    def close(self) -> None:
        if self._loop.is_closed():
            return
        self._started.cancel()
        self._wait_for(self._shut_down())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _shut_down(self) -> None:
        await self._planner.__aexit__()
        await asyncio.gather(
            *asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True
        )
        await self._loop.shutdown_asyncgens()

    def _call(self, name: str, request: Message, timeout: float | None) -> Any:
        if "Job" in name:
            raise PreconditionError("jobs need a server")
        self._started.result()
        try:
            timed = {"timeout": timeout} if name == "Promise" else {}
            answer = getattr(self._planner, name.lower())(request, **timed)
            return self._wait_for(asyncio.wait_for(answer, timeout))
        except TimeoutError:
            raise DeadlineExceededError(f"no answer within {timeout:g} s") from None

    def _stream(
        self, name: str, request: Message, timeout: float | None
    ) -> Generator[Any, None, None]:
        if "Job" in name:
            raise PreconditionError("jobs need a server")
        self._started.result()
        responses = _Stepper(getattr(self._planner, name.lower())(request, timeout=timeout))
        try:
            while (response := self._wait_for(responses.next())) is not None:
                yield response
        finally:
            if not self._loop.is_closed():
                self._wait_for(responses.close())

    def _wait_for(self, work: Coroutine[Any, Any, T]) -> T:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # after Ctrl-C


class _Stepper:
    """Lets a generator be closed while an interrupted step is still unwinding."""

    def __init__(self, responses: AsyncGenerator[Message, None]) -> None:
        self._responses = responses
        self._lock = asyncio.Lock()

    async def next(self) -> Message | None:
        async with self._lock:
            return await anext(self._responses, None)

    async def close(self) -> None:
        async with self._lock:
            await self._responses.aclose()
