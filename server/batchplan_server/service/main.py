"""Puts a server together, runs it until a signal, and drains it."""

import asyncio
import contextlib
import signal
from collections.abc import Callable

from batchplan_server.engine.planner import Planner
from batchplan_server.service.grpc.calls import Calls
from batchplan_server.service.grpc.server import GrpcServer
from batchplan_server.service.http.app import build_app
from batchplan_server.service.http.server import HttpServer
from batchplan_server.service.jobs.service import Jobs
from batchplan_server.service.listening import address_of, is_loopback, tls_context
from batchplan_server.support.logs import configure_logs, log
from batchplan_server.support.settings import Settings

_CLOSING_SECONDS = 2  # for the last messages to reach their readers

OnReady = Callable[[str, str], object]


def run(settings: Settings, on_ready: OnReady | None = None) -> None:
    """Serves until SIGTERM or Ctrl-C. `on_ready` gets the gRPC address and the HTTP port's URL."""
    configure_logs(settings.log_level)
    asyncio.run(_until_signal(settings, on_ready))


async def _until_signal(settings: Settings, on_ready: OnReady | None) -> None:
    stop, ready = asyncio.Event(), asyncio.Event()
    serving = asyncio.create_task(_serve(Planner(settings), stop, ready, on_ready))

    def on_signal() -> None:
        if not ready.is_set() and not stop.is_set():
            serving.cancel()  # there is nothing to drain yet, and warming up can take a minute
        stop.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, on_signal)
    with contextlib.suppress(asyncio.CancelledError):
        await serving


async def _serve(
    planner: Planner, stop: asyncio.Event, started: asyncio.Event, on_ready: OnReady | None
) -> None:
    settings = planner.settings
    addresses = address_of(settings, "listen"), address_of(settings, "http")
    tls = tls_context(settings)
    if settings.tokens_file and not tls and not all(map(is_loopback, addresses)):
        log.warning("tokens cross the network unencrypted; give --tls-cert and --tls-key")
    jobs = Jobs(planner)
    calls = Calls(planner, jobs)

    def ready() -> bool:
        return started.is_set() and planner.ready and not stop.is_set()

    async with contextlib.AsyncExitStack() as stack:
        http = HttpServer(build_app(calls, planner.metrics.registry, ready), addresses[1], tls)
        stack.push_async_callback(http.stop, _CLOSING_SECONDS)
        grpc = GrpcServer(calls, addresses[0], ready)
        stack.push_async_callback(grpc.stop, _CLOSING_SECONDS)
        http.start()
        log.info("warming up", grpc=str(grpc.address), http=http.url)

        await stack.enter_async_context(planner)
        stack.push_async_callback(jobs.close)
        await jobs.start()
        started.set()
        await grpc.start()
        log.info("ready", slots=settings.solve_slots, threads=settings.solve_threads)
        if on_ready:
            on_ready(str(grpc.address), http.url)

        await stop.wait()
        log.info("draining")
        await grpc.announce_drain()
        await asyncio.gather(jobs.drain(), planner.drain(settings.drain_seconds, until=calls.idle))
    log.info("stopped")
