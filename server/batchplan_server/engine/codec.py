"""Turns bytes into requests and responses into JSON, without holding up the event loop.

A thread will not do for a large message: the parsers and the JSON encoder keep the interpreter's
lock until they are done.
"""

import asyncio
import contextlib
import time
from functools import partial
from typing import TypeVar, cast

from google.protobuf.message import Message

from batchplan.errors import DeadlineExceededError, Fault, UnavailableError
from batchplan.files import to_json
from batchplan_server.engine.errands import Errands
from batchplan_server.engine.pool import Worker, WorkerError
from batchplan_server.engine.slots import Slots
from batchplan_server.support.limits import SMALL_BYTES
from batchplan_server.support.settings import Settings
from batchplan_server.worker.messages import Call, Due, Returned
from batchplan_server.worker.parsing import parse, parse_within

M = TypeVar("M", bound=Message)

_INLINE_BYTES = 2**12  # cheaper to encode than to hand over
_THREAD_BYTES = 2**18  # cheaper to encode than to start a worker for


class LateRequestError(DeadlineExceededError):
    """The request's own deadline came while it was being parsed."""


class Codec:
    """Each has slots of its own, so that one kind of caller does not wait for another."""

    def __init__(self, settings: Settings, errands: Errands) -> None:
        self._limits, self._errands = settings.limits, errands
        self._thread = Slots(1, "thread")  # more would only take turns, and from the loop
        self._parsings = Slots(settings.question_slots, "parsing")
        self._encodings = Slots(max(settings.question_slots, settings.solve_slots), "encoding")

    async def parse(
        self, data: bytes, kind: type[M], *, is_json: bool, arrived: float
    ) -> tuple[M, list[Fault]]:
        """The request, and the warnings on its JSON."""
        if len(data) > SMALL_BYTES:
            call = Call(partial(parse_within, self._limits, data, kind, is_json), reports=True)
            async with self._errands.worker(self._parsings, call) as worker:
                return cast(tuple[M, list[Fault]], await _parsed(worker, arrived))
        if not is_json:
            return parse(data, kind, is_json)
        async with self._thread.held():
            return await asyncio.to_thread(parse, data, kind, is_json)

    async def to_json(self, message: Message) -> bytes:
        if (size := message.ByteSize()) <= _INLINE_BYTES:
            return _json_bytes(message)
        if size > _THREAD_BYTES:
            # Even with no worker to be had, as at a shutdown, the last plan must go out.
            with contextlib.suppress(UnavailableError, WorkerError):
                return await self._errands.run(self._encodings, partial(_json_bytes, message))
        async with self._thread.held():
            return await asyncio.to_thread(_json_bytes, message)


async def _parsed(worker: Worker, arrived: float) -> object:
    if isinstance(news := await worker.receive(), Due):
        try:
            async with asyncio.timeout(arrived + news.seconds - time.monotonic()):
                news = await worker.receive()
        except TimeoutError:
            advice = "allow longer, or send it over gRPC, which is read many times faster"
            raise LateRequestError(
                f"the deadline came before the request was read; {advice}"
            ) from None
    assert isinstance(news, Returned)
    return news.value


def _json_bytes(message: Message) -> bytes:
    return to_json(message).encode()
