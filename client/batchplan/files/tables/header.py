"""Finds a table's header among title rows, and tells which column is which."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import islice

from batchplan.files.tables.cells import Cell, Sheet, fold, is_literal
from batchplan.files.tables.layout import Table

ROWS_SEARCHED = 50

_FROM_AND_TO = {"fromfamily", "tofamily"}
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")
_SEPARATOR = re.compile(r"[,;|\t]")
_SUM_OF = re.compile("^(sumof|summevon)")  # As a pivot table heads its values.
_ATTRIBUTE = re.compile(r"attributes?[.:_ ] *(.*)", re.IGNORECASE | re.DOTALL)


def find_header(sheet: Sheet, table: Table) -> tuple[int, int]:
    """The number of the first row that names the most of the table's columns, and how many."""
    rows = islice(sheet.rows.items(), ROWS_SEARCHED)
    scores = ((number, len(known_columns(cells, table))) for number, cells in rows)
    return max(scores, key=lambda score: score[1], default=(0, 0))


def known_columns(cells: Mapping[int, Cell], table: Table) -> dict[str, list[int]]:
    """Where each of the table's columns stands in this row, if it is taken as the header."""
    names, others = _names(table), _other_names(table)
    found, fallback = dict[str, list[int]](), dict[str, list[int]]()
    for index, cell in cells.items():
        key = heading_key(cell)
        if (name := names.get(key)) and not _has_unread_prefix(cell, table):
            found.setdefault(name, []).append(index)
        elif name := others.get(_SUM_OF.sub("", key)):
            fallback.setdefault(name, []).append(index)
    return fallback | found


@lru_cache(maxsize=1024)
def heading_key(cell: Cell) -> str:
    """`Batch size (t)` and `batch_size` have the same key."""
    if not isinstance(cell, str) or is_literal(cell):
        return ""
    name = without_unit(cell)
    # `id;` is a heading that was split at the wrong separator, and must not pass for `id`.
    return "" if _SEPARATOR.search(name) else fold(name)


def is_one_of(cell: Cell, names: Iterable[str]) -> bool:
    return heading_key(cell) in map(fold, names)


def is_sum_heading(cell: Cell) -> bool:
    return bool(_SUM_OF.match(heading_key(cell)))


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading[:200]).rstrip(" ")


def attribute_key(cell: Cell) -> str | None:
    """What follows `attributes.` in a heading."""
    match = _ATTRIBUTE.fullmatch(cell) if isinstance(cell, str) else None
    return match[1] if match else None


def looks_recased(heading: str) -> bool:
    """We write `attributes` in lower case. If that has changed, the key may have changed too."""
    return heading[:1].isupper()


def is_unread(cell: Cell, table: Table) -> bool:
    names = (fold(name) for name in table.unread if not name.endswith("."))
    return heading_key(cell) in names or _has_unread_prefix(cell, table)


def _has_unread_prefix(cell: Cell, table: Table) -> bool:
    """`process.ID` is an attribute of the process, though it folds to a name for its id."""
    return str(cell).lower().startswith(tuple(name for name in table.unread if name.endswith(".")))


@cache
def _other_names(table: Table) -> dict[str, str]:
    return {fold(name): c.name for c in table.columns if c.also for name in (c.name, *c.also)}


@cache
def _names(table: Table) -> dict[str, str]:
    names = {fold(column.name): column.name for column in table.columns}
    also = {fold(column.name) + "id": column.name for column in table.columns if column.ids_of}
    also |= {name.removesuffix("family"): names[name] for name in names.keys() & _FROM_AND_TO}
    if table.noun:
        also |= {table.noun: "id", f"{table.noun}id": "id"}
    return also | names
