"""Carries the calls over gRPC, beside the standard health and reflection services."""

import asyncio
import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import grpc
from google.protobuf.message import Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from grpc_status import rpc_status

from batchplan.channel import PING_OPTIONS, SIZE_HEADER
from batchplan.errors import BatchplanError, Fault, InvalidInputError
from batchplan.methods import METHODS, SERVICE, Method
from batchplan.status import (
    DETAILS_HEADER,
    IN_STREAM_HEADER,
    STATUS_MARK,
    to_status,
    usual_details_bytes,
)
from batchplan_server.service.auth import Tokens
from batchplan_server.service.grpc.call import Call
from batchplan_server.service.grpc.calls import Calls, request_id_from
from batchplan_server.service.listening import Address
from batchplan_server.support.settings import Settings
from batchplan_server.support.tracebacks import without_frames

Context = grpc.aio.ServicerContext[Any, Any]

_SERVICES = [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME]


class GrpcServer:
    """Binds its port at once, and answers from `start` on."""

    def __init__(self, calls: Calls, address: Address, ready: Callable[[], bool]) -> None:
        self._health = _Health(ready)
        self._server = grpc.aio.server(
            interceptors=[_GuardReflection(calls.tokens)], options=_options(calls.settings)
        )
        # Every method is served as a two-way stream of bytes, which is the same on the wire. So a
        # caller is checked before its request is read, and an unreadable one gets a clear answer.
        handlers: dict[str, Any] = {
            name: grpc.stream_stream_rpc_method_handler(partial(_answer, calls, method))
            for name, method in METHODS.items()
        }
        self._server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE, handlers)]
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(_SERVICES, self._server)
        self.address = address._replace(port=self._bind(str(address), calls.settings))

    def _bind(self, address: str, settings: Settings) -> int:
        try:
            if not settings.tls_cert:
                return self._server.add_insecure_port(address)
            pair = Path(settings.tls_key).read_bytes(), Path(settings.tls_cert).read_bytes()
            callers = Path(settings.tls_client_ca).read_bytes() if settings.tls_client_ca else None
            credentials = grpc.ssl_server_credentials([pair], callers, callers is not None)
            return self._server.add_secure_port(address, credentials)
        except RuntimeError:
            raise BatchplanError(f"cannot listen on {address}: is it in use?") from None

    async def start(self) -> None:
        await self._health.refresh()
        await self._server.start()

    async def announce_drain(self) -> None:
        await self._health.enter_graceful_shutdown()

    async def stop(self, grace: float) -> None:
        await self._server.stop(grace)


def _options(settings: Settings) -> list[tuple[str, int]]:
    return [
        ("grpc.max_receive_message_length", settings.max_message_bytes),
        ("grpc.so_reuseport", 0),  # or a second server would silently share the port
        # Left to itself, gRPC takes in megabytes of each request that nobody is reading yet.
        ("grpc.http2.bdp_probe", 0),
        ("grpc.http2.lookahead_bytes", 2**18),
        *PING_OPTIONS,  # they find a caller that has vanished, and so end its solve
        ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ]


async def _answer(calls: Calls, method: Method, _: object, context: Context) -> None:
    request_id = request_id_from(_header(context, "x-request-id"))
    context.set_trailing_metadata([("x-request-id", request_id)])
    try:
        with calls.admit(
            method.name,
            transport="grpc",
            authorization=_header(context, "authorization"),
            request_id=request_id,
            timeout=context.time_remaining(),
        ) as call:
            await _carry(call, context)
    except BatchplanError as error:
        await _refuse(context, without_frames(error))


async def _carry(call: Call, context: Context) -> None:
    async with contextlib.aclosing(call.responses(_request(call, context))) as responses:
        async for response in responses:
            await _write(context, await call.binary(response))


async def _request(call: Call, context: Context) -> Message:
    async def read() -> bytes:
        if not isinstance(data := await context.read(), bytes):
            raise InvalidInputError([Fault("request", "is missing, or over the size limit")])
        return data

    size = call.size_from(_number(context, SIZE_HEADER))
    return await call.parse(await call.receive(read, size), is_json=False)


async def _write(context: Context, data: bytes) -> None:
    try:
        await context.write(data)
    except grpc.aio.InternalError:  # how a write that was held up learns that the caller has left
        raise asyncio.CancelledError from None


def _header(context: Context, name: str) -> str | None:
    values = (value for key, value in context.invocation_metadata() or () if key == name)
    return next((value for value in values if isinstance(value, str)), None)


def _number(context: Context, name: str) -> int:
    text = _header(context, name) or ""
    return int(text) if text.isdecimal() and len(text) < 12 else 0


async def _refuse(context: Context, error: BatchplanError) -> NoReturn:
    usual = usual_details_bytes(error)
    details = to_status(error, _number(context, DETAILS_HEADER) or usual)
    if _header(context, IN_STREAM_HEADER) and details.ByteSize() > usual:
        await _write(context, STATUS_MARK + details.SerializeToString())
        details = to_status(error, usual)
    status = rpc_status.to_status(details)
    trailers = (*(context.trailing_metadata() or ()), *status.trailing_metadata)
    await context.abort(status.code, status.details, trailers)


class _Health(health.aio.HealthServicer):
    def __init__(self, ready: Callable[[], bool]) -> None:
        super().__init__()
        self._ready = ready

    async def refresh(self) -> None:
        states = health_pb2.HealthCheckResponse
        for service in (health.OVERALL_HEALTH, SERVICE):
            await self.set(service, states.SERVING if self._ready() else states.NOT_SERVING)

    async def Check(self, request: Any, context: Context) -> Any:
        await self.refresh()
        return await super().Check(request, context)


class _GuardReflection(grpc.aio.ServerInterceptor):
    """Reflection needs a token too, of any role."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens

    async def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        if handler_call_details.method.startswith("/grpc.reflection."):
            headers = dict(handler_call_details.invocation_metadata)
            try:
                self._tokens.role(headers.get("authorization"))
            except BatchplanError as error:
                return grpc.stream_stream_rpc_method_handler(partial(_refuse_all, error))
        return await continuation(handler_call_details)


async def _refuse_all(error: BatchplanError, _: object, context: Context) -> None:
    await _refuse(context, error)
