"""Serves an application with uvicorn, on the loop that gRPC uses."""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import Iterator

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from batchplan.errors import BatchplanError
from batchplan_server.service.http.app import CERTIFIED
from batchplan_server.service.listening import Address

# Longer than proxies keep an idle connection: 60 s for most, 600 s for Google's. Or one could send
# a request on a connection that is just being closed, and answer 502.
_KEEP_ALIVE_SECONDS = 620


class HttpServer:
    """Binds its port at once, and answers from `start` on."""

    def __init__(self, app: ASGIApp, address: Address, tls: ssl.SSLContext | None) -> None:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        try:
            self._socket = socket.create_server(
                address, family=family, dualstack_ipv6=address.host == "::"
            )
        except OSError as error:
            raise BatchplanError(f"cannot listen on {address}: {error.strerror}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bound = address._replace(port=self._socket.getsockname()[1])
        self.url = f"{'https' if tls else 'http'}://{bound}"
        self._server = _Uvicorn(
            uvicorn.Config(
                app,
                http=_Protocol,
                ws="none",
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_keep_alive=_KEEP_ALIVE_SECONDS,
                ssl_context_factory=(lambda *_: tls) if tls else None,
            )
        )
        self._serving: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._serving = asyncio.create_task(self._server.serve([self._socket]))

    async def stop(self, grace: int) -> None:
        self._server.config.timeout_graceful_shutdown = grace
        self._server.should_exit = True
        if self._serving:
            await self._serving
        self._socket.close()


class _Uvicorn(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals start the drain, in main.py


class _Protocol(H11Protocol):
    """Tells the application of the client's certificate, as uvicorn itself does not."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.app_state = {**self.app_state, CERTIFIED: bool(transport.get_extra_info("peercert"))}
