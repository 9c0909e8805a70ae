"""Sends a call's responses: one as a JSON body, a stream as server-sent events."""

import asyncio

from starlette.requests import Request
from starlette.types import Send

from batchplan.errors import BatchplanError
from batchplan_server.service.http.gateway.failures import error_json, error_response

HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_JSON_HEADERS = {"Content-Type": "application/json"}
_STREAM_HEADERS = {
    "Content-Type": "text/event-stream; charset=utf-8",
    "X-Accel-Buffering": "no",  # Or nginx would hold the events back.
}
# Streams take turns by pieces, and a slow reader's buffer holds no more than one.
_PIECE_BYTES = 2**16


class Reply:
    """The answer to a call with one response."""

    _content_headers = _JSON_HEADERS

    def __init__(self, request: Request, send: Send) -> None:
        self.headers = dict(HEADERS)
        self._request = request
        self._send = send
        self._started = False
        self._last_piece = b""

    async def add(self, json: list[bytes]) -> None:
        """Sends a response's JSON, given in parts, but for its last piece.

        So the call stays open, and a drain waits, while a slow reader takes it.
        """
        body = b"".join(json)
        self.headers["Content-Length"] = str(len(body))
        *starts, last = range(0, len(body), _PIECE_BYTES)
        for start in starts:
            await self._write(body[start : start + _PIECE_BYTES], more=True)
        self._last_piece = body[last:]

    async def finish(self) -> None:
        await self._write(self._last_piece, more=False)

    async def fail(self, error: BatchplanError) -> None:
        response = error_response(error, self.headers)
        await response(self._request.scope, self._request.receive, self._send)

    async def _write(self, data: bytes, *, more: bool) -> None:
        if not self._started:
            self._started = True
            headers = {**self.headers, **self._content_headers}
            raw = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
            await self._send({"type": "http.response.start", "status": 200, "headers": raw})
        await self._send({"type": "http.response.body", "body": data, "more_body": more})


class EventStream(Reply):
    """The answer to a streaming call.

    The status waits for the first message, so that a refusal is a plain HTTP error.
    """

    _content_headers = _STREAM_HEADERS

    def __init__(self, request: Request, send: Send, turn: asyncio.Lock) -> None:
        """turn: shared by the streams, so that one round of the loop writes one large piece."""
        super().__init__(request, send)
        self._turn = turn

    async def add(self, json: list[bytes]) -> None:
        parts = [b"data: ", *json, b"\n\n"]
        if sum(map(len, parts)) <= _PIECE_BYTES:
            await self._write(b"".join(parts), more=True)
            return
        for part in parts:
            for start in range(0, len(part), _PIECE_BYTES):
                async with self._turn:  # not while writing, which waits for a slow reader
                    await asyncio.sleep(0)
                await self._write(part[start : start + _PIECE_BYTES], more=True)

    async def fail(self, error: BatchplanError) -> None:
        if self._started:
            await self._write(f"event: error\ndata: {error_json(error)}\n\n".encode(), more=False)
        else:
            await super().fail(error)
