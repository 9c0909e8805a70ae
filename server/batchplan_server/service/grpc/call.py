"""One call that has been let in, from its request's bytes to its responses' bytes."""

import contextlib
import copy
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from typing import Any, NamedTuple, cast

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from batchplan.catalogue.support import refuse_unknown_fields
from batchplan.errors import Fault
from batchplan.messages import conclude, findings
from batchplan.methods import Method
from batchplan.v1.questions_pb2 import CheckResponse
from batchplan.v1.solve_pb2 import STOP_REASON_DEADLINE, SolveResponse
from batchplan_server.engine.codec import Codec, LateRequestError
from batchplan_server.service.grpc.uploads import Read, Uploads
from batchplan_server.service.jobs.shared_plan import Watched
from batchplan_server.support.limits import SMALL_BYTES
from batchplan_server.worker.parsing import LargeProblemError

Response = Message | Watched
Handler = Callable[..., Awaitable[Message] | AsyncGenerator[Response, None]]


class Lane(NamedTuple):
    """What the calls of one kind share, and so may have to wait for."""

    uploads: Uploads
    codec: Codec
    is_trusted: bool  # whether its callers are believed when they state a request's size


class Call:
    def __init__(
        self, method: Method, handler: Handler, lane: Lane, arrived: float, patience: float
    ) -> None:
        self.method, self.limit = method, lane.uploads.limit
        self._handler, self._lane, self._arrived, self._patience = handler, lane, arrived, patience
        self._room = contextlib.ExitStack()
        self._warnings: list[Fault] = []  # On the request's JSON, which no handler sees.

    def close(self) -> None:
        self._room.close()

    async def receive(self, read: Read, size: int | None) -> bytes:
        """Reads the request once there is room. `size` is the most that it can have, if known."""
        return await self._lane.uploads.receive(read, size, self._patience, self._room)

    def size_from(self, stated: int) -> int | None:
        """What to `receive`, where nothing holds a caller to the size that it states; 0 is none."""
        if stated and self._lane.is_trusted:
            return stated
        return max(stated, self.limit) if stated > SMALL_BYTES else None

    async def parse(self, data: bytes, *, is_json: bool) -> Message:
        kind = self.method.request_type
        request, self._warnings = await self._lane.codec.parse(
            data, kind, is_json=is_json, arrived=self._arrived
        )
        return request

    async def responses(self, reading: Awaitable[Message]) -> AsyncGenerator[Response, None]:
        """One, unless the method streams."""
        try:
            answering = self._handler(_known(await reading))
        except (LargeProblemError, LateRequestError) as error:
            answering = self._answer_unread(error)
        if isinstance(answering, Awaitable):
            answer = await answering
            self._room.close()  # a slow reader must not keep it
            yield answer
            return
        async with contextlib.aclosing(answering):
            async for response in answering:
                self._room.close()  # the solve slots limit what streams hold
                yield response

    async def binary(self, response: Response) -> bytes:
        if isinstance(response, Watched):
            return await response.binary()
        return response.SerializeToString()

    async def json(self, response: Response) -> list[bytes]:
        if isinstance(response, Watched):
            return await response.json(self._lane.codec.to_json)
        return [await self._lane.codec.to_json(self._with_warnings(response))]

    def _with_warnings(self, response: Message) -> Message:
        """A solve warns in its first message only."""
        has_room = "warnings" in response.DESCRIPTOR.fields_by_name
        is_later = isinstance(response, SolveResponse) and response.sequence > 1
        if not (self._warnings and has_room) or is_later:
            return response
        warned: Any = copy.deepcopy(response)
        warned.warnings.extend(findings(self._warnings))
        return cast(Message, warned)

    async def _answer_unread(self, error: LargeProblemError | LateRequestError) -> Message:
        """What the call would have said after reading its request whole."""
        if isinstance(error, LargeProblemError) and self.method.name == "Check":
            return CheckResponse(faults=findings(error.faults))
        if isinstance(error, LateRequestError) and self.method.name == "Solve":
            last = SolveResponse(sequence=1, stage="starting")
            last.elapsed.FromMicroseconds(round((time.monotonic() - self._arrived) * 1e6))
            conclude(last, STOP_REASON_DEADLINE, str(error))
            return last
        raise error


def _known(request: Message) -> Message:
    """The workers look deeper for unknown fields, which takes longer."""
    return refuse_unknown_fields(request) if len(UnknownFieldSet(request)) else request
