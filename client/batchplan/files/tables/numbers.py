"""Numbers as people write them: 1495.18, 1,495.18, 1.495,18, 1 495,18, 5-, (5) and 2%."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from batchplan.files.options import DecimalMark


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    # Groups of two before the last are Indian: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])(?:\d{{2,3}}(?P=group))*\d{{3}}(?![eE])"
    whole = rf"(?P<whole>{grouped}|\d+|(?=[{mark}]\d))"
    tail = rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d{{1,3}})?"
    return re.compile(rf"(?P<sign>[-+]?){whole}{tail}(?P<percent> ?%)?", re.ASCII)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _pattern(".", ","),
    "comma": _pattern(",", "."),
}
_CURRENCY = re.compile(r"^(R?\$|[€£¥₹]) *| *[$€£¥₹]$")
_NEGATIVE = re.compile(r"\(([^()]+)\)|([^()]+?) ?-")  # As accountants and SAP write it.
_LONGEST = 400


def readings(text: str) -> dict[DecimalMark, float]:
    """The value of the text under each decimal mark that makes sense of it."""
    if len(text) > _LONGEST:
        return {}
    if not text.isascii():
        # Full-width digits and narrow spaces become plain. Powers and fractions must not.
        text = "".join(map(_plain_character, text)).replace("−", "-")
    text = _CURRENCY.sub("", text)
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    matches = ((mark, pattern.fullmatch(text)) for mark, pattern in _PATTERNS.items())
    return {mark: _value(match) for mark, match in matches if match}


def _plain_character(char: str) -> str:
    return char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char)


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["group"] or " ", "")
    digits = f"{match['sign']}0{whole}.{match['fraction'] or 0}{match['exponent'] or ''}"
    return float(Decimal(digits) / 100) if match["percent"] else float(digits)


def proven_mark(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark, if some numbers can be read only with it and none only with the other."""
    marks = {mark for found in map(readings, set(texts)) if len(found) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def spell_number(value: float, mark: DecimalMark | None = None) -> str:
    """The shortest text that gives the same value back."""
    text = repr(float(value)).removesuffix(".0")
    return text.replace(".", ",") if mark == "comma" else text
