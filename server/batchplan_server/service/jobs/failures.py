"""The database's failures in plain words, which quote no stored data."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from batchplan.errors import UnavailableError

_POSTGRES_DISK_FULL = "53100"
# All that SQLite says of a quota, or of a disk that is too full for its shared memory.
_SQLITE_CANNOT_WRITE = ("SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "SQLITE_IOERR_SHMOPEN")


class DiskFullError(UnavailableError):
    """The database may still be read, and deleting jobs may make room in it."""


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (sa.exc.DBAPIError, sa.exc.TimeoutError, sqlite3.Error, OSError) as error:
        raise unavailable(getattr(error, "orig", error)) from None


def unavailable(error: Exception) -> UnavailableError:
    first_line = str(error).partition("\n")[0]
    message = f"the job database is unavailable: {first_line}"
    sqlite_name = getattr(error, "sqlite_errorname", None)
    if sqlite_name in _SQLITE_CANNOT_WRITE:
        return DiskFullError(f"{message} (is the disk full?)")
    is_full = (
        sqlite_name == "SQLITE_FULL"
        or getattr(error, "sqlstate", None) == _POSTGRES_DISK_FULL
        or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    )
    return DiskFullError(message) if is_full else UnavailableError(message)
