"""Unzips a workbook or a set of tables in memory, within the size limit."""

import io
import zipfile
import zlib

from batchplan.files.disk import check_size
from batchplan.files.faults import refuse

MOST_PARTS = 10_000


def unzip(data: bytes, max_bytes: int, place: str) -> dict[str, bytes]:
    """Every part by its name. What would be too large is refused before any of it is unpacked."""
    # The archive's own count cannot be trusted, and listing a million entries takes seconds.
    if data.count(b"PK\x01\x02") > MOST_PARTS:
        refuse(place, f"it holds more than {MOST_PARTS:,} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            check_size(sum(part.file_size for part in parts), max_bytes, place, "unzipped, it is")
            return {_name(part): _unpack(archive, part, place) for part in parts}
    except (zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, ValueError):
        refuse(place, "it is damaged or cut off, and cannot be unzipped")


def _name(part: zipfile.ZipInfo) -> str:
    """PowerShell 5.1, and older .NET, write folders with backslashes."""
    return part.filename.replace("\\", "/")


def _unpack(archive: zipfile.ZipFile, part: zipfile.ZipInfo, place: str) -> bytes:
    if part.flag_bits & 1:
        refuse(place, "it is protected by a password; save it without one")
    # zipfile bounds what it inflates only for these methods, and only if read() is given a size.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        refuse(place, "it is compressed in an unusual way; zip it with the deflate method")
    with archive.open(part) as stream:
        return stream.read(part.file_size + 1)
