"""One sheet of the report: a title, a line that explains it, and a table."""

import statistics
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from batchplan.files.tables.cells import Value, spell
from batchplan.files.tables.xlsx_writer import (
    AMBER,
    HEADING,
    LINE,
    NOTE,
    TITLE,
    Book,
    Style,
    width_of,
)

HEADER_ROW = 3
RULED = {"bottom": 1, "bottom_color": LINE}
ALERT, PERCENT = {"bg_color": AMBER}, {"num_format": "0%"}
# Columns that are left out if the plant gives them nothing.
_LABELS = ("Name", "Unit", "Customer", "item_name", "unit", "start_date", "fill", "campaign")
# Blank space as wide as the headings' indent. LibreOffice drops indents between numbers.
_MARGIN = "_0_0_."
_LEFT, _RIGHT = {"align": "left", "indent": 1}, {"align": "right"}
_LINE_HEIGHT, _LINE_LENGTH = 15, 100  # in points, and in letters. Merged cells do not grow.


class Styled(NamedTuple):
    value: Value
    style: Style


Entry = Value | Styled


class Page:
    def __init__(self, book: Book, name: str, title: str, explanation: str) -> None:
        self.book, self.sheet = book, book.add_sheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_row(0, 24)
        book.write(self.sheet, 0, 0, title, TITLE)
        book.write(self.sheet, 1, 0, explanation, NOTE)

    def table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[Entry]],
        *,
        frozen: int,
        editable: bool = False,
    ) -> None:
        """The sheet's only table, which can be filtered and keeps its first columns in view."""
        if not rows and not editable:
            self.book.write(self.sheet, HEADER_ROW, 0, "There are none in this plan.", {})
            return
        kept = [
            column
            for column, name in enumerate(header)
            if name not in _LABELS or any(row[column] for row in rows)
        ]
        header, rows = [header[c] for c in kept], [[row[c] for c in kept] for row in rows]
        self.block(HEADER_ROW, header, rows)
        for column, name in enumerate(header):
            values = [_plain(row[column]) for row in rows]
            # The heading needs room for its filter button.
            self.sheet.set_column(column, column, max(width_of(values), width_of([name]) + 3))
        self.sheet.freeze_panes(HEADER_ROW + 1, frozen)
        self.sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(header) - 1)
        self.sheet.repeat_rows(HEADER_ROW)

    def block(self, top: int, header: Sequence[str], rows: Sequence[Sequence[Entry]]) -> None:
        values = [[_plain(entry) for entry in row] for row in rows]
        decimals = _decimals([v for row in values for v in row if isinstance(v, float) and v])
        self.sheet.set_row(top, 20)
        for column, name in enumerate(header):
            is_text = any(isinstance(row[column], str) for row in values)
            side = _LEFT if is_text else {**_RIGHT, "indent": 2}
            self.book.write(self.sheet, top, column, spell(name), {**HEADING, **side})
        for number, row in enumerate(rows, top + 1):
            for column, entry in enumerate(row):
                self._write(number, column, entry, decimals)

    def paragraphs(self, top: int, heading: str, texts: Sequence[str], columns: int) -> None:
        """Texts in full, each wrapped across so many columns."""
        self.block(top, [heading, *[""] * (columns - 1)], [])
        self.book.write(self.sheet, top, 0, heading, {**HEADING, **_LEFT})
        style = {**RULED, **_LEFT, "num_format": "@", "text_wrap": True, "valign": "top"}
        for row, text in enumerate(texts, top + 1):
            self.sheet.merge_range(row, 0, row, columns - 1, "")
            self.sheet.set_row(row, _LINE_HEIGHT * (1 + len(text) // _LINE_LENGTH))
            self.book.write(self.sheet, row, 0, spell(text), style)

    def add_chart(self, chart: Any, title: str, row: int, column: int) -> None:
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_size({"width": 620, "height": 270})
        chart.set_chartarea({"border": {"color": LINE}})
        self.sheet.insert_chart(row, column, chart, {"description": title, "object_position": 2})

    def _write(self, row: int, column: int, entry: Entry, decimals: int) -> None:
        value, own = entry if isinstance(entry, Styled) else (entry, {})
        if isinstance(value, str):
            value, style = spell(value), {**_LEFT, "num_format": "@", **own}
        elif isinstance(value, datetime):
            style = {**_RIGHT, "indent": 2, **own}
        else:
            code = own.get("num_format") or _number_format(value, decimals)
            style = {**_RIGHT, **own, "num_format": code + _MARGIN}
        self.book.write(self.sheet, row, column, value, {**RULED, **style})


def _plain(entry: Entry) -> Value:
    return entry.value if isinstance(entry, Styled) else entry


def _decimals(numbers: list[float]) -> int:
    """Enough to show a typical number to about three digits."""
    if all(number.is_integer() for number in numbers):
        return 0
    typical = statistics.median(numbers)
    return 0 if typical >= 1000 else 1 if typical >= 5 else 2


def _number_format(value: Value, decimals: int) -> str:
    if isinstance(value, float) and 0 < value < 10**-decimals:
        return "0.0#####"  # It must not look like 0.
    return "#,##0" + ("." + "0" * decimals if decimals else "")
