"""The job database, which is SQLite or PostgreSQL, as the rest of the service uses it."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa

from batchplan.errors import Fault, InvalidInputError, UnavailableError
from batchplan_server.service.jobs import postgres, sqlite
from batchplan_server.service.jobs.failures import plain_errors

T = TypeVar("T")

THREADS = 4
PATIENCE = 10.0  # seconds after which a database that does not answer counts as down
SILENT = "the job database does not answer"


class Database:
    """A pool of connections, and the threads that keep its work off the event loop."""

    def __init__(self, address: str) -> None:
        url = _parse(address) if address else sqlite.default_url()
        self.is_sqlite = url.drivername == "sqlite"
        # A password can be in the query too.
        place = {key: value for key, value in url.query.items() if key in ("host", "port")}
        self.name = url.set(query=place).render_as_string(hide_password=True)
        self._sockets = postgres.Sockets()
        try:
            self.engine = (
                sqlite.create_engine(url, PATIENCE, self._require_open)
                if self.is_sqlite
                else postgres.create_engine(url, PATIENCE, self._require_open, self._sockets)
            )
        except (sa.exc.ArgumentError, ValueError):
            fault = Fault("database", "has a parameter that is not valid")
            raise InvalidInputError([fault]) from None
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="job-database")
        self._last_answer = 0.0
        self._closed = False

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        with plain_errors(), self.engine.begin() as connection:
            yield connection

    async def run(self, work: Callable[..., T], *arguments: Any) -> T:
        """Calls `work` in a thread. After an UnavailableError it may or may not have been done.

        To wait for a thread behind work that is being answered takes none of its patience.
        """
        self._require_open()
        asked, patient_from = time.monotonic(), None

        def waiting_since() -> float:
            return patient_from or max(asked, self._last_answer)

        def timed() -> T:
            nonlocal patient_from
            patient_from = waiting_since()
            result = work(*arguments)
            self._last_answer = time.monotonic()
            return result

        done = asyncio.get_running_loop().run_in_executor(self._threads, timed)
        try:
            while not done.done():
                if (left := waiting_since() + PATIENCE - time.monotonic()) <= 0:
                    raise UnavailableError(SILENT)
                await asyncio.wait([done], timeout=left)
            return done.result()
        finally:
            done.cancel()

    async def transact(self, work: Callable[..., T], *arguments: Any) -> T:
        """Like `run`, for `work(connection, *arguments)` as one transaction."""

        def in_transaction() -> T:
            with self.transaction() as connection:
                return work(connection, *arguments)

        return await self.run(in_transaction)

    def hang_up(self) -> None:
        """Fails all work that waits for PostgreSQL. Later work connects anew."""
        self._sockets.shut_down()

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False)
        self.engine.dispose()
        self.hang_up()  # the process cannot end while a thread waits

    def _require_open(self) -> None:
        """Also asked before each new connection, which ends whatever DBOS is still retrying."""
        if self._closed:
            raise UnavailableError("the server is shutting down")


def _parse(address: str) -> sa.URL:
    try:
        url = postgres.parse_url(address)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql")
    in_memory = url.database in (None, "", ":memory:") or url.query.get("mode") == "memory"
    if url.drivername == "sqlite" and not url.host and not in_memory:
        return url
    # The address is not repeated, as it may hold a password.
    raise InvalidInputError([Fault("database", "must be sqlite:///FILE or postgresql://…")])
