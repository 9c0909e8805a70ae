"""Runs tasks in child processes that can be killed at any moment. See worker/forkserver.py."""

import asyncio
import contextlib
import os
import signal
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Callable

from batchplan.errors import BatchplanError, InternalError, UnavailableError
from batchplan_server.support.logs import log
from batchplan_server.worker import forkserver
from batchplan_server.worker.messages import Call, Crashed, pack, read_message, write_message

# A solve's threads are the search's to spend, and a pool of threads would not survive the fork.
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_REAPING_SECONDS = 0.1
_RESTART_PAUSE = 1.0


class WorkerError(InternalError):
    """A worker crashed or was killed."""


class Worker:
    """A child process at work on one task."""

    def __init__(self, channel: socket.socket, lifeline: socket.socket) -> None:
        self._channel, self._lifeline = channel, lifeline

    async def receive(self) -> object:
        """Its next message. Raises what the task refused with, or WorkerError."""
        try:
            message = await read_message(self._channel)
        except (EOFError, ConnectionError):
            how = await self.kill()
            log.error("worker died", how=how)
            raise WorkerError(f"the worker process {how}") from None
        if isinstance(message, BatchplanError):
            raise message
        if isinstance(message, Crashed):
            log.error("worker crashed", exception=message.traceback)
            raise WorkerError(f"the worker process failed with {message.message}")
        return message

    def ask_to_stop(self) -> None:
        with contextlib.suppress(OSError):
            self._channel.shutdown(socket.SHUT_WR)

    async def kill(self) -> str:
        """Ends the process, and says how it ended."""
        with contextlib.suppress(OSError, ValueError):  # a time-out is an OSError
            self._lifeline.shutdown(socket.SHUT_WR)
            async with asyncio.timeout(_REAPING_SECONDS):
                code = int(await asyncio.get_running_loop().sock_recv(self._lifeline, 16))
            if code < 0:
                return f"was ended by {signal.Signals(-code).name}"
            return f"exited with status {code}"
        return "was lost"


class _ForkServer:
    """One life of the fork server's process."""

    def __init__(self, warm_up: Callable[[], None]) -> None:
        self.control, theirs = socket.socketpair()
        self.control.sendall(b"".join(pack(Call(warm_up))))
        self.control.setblocking(False)
        path = os.pathsep.join(entry or os.curdir for entry in sys.path)
        python = [sys.executable, "-P", "-Wignore", "-m", forkserver.__name__]
        with theirs:
            self._process = subprocess.Popen(
                [*python, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # out of the reach of a terminal's Ctrl-C
            )

    async def speaks(self) -> bool:
        """True when it has become warm. False when it has died."""
        with contextlib.suppress(ConnectionError):
            return bool(await asyncio.get_running_loop().sock_recv(self.control, 1))
        return False

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.control.shutdown(socket.SHUT_RDWR)
        self.control.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._process.kill()
        self._process.wait()


class Workers:
    """Starts workers from a process that has run `warm_up`. A dead fork server is replaced."""

    def __init__(self, warm_up: Callable[[], None]) -> None:
        self._warm_up = warm_up
        self.warm = asyncio.Event()
        self._server: _ForkServer | None = None
        self._keeper: asyncio.Task[None] | None = None

    async def start(self) -> None:
        self._server = _ForkServer(self._warm_up)
        if not await self._server.speaks():
            raise InternalError("the solver could not be loaded; standard error has the cause")
        self.warm.set()
        self._keeper = asyncio.create_task(self._keep_alive(self._server))

    async def _keep_alive(self, server: _ForkServer) -> None:
        while True:
            if await server.speaks():
                self.warm.set()
                continue
            log.error("fork server died")
            self.warm.clear()
            server.close()
            await asyncio.sleep(_RESTART_PAUSE)
            server = self._server = _ForkServer(self._warm_up)

    async def close(self) -> None:
        self.warm.clear()
        if self._keeper:
            self._keeper.cancel()
            await asyncio.wait([self._keeper])
        if self._server:
            self._server.close()
        self._server = self._keeper = None

    @contextlib.asynccontextmanager
    async def run(self, call: Call) -> AsyncIterator[Worker]:
        """A worker for the task. Leaving the block kills it."""
        if not (self._server and self.warm.is_set()):
            raise UnavailableError("the solver is not running; try again shortly")
        with contextlib.ExitStack() as cleanup:
            channel, their_channel = map(cleanup.enter_context, socket.socketpair())
            lifeline, their_lifeline = map(cleanup.enter_context, socket.socketpair())
            channel.setblocking(False)
            lifeline.setblocking(False)
            with their_channel, their_lifeline:
                try:
                    sockets = [their_channel.fileno(), their_lifeline.fileno()]
                    socket.send_fds(self._server.control, [b"!"], sockets)
                except OSError as error:
                    raise UnavailableError("the solver is restarting; try again shortly") from error
            worker = Worker(channel, lifeline)
            try:
                with contextlib.suppress(ConnectionError):  # `receive` says how it died
                    await write_message(channel, call)
                yield worker
            finally:
                await worker.kill()
