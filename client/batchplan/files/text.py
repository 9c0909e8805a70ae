"""Turns a file's bytes into text, whichever way it was saved."""

import codecs
import re

from batchplan.errors import Fault, InvalidInputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Nearly any bytes pass for Windows-1252. These are words in another script, or pieces of UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\xa1-\xbf]")


def decode(data: bytes, place: str = "") -> str:
    """Reads UTF-8, UTF-16 and UTF-32 with or without a mark, and failing those Windows-1252."""
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise InvalidInputError(
        [Fault(place, "this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")]
    )


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, the zero halves of Latin letters give UTF-16 away.
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if abs(even - odd) > len(data[:200]) / 8:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8",) if _NOT_WESTERN.search(data) else ("utf-8", "cp1252")
