"""Connections to an SQLite file, and the room that is left on its disk.

SQLite needs room to delete a job, and to start. So what is large is refused while a reserve is
still free.
"""

import os
import resource
import shutil
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from batchplan.errors import UnavailableError
from batchplan_server.service.jobs.failures import DiskFullError

OLDEST = (3, 35)  # for RETURNING, which DBOS needs too
MOST_RESERVE = 16 * 2**20
PLENTY = 2**30  # with this much room, the pages of deleted jobs are left for the next ones
PAGE = 4096


def default_url() -> sa.URL:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return sa.URL.create("sqlite", database=str(Path(state, "batchplan", "jobs.db")))


def create_engine(url: sa.URL, patience: float, require_open: Callable[[], None]) -> sa.Engine:
    file = Path(os.path.expanduser(url.database or "")).absolute()  # noqa: PTH111
    engine = sa.create_engine(
        url.set(database=str(file)),
        # A transaction takes the write lock at its first write, and waits its turn for it.
        connect_args={"isolation_level": "IMMEDIATE", "timeout": patience},
        pool_timeout=patience,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "do_connect")
    def create(*_: object) -> None:
        require_open()
        _require_version()
        # Recipes and prices are for the server's user alone. Only a new file may be opened here:
        # closing one that is in use would drop SQLite's locks on it.
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.touch(0o600)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        if not file.stat().st_size:  # it can be chosen only for a new file
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        connection.execute("PRAGMA journal_mode = WAL")  # watchers read while plans are written
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        # Some builds would write as many zeros as a deleted job had bytes.
        connection.execute("PRAGMA secure_delete = FAST")
        log_bytes = max(_reserve(file) // 4, PAGE)
        connection.execute(f"PRAGMA wal_autocheckpoint = {log_bytes // PAGE}")
        connection.execute(f"PRAGMA journal_size_limit = {log_bytes}")

    return engine


def require_room(connection: sa.Connection, size: int, *, is_new_job: bool = False) -> None:
    """Refuses to write `size` bytes into the reserve. Accepted jobs may use half of it."""
    if connection.dialect.name != "sqlite":
        return
    file = _file_of(connection)
    reserve = _reserve(file) if is_new_job else _reserve(file) // 2
    unused = _pragma(connection, "freelist_count") * _pragma(connection, "page_size")
    # The bytes go to the write-ahead log, and from there into the file's unused pages or its end.
    if _room(connection) < reserve + size + max(size - unused, 0):
        raise DiskFullError("the job database's disk is full; delete some jobs, or make room on it")


def shrink(connection: sa.Connection) -> None:
    """Gives the pages of deleted jobs back to a disk that is short of room. It commits."""
    if connection.dialect.name != "sqlite" or _room(connection) > PLENTY:
        return
    driver: Any = connection.connection.driver_connection
    step = max(_reserve(_file_of(connection)) // 8 // PAGE, 1)
    for _ in range(0, _pragma(connection, "freelist_count"), step):
        driver.executescript(f"PRAGMA incremental_vacuum({step})")  # `execute` frees only one page
    empty_log(connection)


def empty_log(connection: sa.Connection) -> None:
    """Moves the write-ahead log into the file, so that its room can be used again."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()


def _require_version() -> None:
    if sqlite3.sqlite_version_info < OLDEST:
        raise UnavailableError(
            f"jobs need SQLite {OLDEST[0]}.{OLDEST[1]} or later, and this Python has "
            f"{sqlite3.sqlite_version}: use PostgreSQL, or a Python with a newer SQLite"
        )


def _room(connection: sa.Connection) -> int:
    """By how many bytes the file could grow, once its write-ahead log is moved into it."""
    file = _file_of(connection)
    log = Path(f"{file}-wal")
    most = shutil.disk_usage(file).free + sum(f.stat().st_size for f in (file, log) if f.exists())
    if (limit := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) != resource.RLIM_INFINITY:
        most = min(most, limit)
    return most - _pragma(connection, "page_count") * _pragma(connection, "page_size")


def _reserve(file: Path) -> int:
    return min(MOST_RESERVE, shutil.disk_usage(file).total // 8)


def _file_of(connection: sa.Connection) -> Path:
    return Path(connection.engine.url.database or "")


def _pragma(connection: sa.Connection, name: str) -> int:
    value: int = connection.exec_driver_sql(f"PRAGMA {name}").scalar_one()
    return value
