"""Remembers where each part of a problem stood, so that later findings can name the cell."""

from collections.abc import Iterator

from batchplan.errors import Fault
from batchplan.files.faults import PATH_STEP, QUOTED
from batchplan.files.tables.row import Key, Row


class Places:
    """Rows by the field that they filled, such as `items["A"]` or `items["A"].demand`."""

    def __init__(self) -> None:
        self._rows: dict[str, tuple[Row, Key | None]] = {}

    def __iter__(self) -> Iterator[tuple[str, Row, Key | None]]:
        return ((field, *place) for field, place in self._rows.items())

    def add(self, field: str, row: Row, column: Key | None = None) -> None:
        self._rows[field] = row, column

    def row_of(self, field: str) -> Row | None:
        return self._rows[field][0] if field in self._rows else None

    def locate(self, fault: Fault, owner: str) -> Fault:
        """The same fault, with the sheet, row and column after its field if they are known."""
        field = fault.field.removeprefix(f"{owner}.")
        # A fault in a recipe or a list names the whole of it, and the entry in its description.
        entries = (f"{field}[{name}]" for name in QUOTED.findall(fault.description))
        field = next((entry for entry in entries if entry in self._rows), field)
        following = None
        for step in reversed(list(PATH_STEP.finditer(field))):
            if found := self._rows.get(field[: step.end()]):
                row, column = found
                is_cell = isinstance(column, int) and following not in row.reader.columns
                place = row.place(column if following is None or is_cell else following)
                return Fault(f"{fault.field}, in {place}", fault.description)
            following = int(step[2]) if step[2] else step[1]
        return fault

    def as_text(self) -> dict[str, str]:
        """Each field's row or, where a row of a matrix fills many, its cell."""
        return {
            field: row.place(column if isinstance(column, int) else None)
            for field, (row, column) in self._rows.items()
        }
