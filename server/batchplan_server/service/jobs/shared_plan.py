"""A plan that many watchers are sent. It is encoded once, and each message is put around that."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import NamedTuple

from google.protobuf.message import Message

from batchplan.v1.jobs_pb2 import WatchJobResponse
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.solve_pb2 import SolveResponse

ToJson = Callable[[Message], Awaitable[bytes]]

_PROGRESS = b'{"progress":{'
# gRPC needs a whole copy for each watcher. At this pace they leave the loop time for other calls.
_BYTES_PER_SECOND = 200e6
_SHORTEST_PAUSE = 0.001
_LENGTH_DELIMITED = 2  # protobuf's wire type of a nested message


class SharedPlan:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._json: asyncio.Future[bytes] | None = None
        self.turn = asyncio.Lock()

    @cached_property
    def binary(self) -> bytes:
        return self._plan.SerializeToString()

    async def json(self, to_json: ToJson) -> bytes:
        if self._json is None:
            self._json = asyncio.ensure_future(to_json(self._plan))
        return await asyncio.shield(self._json)  # it goes on if the first to ask leaves


class Watched(NamedTuple):
    """A WatchJobResponse, with its plan apart."""

    rest: WatchJobResponse
    plan: SharedPlan

    async def binary(self) -> bytes:
        plan = self.plan.binary
        if (pause := len(plan) / _BYTES_PER_SECOND) > _SHORTEST_PAUSE:
            async with self.plan.turn:
                await asyncio.sleep(pause)
        progress = self.rest.progress.SerializeToString()
        progress += _field_start(SolveResponse.PLAN_FIELD_NUMBER, len(plan))
        start = _field_start(WatchJobResponse.PROGRESS_FIELD_NUMBER, len(progress) + len(plan))
        state = WatchJobResponse(state=self.rest.state).SerializeToString()
        return b"".join([start, progress, plan, state])

    async def json(self, to_json: ToJson) -> list[bytes]:
        """In parts, so that the plan's is not copied."""
        rest = (await to_json(self.rest)).removeprefix(_PROGRESS)
        return [_PROGRESS + b'"plan":', await self.plan.json(to_json), b"," + rest]


def _field_start(number: int, length: int) -> bytes:
    return _varint(number << 3 | _LENGTH_DELIMITED) + _varint(length)


def _varint(value: int) -> bytes:
    more, low = divmod(value, 128)
    return bytes([low | 128]) + _varint(more) if more else bytes([low])
