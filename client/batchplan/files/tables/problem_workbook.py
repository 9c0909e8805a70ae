"""Writes a problem's tables as a workbook to work in: with a guide, notes and drop-down lists."""

from typing import Any

from batchplan.files.tables import layout
from batchplan.files.tables.layout import Column
from batchplan.files.tables.problem_writer import Grid
from batchplan.files.tables.xlsx_writer import (
    BLUE,
    HEADING,
    NAVY,
    NOTE,
    PALE,
    TITLE,
    Book,
    Style,
    width_of,
)

_ADVICE = (
    "Point at a column's heading to read what it means.",
    "Dark headings must be filled in every row. The others, and whole sheets, may be left empty.",
    'Where a number varies by period, write "by period" and give it a row in the by_period sheet.',
    "Demand may be pasted as an ERP exports it: by day or week, as a list, or as a pivot table.",
    "Use any units, but keep to one for each item or material. Nothing is converted.",
    "To find mistakes:  batchplan check FILE        To plan:  batchplan solve FILE --out plan.json",
)
_OPTIONAL_HEADING = {**HEADING, "font_color": NAVY, "bg_color": PALE}
_STYLES: dict[str, Style] = {
    # As text, so that Excel leaves a typed 007 or 2027-01 alone.
    "text": {"num_format": "@", "align": "left", "indent": 1},
    "choice": {"align": "left", "indent": 1},
    "time": {"num_format": "yyyy-mm-dd", "align": "right"},
    "number": {"align": "right"},
}
_SPARE_ROWS = 1000


def write_workbook(grids: list[Grid]) -> bytes:
    book = Book()
    _write_guide(book, grids)
    for grid in grids:
        _write_table(book, grid)
    return book.close()


def _write_guide(book: Book, grids: list[Grid]) -> None:
    sheet = book.add_sheet(layout.GUIDE)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 82)
    book.write(sheet, 0, 0, "A plant and its demand, for batchplan", TITLE)
    for row, line in enumerate(_ADVICE, 2):
        book.write(sheet, row, 0, line, NOTE)
    top = len(_ADVICE) + 3
    book.write(sheet, top, 0, "Sheet", HEADING)
    book.write(sheet, top, 1, "What it holds", HEADING)
    link = book.format({"font_color": BLUE, "underline": 1})
    for row, grid in enumerate(grids, top + 1):
        sheet.write_url(row, 0, f"internal:'{grid.table.name}'!A1", link, grid.table.name)
        book.write(sheet, row, 1, grid.table.about, {})


def _write_table(book: Book, grid: Grid) -> None:
    sheet = book.add_sheet(grid.table.name)
    columns = [_column(grid, index) for index in range(len(grid.header))]
    is_wide = grid.table.has_periods or grid.table.is_matrix
    sheet.freeze_panes(1, len(grid.table.columns) if is_wide else 1)
    sheet.repeat_rows(0)
    sheet.set_row(0, 20)
    for index, column in enumerate(columns):
        _write_heading(book, sheet, grid, index, column)
    if grid.table.is_matrix:  # Families that are typed in as headings must stay text.
        sheet.set_row(0, 20, book.format({"num_format": "@", "bold": True, "align": "right"}))
    for row, values in enumerate(grid.rows, 1):
        for index, value in enumerate(values):
            style = _STYLES[columns[index].kind]
            if grid.table is layout.SETTINGS:
                style = _setting_style(str(values[0]), index, style)
            if value is not None or grid.table is layout.SETTINGS:
                book.write(sheet, row, index, value, style)


def _write_heading(book: Book, sheet: Any, grid: Grid, index: int, column: Column) -> None:
    style = _STYLES[column.kind]
    width = width_of([grid.header[index], *(row[index] for row in grid.rows)], least=11, most=80)
    sheet.set_column(index, index, width + 1, book.format(style))
    must_be_filled = column.required and column.name != "value"
    look = HEADING if must_be_filled else _OPTIONAL_HEADING
    book.write(sheet, 0, index, grid.header[index], {**style, **look, "num_format": "@"})
    lines = sum(len(line) // 42 + 1 for line in column.note.splitlines())
    box = {"width": 330, "height": 24 + 18 * lines, "font_name": "Calibri", "font_size": 10}
    sheet.write_comment(0, index, column.note, box)
    if column.choices:
        rule = {"validate": "list", "source": list(column.choices)}
        sheet.data_validation(1, index, len(grid.rows) + _SPARE_ROWS, index, rule)


def _column(grid: Grid, index: int) -> Column:
    table, name = grid.table, grid.header[index]
    if index < len(table.columns):
        return table.columns[index]
    if table is layout.DEMAND:
        note = (
            "Demand in this period. Empty: that in items, or else 0.\n"
            "Columns of days (2027-01-31) or weeks (2027-W05) add up into the periods."
        )
        return Column(name, "number", note)
    if table.has_periods:
        return Column(name, "number", "The value in this period. Empty: the one in its own table.")
    note = layout.ATTRIBUTE_NOTE if table.has_attributes else "What it means. This is not read."
    return Column(name, "text", note)


def _setting_style(name: str, index: int, style: Style) -> Style:
    if index == 1 and name.endswith("_rate"):
        return {**style, "num_format": "0.0#####%"}
    return {**style, **NOTE} if index == 2 else style
