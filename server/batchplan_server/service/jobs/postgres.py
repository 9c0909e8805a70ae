"""Connections to PostgreSQL, directly or through a pooler such as PgBouncer."""

import os
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from batchplan_server.service.jobs.failures import DiskFullError, unavailable

# libpq's own defaults wait for minutes on a host that has gone. The URL can override these.
DEFAULTS = {
    "application_name": "batchplan",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "10000",
}
LAUNCH_LOCK = 0x62706C616F  # any number that nothing else uses as an advisory lock

# Before the hosts, the hosts, and after them. A password may hold anything but "@".
_SEVERAL_HOSTS = re.compile(r"([\w+]+://(?:[^:/?]*(?::[^@]*)?@)?+)([^/?@]*,[^/?@]*)([/?].*)?")


def parse_url(address: str) -> sa.URL:
    """Also reads libpq's `HOST:PORT,HOST:PORT`, which SQLAlchemy takes only as parameters."""
    if not (several := _SEVERAL_HOSTS.fullmatch(address)):
        return sa.make_url(address)
    from psycopg import ProgrammingError, conninfo  # a server on SQLite need not load the driver

    try:
        hosts = conninfo.conninfo_to_dict(f"postgresql://{several[2]}")
    except ProgrammingError:
        raise ValueError("not a list of hosts") from None
    url = sa.make_url(several[1] + (several[3] or ""))
    # A standby would accept the connection, and then refuse every write.
    query = {"target_session_attrs": "read-write", **{k: str(v) for k, v in hosts.items()}}
    return url.set(query={**query, **url.query})


def create_engine(
    url: sa.URL, patience: float, require_open: Callable[[], None], sockets: "Sockets"
) -> sa.Engine:
    """It leaves no state in a session, since a pooler gives each transaction another."""
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg", query={**DEFAULTS, **url.query}),
        connect_args={"prepare_threshold": None},
        pool_pre_ping=True,
        pool_timeout=patience,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _: object, arguments: Any, keywords: Any) -> Any:
        require_open()
        # DBOS would retry the driver's own error for ever, at pauses that grow to a minute: jobs
        # would start that late after an outage, and the process could not end during one.
        try:
            connection = dialect.connect(*arguments, **keywords)
        except dialect.dbapi.Error as error:
            raise unavailable(error) from None
        sockets.add(connection)
        return connection

    @sa.event.listens_for(engine, "handle_error")
    def fail(context: Any) -> None:
        # DBOS would retry this too, and a server on a full disk would never finish starting.
        if isinstance(error := unavailable(context.original_exception), DiskFullError):
            raise error from None

    @sa.event.listens_for(engine, "close")
    def close(connection: Any, _: object) -> None:
        sockets.remove(connection)

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # A replica that freezes in a transaction must not hold its locks against the others.
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '10s'")

    return engine


@contextmanager
def launch_lock(engine: sa.Engine) -> Iterator[None]:
    """Meanwhile no other replica runs DBOS's migrations.

    DBOS's own lock belongs to a session, and so fails behind a pooler. Its CREATE INDEX
    CONCURRENTLY waits for every transaction that has a snapshot. So those who wait for this lock do
    so outside of one, and its holder ends with a SET, which lets go of the SELECT's snapshot.
    """
    while True:
        with engine.begin() as connection:
            if connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(LAUNCH_LOCK))):
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
                yield
                return
        time.sleep(0.1)


class Sockets:
    """The open connections' sockets.

    A database that is paused still acknowledges every packet, so no timeout of libpq's ends the
    wait for its answer. Shutting the socket down does.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: WeakKeyDictionary[Any, socket.socket] = WeakKeyDictionary()

    def add(self, connection: Any) -> None:
        # A duplicate, because libpq may close its own, whose number then goes to something else.
        with self._lock:
            self._open[connection] = socket.socket(fileno=os.dup(connection.fileno()))

    def remove(self, connection: Any) -> None:
        with self._lock:
            if duplicate := self._open.pop(connection, None):
                duplicate.close()

    def shut_down(self) -> None:
        with self._lock:
            for duplicate in self._open.values():
                with suppress(OSError):
                    duplicate.shutdown(socket.SHUT_RDWR)
