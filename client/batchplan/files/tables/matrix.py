"""Reads a from-to matrix: a row for each family that ran last, a column for each next."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.options import Options
from batchplan.files.tables import header
from batchplan.files.tables.cells import DASHES, Cell, Sheet, fold, is_total, text_or_nothing
from batchplan.files.tables.families import means_any, reference_or_any
from batchplan.files.tables.ids import Ids
from batchplan.files.tables.layout import Table
from batchplan.files.tables.numbers import readings
from batchplan.files.tables.reader import TableReader
from batchplan.files.tables.row import Row

_CROSSES = ("x", "X", "×")
# What the corner cell may say, without its spaces and punctuation.
_CORNERS = ("from", "fromfamily", "fromto", "fromfamilytofamily", "fromtofamily")
_TURNED_CORNERS = ("to", "tofamily", "tofrom", "tofamilyfromfamily")


class Change(NamedTuple):
    """What a cleaning rule applies to. An empty part means any."""

    from_family: str
    to_family: str
    reactor: str


class Entry(NamedTuple):
    """A filled cell of a matrix."""

    amount: float
    forbidden: bool
    row: Row
    column: int

    def place(self) -> str:
        return self.row.place(self.column)

    def fault(self, description: str) -> None:
        self.row.fault(self.column, description)


class MatrixReader(TableReader):
    """The key of a family's column is its position in the sheet."""

    def __init__(
        self, sheet: Sheet, table: Table, options: Options, findings: Findings, families: Ids
    ) -> None:
        self._families = families
        super().__init__(sheet, table, options, findings)

    def entries(self, reactors: Ids) -> Iterator[tuple[Change, Entry]]:
        headings = Row(self, self._header_row, self._header)
        to_families = {
            key: reference_or_any(headings, key, self._families)
            for key in self.columns
            if isinstance(key, int)
        }
        for row in self.rows():
            if self._is_another_header(row):
                row.fault("from_family", f"this header differs from that in row {self._header_row}")
                continue
            last = reference_or_any(row, "from_family", self._families)
            reactor = reference_or_any(row, "reactor", reactors)
            for column in sorted(row.cells.keys() & to_families.keys()):
                change = Change(last, to_families[column], reactor)
                if entry := _entry(row, column, change):
                    yield change, entry

    def _find_header(self) -> tuple[int, int]:
        """The first row that looks like one. The corner cell may be empty, or say anything."""
        rows = islice(self.sheet.rows.items(), header.ROWS_SEARCHED)
        scores = ((number, self._header_score(cells)) for number, cells in rows)
        return max(scores, key=lambda score: score[1], default=(0, 0))

    def _header_score(self, cells: dict[int, Cell]) -> int:
        """2 for a header, 1 for what could also be a title, and else 0."""
        families = sum(map(self._is_family, cells.values()))
        has_corner = any(self._is_corner(cell, _CORNERS) for cell in cells.values())
        has_empty_corner = families == len(cells) and min(cells) > 0
        signs = families + has_corner + has_empty_corner
        if "reactor" in header.known_columns(cells, self.table):
            signs += len(cells) <= max(cells)  # With an empty corner, unlike "Reactor, all".
        return min(signs, 2)

    def _lack_header(self) -> None:
        message = "no header row was found; it must name from_family, and the families that follow"
        self.findings.fault(self.place(next(iter(self.sheet.rows))), message)

    def _read_header(self) -> None:
        below: dict[int, list[Cell]] = {column: [] for column in self._header}
        for number, cells in self.sheet.rows.items():
            if number > self._header_row and cells != self._header:
                for column, cell in cells.items():
                    below.setdefault(column, []).append(cell)
        for column in header.known_columns(self._header, self.table).get("reactor", ()):
            if not self._is_family(self._header[column]):
                self._assign(self.columns, "reactor", column)
                del below[column]
        if (corner := self._corner(below)) is None:
            message = "there is no column for the family that ran last; name it from_family"
            self.findings.fault(self.place(self._header_row), message)
            return
        self.columns["from_family"] = corner
        if self._is_corner(self._header.get(corner), _TURNED_CORNERS):
            message = "each row must be for the family that ran last; if so, write from_family here"
            self.findings.fault(self.place(self._header_row, corner), message)
        for column in sorted(below.keys() - {corner}):
            self._read_family_heading(column, below[column])

    def _corner(self, below: dict[int, list[Cell]]) -> int | None:
        """The column of the rows' families: it says so, or names the most of them."""
        for column in sorted(below):
            if self._is_corner(self._header.get(column), _CORNERS):
                return column
        first = min((c for c, cell in self._header.items() if self._is_family(cell)), default=0)
        named = {c: sum(map(self._is_family, below[c])) for c in range(first) if c in below}
        if any(named.values()):
            return max(named, key=named.__getitem__)
        return None if any(below.values()) else first - 1

    def _is_another_header(self, row: Row) -> bool:
        if (label := row.cell("from_family")) is not None:
            return self._is_corner(label, _CORNERS)
        cells = [cell for column, cell in row.cells.items() if column in self.columns]
        return len(set(cells)) == len(cells) > 1 and all(map(self._is_family, cells))

    def _read_family_heading(self, column: int, cells: list[Cell]) -> None:
        heading, place = self._header.get(column), self.place(self._header_row, column)
        has_values = any(map(_is_value, cells))
        if heading is None:
            if has_values:
                self.findings.fault(place, "the column has no heading; name a family, or write any")
        elif self._is_family(heading) or (has_values and not is_total(heading)):
            self.columns[column] = column
        elif cells:
            self.findings.warn(place, f"ignored: {quoted(str(heading), 40)} is not a family")

    def _is_units_row(self, cells: dict[int, Cell]) -> bool:
        return super()._is_units_row(cells) and not any(map(_is_value, cells.values()))

    def _is_family(self, cell: Cell) -> bool:
        text = text_or_nothing(cell)
        known = text in self._families.names or self._families.by_likeness(text)
        return bool(text and (known or means_any(text, self._families)))

    def _is_corner(self, cell: Cell | None, words: tuple[str, ...]) -> bool:
        return isinstance(cell, str) and fold(cell) in words and cell not in self._families.names


def _entry(row: Row, column: int, change: Change) -> Entry | None:
    cell = row.cell(column)
    if cell in _CROSSES:
        return Entry(0, True, row, column)
    if cell in DASHES:
        if change.from_family != change.to_family:
            row.fault(column, "a dash is unclear here; write 0, x for forbidden, or nothing")
        return None
    amount = row.amount(column)
    return None if amount is None else Entry(amount, False, row, column)


def _is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell in _CROSSES or bool(readings(cell))
