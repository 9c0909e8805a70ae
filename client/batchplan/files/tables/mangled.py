"""Warns of ids that a spreadsheet has turned into numbers or dates, past recovery."""

import re
from collections.abc import Iterator
from typing import Any

from batchplan.accepted import path_of, paths_covering
from batchplan.errors import quoted
from batchplan.files.tables import layout
from batchplan.files.tables.dates import DATE_ORDERS, month_named, parse_date
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.row import Row

_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[Ee][-+]\d{2,3}")
_NAME = r"(?P<name>[^\W\d_]{3,4})\.?"
_SHORT_DATES = (re.compile(rf"\d\d?(-|/|\. ?){_NAME}"), re.compile(rf"{_NAME}[-/ ]\d\d"))
_FULL_DATE = re.compile(
    r"(\d\d?/\d\d?/(19|20)\d\d|\d\d\.\d\d\.(19|20)\d\d|\d\d?-[A-Z][a-z]{2}-\d\d)"
    r"( 0?0:00(:00)?)?"
)
_MOST_EXACT = 1e15  # Spreadsheets keep 15 digits.
_MOST_NAMED = 5


def warn_of_mangled_ids(draft: Draft) -> None:
    accepted = set(map(path_of, draft.problem.accepted_warnings))
    for name, table in layout.LISTS.items():
        found = [
            (row.reader.place(row.number, column), words)
            for id_, thing in draft.things[table.name].items()
            if (row := draft.places.row_of(path := f"{name}[{quoted(id_)}]"))
            for field, column, words in _changed(thing, row)
            if accepted.isdisjoint(paths_covering(f"{path}.{field}"))
        ]
        for place, words in found[:_MOST_NAMED]:
            advice = "check it against its source, and keep the column formatted as text"
            draft.findings.warn(place, f"{words}; {advice}")
        if rest := found[_MOST_NAMED:]:
            draft.findings.warn(rest[0][0], f"likewise here, and in {len(rest) - 1:,} more cells")


def _changed(thing: Any, row: Row) -> Iterator[tuple[str, int, str]]:
    """The field, the column, and what has happened there."""
    column = row.reader.columns["id"]
    if _is_rounded(thing.id, row, column):
        yield "id", column, f"a spreadsheet seems to have made the number {quoted(thing.id)} of it"
    elif row.reader.table is not layout.PERIODS and _is_date(thing.id, row, column):
        yield "id", column, f"a spreadsheet seems to have made the date {quoted(thing.id)} of it"
    for key, column in row.reader.attributes.items():
        if key in thing.attributes and _is_rounded(text := thing.attributes[key], row, column):
            words = f"a spreadsheet seems to have made the number {quoted(text)} of it"
            yield "attributes", column, words


def _is_rounded(text: str, row: Row, column: int) -> bool:
    cell = row.cells.get(column)
    if isinstance(cell, float):
        return cell >= _MOST_EXACT or (row.number, column) in row.reader.sheet.reformatted
    return bool(_SCIENTIFIC.fullmatch(text))


def _is_date(text: str, row: Row, column: int) -> bool:
    if (row.number, column) in row.reader.sheet.reformatted:
        return True
    if _FULL_DATE.fullmatch(text):
        return any(parse_date(text, order) for order in DATE_ORDERS)
    # No spreadsheet writes a month in capitals, so DEC-10 is still as it was typed.
    names = (match["name"] for form in _SHORT_DATES if (match := form.fullmatch(text)))
    return any(not name.isupper() and month_named(name) for name in names)
