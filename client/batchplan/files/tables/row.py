"""One row of a table, with its cells read as text, numbers, choices, times and ids."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import UTC, time, tzinfo
from typing import Protocol, TypeVar

from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.errors import quoted
from batchplan.files.faults import Findings, suggestion
from batchplan.files.tables.cells import Cell, CellError, Sheet, fold, text_of
from batchplan.files.tables.dates import last_second
from batchplan.files.tables.ids import Ids
from batchplan.files.tables.layout import Table
from batchplan.files.tables.notation import Notation

T = TypeVar("T")
Key = str | int  # A column's name, or the position of its period or family.

_YES = {"yes", "y", "true", "1", "x", "wahr", "ja", "vrai", "oui", "verdadeiro", "verdadero", "sim"}
_NO = {"no", "n", "false", "0", "falsch", "nein", "faux", "non", "falso", "não"}
MERGED = "the number is merged over several cells, and counts in full in each of them"
# Columns in which a merged number may be meant as the sum of its rows.
_COUNTED = ("quantity", "batches", "amount", "demand", "initial_stock", "initial_backlog", "supply")
_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] ")  # As Odoo names a product.
_MOST_WHOLE = 2**31 - 1
# Past this many ids, looking for the nearest to each of many unknown ones takes too long.
_MOST_COMPARISONS = 20_000


class Reader(Protocol):
    """What a row needs of the table that it is in."""

    sheet: Sheet
    table: Table
    columns: dict[Key, int]
    attributes: dict[str, int]
    notation: Notation
    findings: Findings

    def place(self, row: int, column: int | None = None) -> str: ...


class Row:
    """Each getter gives None for an empty cell, and for a wrong one after noting the fault."""

    __slots__ = ("cells", "faulty", "number", "reader")

    def __init__(self, reader: Reader, number: int, cells: dict[int, Cell]) -> None:
        self.reader, self.number, self.cells = reader, number, cells
        self.faulty: tuple[Key | None, ...] = ()

    def place(self, key: Key | None = None) -> str:
        return self.reader.place(self.number, None if key is None else self.reader.columns.get(key))

    def fault(self, key: Key | None, description: str) -> None:
        self.faulty += (key,)
        self.reader.findings.fault(self.place(key), description)

    def cell(self, key: Key) -> Cell | None:
        return self.cells.get(self.reader.columns.get(key, -1))

    def is_complete(self, but: str = "") -> bool:
        """Whether every required cell is filled, but for that one."""
        required = [column.name for column in self.reader.table.columns if column.required]
        empty = [name for name in required if self.cell(name) is None and name != but]
        for name in empty:
            self.fault(name, "the cell is empty, and every row needs it")
        return not empty

    def text(self, key: Key) -> str | None:
        return self._read(key, text_of)

    def attributes(self) -> dict[str, str]:
        found = {}
        for name, column in self.reader.attributes.items():
            try:
                if column in self.cells:
                    found[name] = text_of(self.cells[column])
            except CellError as error:
                self.reader.findings.fault(self.reader.place(self.number, column), str(error))
        return found

    def is_merged(self, key: Key) -> bool:
        """Whether the cell merely shows another's value again."""
        return (self.number, self.reader.columns.get(key)) in self.reader.sheet.merged

    def amount(self, key: Key, *, rate: bool = False, signed: bool = False) -> float | None:
        if key in _COUNTED and self.is_merged(key):
            self.reader.findings.warn(self.place(key), MERGED)
        return self._read(key, lambda cell: self._amount(key, cell, rate, signed))

    def whole_number(self, key: Key) -> int | None:
        value = self.amount(key)
        if value is None or (value.is_integer() and value <= _MOST_WHOLE):
            return None if value is None else int(value)
        self.fault(key, f"expected a whole number of periods, found {value:g}")
        return None

    def flag(self, key: Key) -> bool | None:
        def read(cell: Cell) -> bool:
            text = text_of(cell)
            if text.casefold() not in _YES | _NO:
                raise CellError(f"expected yes or no, found {quoted(text, 40)}")
            return text.casefold() in _YES

        return self._read(key, read)

    def choice(self, key: Key, choices: Iterable[str], prefix: str = "") -> str | None:
        """One of the choices, in the singular or the plural, with or without the prefix."""

        def read(cell: Cell) -> str:
            word = fold(text_of(cell)).removeprefix(fold(prefix))
            for name in choices:
                if word.rstrip("es") == fold(name).rstrip("es"):
                    return name
            found = quoted(text_of(cell), 40)
            raise CellError(f"expected one of {', '.join(choices)}; found {found}")

        return self._read(key, read)

    def time(self, key: Key, zone: tzinfo | None, *, day_ends: bool = False) -> Timestamp | None:
        """A day stands for its first second or, with `day_ends`, for its last."""
        return self._read(key, lambda cell: self._time(key, text_of(cell), zone, day_ends))

    def reference(self, key: Key, ids: Ids) -> str | None:
        """The id that is meant. An unknown one is kept as it stands, for validation to report."""
        text = self.text(key)
        return text and (self.reader.notation.identify(text, ids, lambda: self.place(key)) or text)

    def owner(self, key: Key, ids: Ids, table: str) -> str | None:
        """The id of the thing to which this row adds. It must exist, or the row has no home."""
        name = self.reference(key, ids)
        if name is None or name in ids.names:
            return name
        if (coded := _CODE_AND_NAME.match(name)) and coded[1] in ids.names:
            message = f"{quoted(name)} is read as the id {quoted(coded[1])}; others likewise"
            self.reader.notation.warn_once("code", lambda: self.place(key), message)
            return coded[1]
        cheap = len(ids.names) * (len(self.reader.findings.faults) + 1) < _MOST_COMPARISONS
        hint = suggestion(name, ids.names) if cheap else ""
        self.fault(key, f"{quoted(name)} is not an id in the {table} table{hint}")
        return None

    def _read(self, key: Key, read: Callable[[Cell], T]) -> T | None:
        cell = self.cell(key)
        try:
            return None if cell is None else read(cell)
        except CellError as error:
            self.fault(key, str(error))
            return None

    def _amount(self, key: Key, cell: Cell, rate: bool, signed: bool) -> float:
        if isinstance(cell, float):
            value = cell
        else:
            text = text_of(cell)
            value = self.reader.notation.number(text, lambda: self.place(key))
            if "%" in text and not rate:
                raise CellError(f"{quoted(text)} is a percentage, but this is an amount")
        if not math.isfinite(value) or (value < 0 and not signed):
            raise CellError(f"expected a finite number that is not negative, found {value:g}")
        return value

    def _time(self, key: Key, text: str, zone: tzinfo | None, day_ends: bool) -> Timestamp:
        stamp = Timestamp()
        date = self.reader.notation.date(text, lambda: self.place(key))
        if date is None:
            raise CellError(f"expected a date such as 2027-01-31, found {quoted(text, 40)}")
        if not (date.tzinfo or zone):
            self.reader.notation.lacks_zone, zone = True, UTC  # The fault is the setting's.
        try:
            if "T" in text and "." in text and text.endswith("Z"):
                stamp.FromJsonString(text)  # It keeps nanoseconds.
            elif day_ends and zone and not date.tzinfo and date.time() == time():
                stamp.FromSeconds(last_second(date, zone))
            else:
                stamp.FromDatetime(date if date.tzinfo else date.replace(tzinfo=zone))
        except (OverflowError, ValueError):
            raise CellError(f"the date {quoted(text, 40)} is out of range") from None
        return stamp
