"""A problem while its tables are being read, and which row has filled what."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.options import Options
from batchplan.files.tables.cells import Cell, Sheet
from batchplan.files.tables.header import find_header, known_columns
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.layout import PROBLEM_TABLES, RECIPE_TYPES, RECIPES, Table
from batchplan.files.tables.places import Places
from batchplan.files.tables.reader import TableReader
from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.totals import is_bare
from batchplan.v1.problem_pb2 import Problem


class Draft:
    def __init__(self, sheets: Mapping[str, Sheet], options: Options, findings: Findings) -> None:
        self.problem, self.places = Problem(time_zone=options.time_zone), Places()
        self.options, self.findings = options, findings
        self.periods: PeriodIds | None = None
        self.ids: dict[str, Ids] = {}  # By table, of those that have been read.
        self.things: dict[str, dict[str, Any]] = {}  # By table and id.
        self.varying: list[tuple[Any, str, Row, Key]] = []  # The series that say "by period".
        self._sheets = sheets
        self._readers: dict[str, TableReader] = {}
        self._used: dict[str, set[Cell | None]] = {}  # What other tables refer to, by table.

    def has(self, table: Table) -> bool:
        return table.name in self._sheets

    def sheet(self, table: Table) -> Sheet:
        return self._sheets.get(table.name) or Sheet(table.name)

    def reader(self, table: Table) -> TableReader:
        sheet, is_id = self.sheet(table), partial(self.is_id, table)
        reader = TableReader(sheet, table, self.options, self.findings, self.periods, is_id)
        self.add_reader(reader)
        return reader

    def is_id(self, table: Table, key: str) -> bool:
        """Whether a row's key is defined in another table or, if it is new, is used in one."""
        if not table.noun:
            owners = (self.ids.get(c.ids_of) for c in table.columns if c.required)
            return any(ids and key in ids.names for ids in owners)
        if table.name not in self._used:
            self._used[table.name] = set(self._references(table))
        return key in self._used[table.name]

    def _references(self, table: Table) -> Iterator[Cell | None]:
        """A first look at the other tables, but not at what may be their rows of totals."""
        in_recipes = table.name in (name for _, name in RECIPE_TYPES.values())
        for other in (each for each in PROBLEM_TABLES if not each.has_periods):
            sheet = self.sheet(other)
            known = known_columns(sheet.rows.get(find_header(sheet, other)[0], {}), other)
            names = [column.name for column in other.columns if column.ids_of == table.name]
            names += ["id"] * (other is RECIPES and in_recipes)
            required = {at for c in other.columns if c.required for at in known.get(c.name, ())}
            for column in (at for name in names for at in known.get(name, ())):
                rows = (cells for cells in sheet.rows.values() if cells.keys() >= required)
                yield from (cells.get(column) for cells in rows if not is_bare(cells))

    def add_reader(self, reader: TableReader) -> None:
        self._readers[reader.table.name] = reader

    def rows(self, table: Table) -> Iterator[Row]:
        return (row for row in self.reader(table).rows() if row.is_complete())

    def is_whole(self, table: str) -> bool:
        """If not, one fault says it all, and those that merely follow from it are left out."""
        return table in self._readers and self._readers[table].is_whole

    def lacks_zone(self) -> bool:
        return any(reader.notation.lacks_zone for reader in self._readers.values())

    def owner(self, row: Row, key: Key, table: str) -> tuple[Any, str]:
        """The thing to which the row adds, or None, and its field."""
        name = row.owner(key, self.ids[table], table) if self.is_whole(table) else None
        if name is None:
            return None, ""
        return self.things[table][name], f"{table}[{quoted(name)}]"

    def claim(self, field: str, row: Row, key: Key) -> bool:
        """Notes that the row fills the field. A second row for it is a fault, never an override."""
        if earlier := self.places.row_of(field):
            row.fault(key, f"{field} is already given in {earlier.place()}")
            return False
        self.places.add(field, row, key)
        return True
