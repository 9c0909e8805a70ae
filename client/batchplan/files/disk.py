"""Reads and writes whole files: within a size limit, and never half of one."""

import os
import secrets
from pathlib import Path

from batchplan.errors import BatchplanError
from batchplan.files.faults import printable, refuse


def read_bytes(path: Path, max_bytes: int) -> bytes:
    place = printable(str(path))
    try:
        check_size(path.stat().st_size, max_bytes, place)
        data = bytearray()
        with path.open("rb") as file:
            while chunk := file.read(2**20):
                data += chunk
                check_size(len(data), max_bytes, place)  # A pipe does not know its size.
    except OSError as error:
        refuse(place, f"cannot be read: {error.strerror}")
    return bytes(data)


def check_size(size: int, max_bytes: int, place: str, subject: str = "it is") -> None:
    if size > max_bytes:
        limit = f"{max_bytes / 2**20:g} MiB" if max_bytes >= 2**20 else f"{max_bytes} bytes"
        refuse(place, f"{subject} larger than the limit of {limit}")


def write_bytes(path: Path, data: bytes) -> None:
    """Replaces the file in one step, so that a failure leaves the old one as it was."""
    try:
        if path.exists() and not path.is_file():  # /dev/stdout or a pipe cannot be replaced.
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise BatchplanError(f"{path}: cannot be written: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".batchplan-{secrets.token_hex(6)}.tmp")
    try:
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
