"""Sheets and cells as every format gives them, and how text is kept exact in a cell."""

import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

MOST_ROWS, MOST_COLUMNS = 2**20, 2**14  # As in Excel.
MOST_CELLS = 10_000_000
DASHES = ("-", "–", "—")  # How accounting formats show 0.


class Unreadable(NamedTuple):
    """A cell that is filled but has no value, such as a formula that was never calculated."""

    reason: str


Cell = str | float | Unreadable  # As it is read.
Value = str | float | datetime | None  # As it is written.


class CellError(ValueError):
    """A cell does not hold what its column needs. The message is for the user."""


@dataclass
class Sheet:
    """The filled cells by row number (from 1) and column (from 0), in order."""

    place: str
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    # CSV only: how many cells each row has, empty ones too, and what stands between them.
    widths: dict[int, int] = field(default_factory=dict)
    separator: str = ""
    # Workbooks only: the rows and columns that merely show the value of a merged cell again.
    merged: set[tuple[int, int]] = field(default_factory=set)
    # Workbooks only: the cells that are shown as dates or as powers of ten, by row and column.
    reformatted: set[tuple[int, int]] = field(default_factory=set)
    counts_from_1904: bool = False


_PADDING = " \t\r\n\0\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")
_MARKED_AS_TEXT = re.compile(rf"""'((?:{_FORMULA.pattern}).*|[0-9]+)|="([^"]*)\"""", re.DOTALL)
_ERROR = re.compile(
    r"#(N/A|N/D|NV|(NULL|DIV/0|VALUE|VALOR|WERT|REF|BEZUG|NUM|SPILL|CALC)!|NAME\?|##+)|Err:5\d\d"
)
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt|total geral", re.IGNORECASE)
# What the .xlsx libraries would take for markup of their own.
_MARKUP = re.compile(r"_x[0-9A-Fa-f]{4}|x005F_|^<r>|^```")


def trim(text: str) -> str:
    return text.strip(_PADDING)


def text_of(cell: Cell) -> str:
    """The text that a cell stands for."""
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    if is_literal(cell):
        with suppress(ValueError):
            return str(json.loads(cell[1:]).encode().decode())
    if _ERROR.fullmatch(cell):
        raise CellError(f"the cell holds the spreadsheet error {cell}")
    if marked := _MARKED_AS_TEXT.fullmatch(cell):
        cell = marked[1] or marked[2] or ""
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ")


def text_or_nothing(cell: Cell) -> str:
    """For a first look. Whoever reads the cell reports its fault."""
    try:
        return text_of(cell)
    except CellError:
        return ""


def spell(text: str) -> str:
    """The cell from which `text_of` gives this very text. Nearly always that is the text itself."""
    plain = (
        text == trim(text) == unicodedata.normalize("NFC", text)
        and text.isprintable()
        and not is_literal(text)
        and not _MARKUP.search(text)
        and not any(pattern.fullmatch(text) for pattern in (_ERROR, _TOTAL, _MARKED_AS_TEXT))
    )
    return text if plain else literal(text)


def literal(text: str) -> str:
    """An apostrophe and a JSON string: the spelling that no reader trims or interprets."""
    return "'" + json.dumps(text).replace("_", r"\u005f")


def is_literal(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith("'\"")


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def defuse(text: str) -> str:
    """For CSV, which has no types: keeps a spreadsheet from running the text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def fold(name: str) -> str:
    """A table's or column's name, whatever its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
