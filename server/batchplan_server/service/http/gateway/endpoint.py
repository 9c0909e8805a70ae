"""Carries one call over HTTP."""

import asyncio
from contextlib import aclosing
from dataclasses import dataclass, field

from google.protobuf.message import Message
from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from batchplan.errors import BatchplanError
from batchplan.methods import METHODS
from batchplan_server.service.grpc.call import Call
from batchplan_server.service.grpc.calls import Calls, request_id_from
from batchplan_server.service.http.gateway.bindings import Binding
from batchplan_server.service.http.gateway.origins import refuse_other_sites
from batchplan_server.service.http.gateway.replies import EventStream, Reply
from batchplan_server.service.http.gateway.requests import read_body, read_message
from batchplan_server.support.tracebacks import without_frames


@dataclass(frozen=True)
class Endpoint:
    """The ASGI application of one call. A closed connection cancels the call."""

    calls: Calls
    binding: Binding
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock, init=False)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, uploaded = Request(scope, receive), asyncio.Event()
        streams = METHODS[self.binding.call].streams
        reply = EventStream(request, send, self._turn) if streams else Reply(request, send)
        async with asyncio.TaskGroup() as group:
            answer = group.create_task(self._answer(request, reply, uploaded))
            hang_up = group.create_task(_hang_up(receive, uploaded))
            answer.add_done_callback(lambda _: hang_up.cancel())
            hang_up.add_done_callback(lambda _: answer.cancel())

    async def _answer(self, request: Request, reply: Reply, uploaded: asyncio.Event) -> None:
        request_id = request_id_from(request.headers.get("x-request-id"))
        reply.headers["X-Request-Id"] = request_id
        try:
            with self.calls.admit(
                self.binding.call,
                transport="http",
                authorization=request.headers.get("authorization"),
                request_id=request_id,
            ) as call:
                refuse_other_sites(request.headers, self.calls.settings)
                await self._run(call, request, reply, uploaded)
        except BatchplanError as error:
            await reply.fail(without_frames(error))
        else:
            await reply.finish()

    async def _run(
        self, call: Call, request: Request, reply: Reply, uploaded: asyncio.Event
    ) -> None:
        async with aclosing(call.responses(self._message(call, request, uploaded))) as responses:
            async for response in responses:
                await reply.add(await call.json(response))

    async def _message(self, call: Call, request: Request, uploaded: asyncio.Event) -> Message:
        try:
            body = await read_body(request, call) if self.binding.has_body else None
        except ClientDisconnect:
            raise asyncio.CancelledError from None
        uploaded.set()
        return await read_message(request, body, call)


async def _hang_up(receive: Receive, uploaded: asyncio.Event) -> None:
    """Returns when the caller has gone. Listening sooner would swallow the body."""
    await uploaded.wait()
    while (await receive())["type"] != "http.disconnect":
        pass
