"""Recognises the rows of totals and subtotals that reports put among their data."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from batchplan.files.tables.cells import Cell, is_total
from batchplan.files.tables.numbers import readings

Cells = Mapping[int, Cell]

_WORD = (
    r"(grand |sub-?)?totals?|sum|(zwischen|gesamt)?summe|gesamt|(gesamt|teil)?ergebnis"
    r"|(overall )?result|(eind|sub)?totaal|totale|sous-total"
)
_MENTIONS_TOTAL = re.compile(rf"({_WORD})([ :].*)?|.* ({_WORD}):?|\*+", re.IGNORECASE)
_MOST_SUMMED = 200  # Each try goes over all the rows.


def mentions_total(cell: Cell | None) -> bool:
    """`Total`, `glue Total`, or SAP's asterisk. An id may be written like that too."""
    return isinstance(cell, str) and len(cell) < 200 and bool(_MENTIONS_TOTAL.fullmatch(cell))


def is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and not readings(cell)


def is_sum(total: float, parts: Iterable[float]) -> bool:
    return math.isclose(total, sum(parts), rel_tol=1e-4)


def total_rows(
    rows: Mapping[int, Cells], required: Collection[int], numeric: Collection[int]
) -> Iterator[int]:
    """`required` has the columns that every row of data fills."""
    last, tries = max(rows, default=0), 0
    data, group = list[Cells](), list[Cells]()
    for number, cells in rows.items():
        first = cells[min(cells)]
        key = cells.get(min(required, default=min(cells)))
        if key is None:  # Its word may stand anywhere, also beside a unit.
            found = any(map(is_total, cells.values())) or mentions_total(first)
        elif is_total(key):
            found = True
        elif found := mentions_total(key):
            tries += 1
            found = (len(required) > 1 and _is_bare(cells) and not cells.keys() >= {*required}) or (
                tries <= _MOST_SUMMED and any(_sums(cells, r, numeric) for r in (group, data))
            )
        if found or (number == last and _is_bare(cells) and is_total(first)):
            group = []
            yield number
        else:
            data.append(cells)
            group.append(cells)


def _is_bare(cells: Cells) -> bool:
    return sum(map(is_label, cells.values())) == 1


def _sums(cells: Cells, rows: list[Cells], numeric: Collection[int]) -> bool:
    """Whether all its numbers are the sums of those rows, and one is so of several numbers."""
    columns = [
        (_number(cells[at]), [n for row in rows if (n := _number(row.get(at)))])
        for at in numeric
        if at in cells
    ]
    return any(len(parts) > 1 for _, parts in columns) and all(is_sum(*each) for each in columns)


def _number(cell: Cell | None) -> float:
    if isinstance(cell, str):
        return min(readings(cell).values(), default=0)
    return cell if isinstance(cell, float) else 0
