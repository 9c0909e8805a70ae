"""Recognises the rows of totals and subtotals that reports put among their data."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import get_args

from batchplan.files.options import DecimalMark
from batchplan.files.tables.cells import DASHES, Cell, is_total
from batchplan.files.tables.numbers import readings

Cells = Mapping[int, Cell]

_WORD = (
    r"(grand |sub-?)?totals?|sum|(zwischen|gesamt)?summe|gesamt|(gesamt|teil)?ergebnis"
    r"|(overall )?result|(eind|sub)?totaal|totale|sous-total"
)
_MENTIONS_TOTAL = re.compile(rf"({_WORD})([ :].*)?|.* ({_WORD}):?|\*+", re.IGNORECASE)
_MAY_BE_ID = re.compile("totals?|sum|summe|gesamt", re.IGNORECASE)
_MOST_SUMMED = 200  # Each try goes over all the rows.


def mentions_total(cell: Cell | None) -> bool:
    """`Total`, `glue Total`, or SAP's asterisk. An id may be written like that too."""
    return isinstance(cell, str) and len(cell) < 200 and bool(_MENTIONS_TOTAL.fullmatch(cell))


def is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and not readings(cell)


def is_sum(total: float, parts: Iterable[float]) -> bool:
    return math.isclose(total, sum(parts), rel_tol=1e-4)


def is_total_of(total: Cell | None, parts: Sequence[Cell | None]) -> bool:
    """With either decimal mark, for the table may not have settled it. An empty cell is 0."""
    whole, *others = map(by_mark, (total, *parts))
    return any(
        all(mark in other for other in others) and is_sum(value, (other[mark] for other in others))
        for mark, value in whole.items()
    )


def by_mark(cell: Cell | None) -> Mapping[DecimalMark, float]:
    """The cell's number for each decimal mark with which it has one."""
    if cell is None or cell in DASHES or isinstance(cell, float):
        return dict.fromkeys(get_args(DecimalMark), cell if isinstance(cell, float) else 0.0)
    return readings(cell) if isinstance(cell, str) else {}


def total_rows(
    rows: Mapping[int, Cells],
    required: Collection[int],
    numeric: Collection[int],
    is_id: Callable[[str], bool],
    *,
    defines: bool,
) -> Iterator[int]:
    """`required` has the columns that every row of data fills. `defines`: its keys are new ids."""
    last, tries = max(rows, default=0), 0
    data, group = list[Cells](), list[Cells]()
    for number, cells in rows.items():
        first = cells[min(cells)]
        key = cells.get(min(required, default=min(cells)))
        is_short = not cells.keys() >= {*required}
        if key is None:  # Its word may stand anywhere, also beside a unit.
            found = any(map(is_total, cells.values())) or mentions_total(first)
        elif not (mentions_total(key) or is_total(key)):
            found = number == last and is_bare(cells) and is_total(first)
        elif not is_short and is_id(str(key)):
            found = False
        elif (tries := tries + 1) > _MOST_SUMMED:
            found = is_total(key) or (is_short and is_bare(cells))
        elif not is_total(key):
            found = (is_short and is_bare(cells)) or any(
                sums_up(cells, each, numeric) for each in (group, data)
            )
        elif defines and number != last and not is_short and _MAY_BE_ID.fullmatch(str(key)):
            below = [row for later, row in rows.items() if later > number]
            found = any(_has_a_sum(cells, each, numeric) for each in (group, data, below))
        else:
            found = True
        if found:
            group = []
            yield number
        else:
            data.append(cells)
            group.append(cells)


def is_bare(cells: Cells) -> bool:
    """Whether it has numbers beside one word."""
    return sum(map(is_label, cells.values())) == 1


def sums_up(cells: Cells, rows: Sequence[Cells], numeric: Collection[int]) -> bool:
    """Whether all its numbers are the sums of those rows, and one is so of several numbers."""
    columns = _columns(cells, rows, numeric)
    return any(len(parts) > 1 for _, parts in columns) and all(is_sum(*each) for each in columns)


def _has_a_sum(cells: Cells, rows: Sequence[Cells], numeric: Collection[int]) -> bool:
    return any(parts and is_sum(total, parts) for total, parts in _columns(cells, rows, numeric))


def _columns(
    cells: Cells, rows: Sequence[Cells], numeric: Collection[int]
) -> list[tuple[float, list[float]]]:
    """Each of its numbers, with those of the rows in the same column."""
    return [
        (_number(cells[at]), [n for row in rows if (n := _number(row.get(at)))])
        for at in numeric
        if at in cells
    ]


def _number(cell: Cell | None) -> float:
    if isinstance(cell, str):
        return min(readings(cell).values(), default=0)
    return cell if isinstance(cell, float) else 0
