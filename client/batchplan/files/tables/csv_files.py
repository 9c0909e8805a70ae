"""Tables as CSV files, with whichever separator."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime, time
from itertools import islice

from batchplan.files.faults import printable, refuse
from batchplan.files.options import DecimalMark
from batchplan.files.tables.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    Sheet,
    Value,
    defuse,
    trim,
)
from batchplan.files.tables.header import find_header
from batchplan.files.tables.layout import Table
from batchplan.files.tables.numbers import is_ambiguous, proven_mark, spell_number
from batchplan.files.text import decode

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[\r\n]', re.IGNORECASE)
_RULE = re.compile("-{5,}")  # SAP draws such lines above and below a list's header.
_ROWS_SAMPLED = 200


def read_csv(name: str, data: bytes, table: Table) -> Sheet:
    place = printable(name)
    text = decode(data, place)
    if not trim(text):
        refuse(place, "the file is empty; even a table with no rows needs its header")
    if max(map(text.count, "\r\n")) > MOST_ROWS or max(map(text.count, _SEPARATORS)) > MOST_CELLS:
        refuse(place, f"the table has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")
    sheet, error = _parse(place, text, _separator(text, table))
    if error:
        refuse(*error)
    return sheet


def _separator(text: str, table: Table) -> str:
    """The one that Excel's `sep=` line names, or else the one that makes the most of the header."""
    if stated := _SEPARATOR_LINE.match(text):
        return stated[1]
    start = text[:1_000_000]
    present = [separator for separator in _SEPARATORS if separator == "," or separator in start]

    def score(separator: str) -> tuple[int, int]:
        sample, _ = _parse("", start, separator, _ROWS_SAMPLED)
        named = 0 if table.is_matrix else find_header(sample, table)[1]
        if not (table.is_matrix or table.has_periods):
            return named, 0
        # All its headings may be the plant's own. A comma may be part of a number.
        cells = (str(cell) for row in sample.rows.values() for cell in row.values())
        return named, sum(set(cell).isdisjoint(_SEPARATORS[1:]) for cell in cells)

    return max(present, key=score) if len(present) > 1 else ","


def _parse(
    place: str, text: str, separator: str, most: int | None = None
) -> tuple[Sheet, tuple[str, str] | None]:
    """The rows up to the first that is not CSV, and that one's place and fault."""
    sheet, number = Sheet(place, separator=separator), 0
    lines = io.StringIO(text, newline="")
    # Unless strict, a quote that is never closed would silently swallow the rows after it.
    records = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    try:
        for number, record in enumerate(islice(records, most), 1):
            if len(record) > MOST_COLUMNS:
                return sheet, (f"{place}, row {number}", f"it has more than {MOST_COLUMNS:,} cells")
            cells: dict[int, Cell] = {at: c for at, c in enumerate(map(trim, record)) if c}
            is_drawn = all(_RULE.fullmatch(str(cell)) for cell in cells.values())
            if cells and not is_drawn and not record[0].startswith("```"):
                sheet.rows[number], sheet.widths[number] = cells, len(record)
    except csv.Error:
        cause = 'a quote (") is not closed or has text after it, or a cell is far too long'
        return sheet, (f"{place}, row {number + 1}", cause)
    return sheet, None


def write_csv(rows: Sequence[Sequence[Value]], mark: DecimalMark | None) -> bytes:
    """The table always shows its decimal mark: 1.125 becomes 1.1250 where it must."""
    numbers = (cell for row in rows for cell in row if isinstance(cell, float))
    pad = not proven_mark(spell_number(number, mark) for number in numbers)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if mark == "comma" else ",")
    writer.writerows([_spell(cell, mark, pad) for cell in row] for row in rows)
    # Excel takes a file with no byte-order mark for Windows-1252, and other programs dislike marks.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _spell(cell: Value, mark: DecimalMark | None, pad: bool) -> str:
    if cell is None or isinstance(cell, str):
        return defuse(cell or "")
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ")
    text = spell_number(cell, mark)
    return text + "0" if pad and is_ambiguous(text) else text
