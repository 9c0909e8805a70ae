"""Reads a sheet as one of the tables: finds its columns, and yields its rows of data."""

from collections.abc import Callable, Container, Iterable, Iterator
from functools import cached_property
from itertools import takewhile

from batchplan.errors import quoted
from batchplan.files.faults import Findings, printable, suggestion
from batchplan.files.options import DateOrder, DecimalMark, Options
from batchplan.files.tables import dates, header, numbers
from batchplan.files.tables.cells import DASHES, Cell, CellError, Sheet, column_letters, text_of
from batchplan.files.tables.ids import PeriodIds
from batchplan.files.tables.layout import PERIODS, Table
from batchplan.files.tables.notation import Notation
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.totals import is_label, total_rows

NO_ROWS = "the table has no rows; has its export failed? If none are meant, remove it"


class TableReader:
    """One table of one file. With a header that cannot be used, it notes why and has no rows."""

    def __init__(
        self,
        sheet: Sheet,
        table: Table,
        options: Options,
        findings: Findings,
        periods: PeriodIds | None = None,
        is_id: Callable[[str], bool] = lambda _: False,
    ) -> None:
        """`is_id` tells whether other tables know a row's key, such as Total, as an id."""
        self._is_id = is_id
        self.sheet, self.table, self.findings = sheet, table, findings
        self.columns: dict[Key, int] = {}
        self.attributes: dict[str, int] = {}
        self.expected_dates: Container[object] = periods.by_date if periods else ()
        self.notation = Notation(self, options, findings)
        self._header_row, score = self._find_header()
        self._header = sheet.rows.get(self._header_row, {})
        faults_before = len(findings.faults)
        if score:
            self._read_header()
        elif sheet.rows:
            self._lack_header()
        # False if the header, or some row, could not be read.
        self.is_whole = len(findings.faults) == faults_before

    def place(self, row: int, column: int | None = None) -> str:
        if column is None:
            return f"{self.sheet.place}, row {row}"
        heading = self._header.get(column) if row != self._header_row else None
        name = f" ({printable(heading[:60])})" if isinstance(heading, str) else ""
        return f"{self.sheet.place}, row {row}, column {column_letters(column)}{name}"

    def rows(self) -> Iterator[Row]:
        if not self.is_whole:
            return
        read = {*self.columns.values(), *self.attributes.values()}
        unnamed: set[int] = set()
        for number, cells in self._data.items():
            if not self._lines_up(number):
                self.is_whole = False
                continue
            for column in cells.keys() - self._header.keys() - read - unnamed:
                unnamed.add(column)
                self.findings.warn(self.place(number, column), "ignored: the column has no name")
            if not read.isdisjoint(cells):
                yield Row(self, number, cells)

    def texts(self, keys: Iterable[Key]) -> Iterator[str]:
        """Every cell of these columns that is stored as text."""
        columns = self._positions(keys)
        for cells in self._data.values():
            yield from (c for at, c in cells.items() if at in columns and isinstance(c, str))

    def number_keys(self) -> list[Key]:
        named = [column.name for column in self.table.columns if column.kind == "number"]
        return [*named, *(key for key in self.columns if isinstance(key, int))]

    @cached_property
    def proven_mark(self) -> DecimalMark | None:
        return numbers.proven_mark(self.texts(self.number_keys()))

    @cached_property
    def proven_order(self) -> DateOrder | None:
        times = self.texts(c.name for c in self.table.columns if c.kind == "time")
        if self.table is PERIODS:  # Ids such as 2027-02 show which dates are meant.
            ids = (text for text in self.texts(["id"]) if text[:4].isdigit())
            return dates.proven_order(times, {dates.parse_date(id_, "day-first") for id_ in ids})
        # A period is named by the day that it starts, but an order may be due on any day.
        periods = self.texts(c.name for c in self.table.columns if c.ids_of == "periods")
        return dates.proven_order(times) or dates.proven_order(periods, self.expected_dates)

    @cached_property
    def _data(self) -> dict[int, dict[int, Cell]]:
        # Reports that were printed to a file repeat the header on each page.
        repeats = self._header if len(self._header) > 1 else None
        rows = {n: c for n, c in self.sheet.rows.items() if n > self._header_row and c != repeats}
        totals = [self.place(n, min(rows.pop(n))) for n in list(self._total_rows(rows))]
        if totals:
            others = f", and {len(totals) - 1:,} more below it" if totals[1:] else ""
            self.findings.warn(totals[0], f"ignored: a row of totals{others}")
        if rows and self._is_units_row(rows[first := min(rows)]):
            self.findings.warn(self.place(first, min(rows.pop(first))), "ignored: a row of units")
        return rows

    def _total_rows(self, rows: dict[int, dict[int, Cell]]) -> Iterable[int]:
        required = self._positions(c.name for c in self.table.columns if c.required)
        numeric = self._positions(self.number_keys())
        return total_rows(rows, required, numeric, self._is_id, defines=bool(self.table.noun))

    def _is_units_row(self, cells: dict[int, Cell]) -> bool:
        numeric = self._positions(self.number_keys())
        others = (cell for at, cell in cells.items() if at not in numeric)
        is_aligned = not numeric.isdisjoint(cells) and all(cell in DASHES for cell in others)
        return is_aligned and all(map(is_label, cells.values()))

    def _positions(self, keys: Iterable[Key]) -> set[int]:
        return {self.columns[key] for key in keys if key in self.columns}

    def _find_header(self) -> tuple[int, int]:
        return header.find_header(self.sheet, self.table)

    def _lack_header(self) -> None:
        names = ", ".join(column.name for column in self.table.columns if column.required)
        first = next(iter(self.sheet.rows))
        self.findings.fault(self.place(first), f"no header row was found; it must name {names}")

    def _read_header(self) -> None:
        for name, columns in self._known_columns().items():
            for column in columns:
                self._assign(self.columns, name, column)
        known = set(self.columns.values())
        ignored = []
        for column, cell in self._header.items():
            try:
                if column not in known and not self._read_heading(column, cell):
                    ignored.append(text_of(cell))
                    self._ignore(column, ignored[-1])
            except CellError as error:
                self.findings.fault(self.place(self._header_row, column), str(error))
        self._require_columns(ignored)
        above = takewhile(lambda number: number < self._header_row, self.sheet.rows)
        if data := [number for number in above if self._looks_like_data(self.sheet.rows[number])]:
            message = (
                "ignored, with any rows before it: it is above the header; was that sorted too?"
            )
            self.findings.warn(self.place(data[-1], 0), message)

    def _known_columns(self) -> dict[str, list[int]]:
        return header.known_columns(self._header, self.table)

    def _looks_like_data(self, cells: dict[int, Cell]) -> bool:
        required = [self.columns.get(c.name) for c in self.table.columns if c.required]
        numeric = (cells.get(self.columns.get(key, -1), 0.0) for key in self.number_keys())
        return len(cells) > 1 and cells.keys() >= {*required} and not any(map(is_label, numeric))

    def _read_heading(self, column: int, cell: Cell) -> bool:
        """Takes the column as an attribute or one for people, if it is either."""
        key = header.attribute_key(cell)
        if key is not None and self.table.has_attributes:
            self._assign(self.attributes, text_of(key), column)
            if header.looks_recased(str(cell)):
                message = f"read as the attribute {quoted(text_of(key))}; check its case"
                self.findings.warn(self.place(self._header_row, column), message)
            return True
        return header.is_unread(cell, self.table)

    def _assign(self, columns: dict[Key, int] | dict[str, int], key: Key, column: int) -> None:
        first = columns.setdefault(key, column)  # type: ignore[arg-type]
        if first != column:
            message = f"this column repeats column {column_letters(first)}; remove one of them"
            self.findings.fault(self.place(self._header_row, column), message)

    def _ignore(self, column: int, heading: str) -> None:
        absent = [each.name for each in self.table.columns if each.name not in self.columns]
        what = "a period" if self.table.has_periods else f"a column of {self.table.name}"
        self.findings.warn(
            self.place(self._header_row, column),
            f"ignored: {quoted(heading)} is not {what}{suggestion(heading, absent)}",
        )

    def _require_columns(self, ignored: list[str]) -> None:
        required = (column.name for column in self.table.columns if column.required)
        if missing := [name for name in required if name not in self.columns]:
            self.findings.fault(self.place(self._header_row), no_column_for(missing, ignored))

    def _lines_up(self, number: int) -> bool:
        """In CSV a stray separator, as in an unquoted 1,5, moves the cells after it one on."""
        widths = self.sheet.widths
        if not widths or widths[number] == widths[self._header_row]:
            return True
        width, expected = widths[number], widths[self._header_row]
        counts = f"the row has {width} cells and the header {expected}"
        last_read = max(self.columns.values())
        if width < expected:
            if self.table.has_periods and width <= last_read:
                self.findings.warn(self.place(number, width), f"{counts}; the rest count as empty")
            return True
        if max(self.sheet.rows[number]) < expected and self._rows_end_in_separator:
            return True
        advice = f"put a value that holds {quoted(self.sheet.separator)} in double quotes"
        self.findings.fault(self.place(number, expected), f"{counts}; {advice}")
        return False

    @cached_property
    def _rows_end_in_separator(self) -> bool:
        """Only a comma can also be part of a number, so only then must all rows be alike."""
        return self.sheet.separator != "," or len({self.sheet.widths[n] for n in self._data}) == 1


def no_column_for(missing: list[str], ignored: list[str]) -> str:
    strangers = f"; not recognised: {some(ignored)}" if ignored else ""
    return f"there is no column for {some(missing)}{strangers}"


def some(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
