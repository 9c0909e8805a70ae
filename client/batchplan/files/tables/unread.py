"""Which parts of a problem its tables have left unread, or only guessed at."""

from collections.abc import Iterator

from batchplan.catalogue.problem import SERIES
from batchplan.files.faults import PATH_STEP
from batchplan.files.tables import layout
from batchplan.files.tables.draft import Draft
from batchplan.files.tables.row import Key, Row

# What a table adds to the entries of others. A faulty row may have been meant for any of them.
_ADDS_TO = {
    layout.RECIPES: ["processes[*].reactor_hours"],
    layout.TANK_ITEMS: ["tanks[*].items"],
    layout.BY_PERIOD: [f"{table}[*].{name}" for table, names in SERIES.items() for name in names],
}


def unread_paths(draft: Draft) -> Iterator[str]:
    for name, table in layout.LISTS.items():
        if not draft.is_whole(table.name):
            yield f"{name}[*]"
    if not draft.problem.horizon:
        yield "horizon"
    faulty = {fault.field.partition(", row ")[0] for fault in draft.findings.faults}
    for table, paths in _ADDS_TO.items():
        if not draft.is_whole(table.name) or draft.sheet(table).place in faulty:
            yield from paths
    for path, row, column in draft.places:
        if not (keys := _unread_keys(row)):
            continue
        if row.reader.table in layout.LISTS.values():
            if len(PATH_STEP.findall(path)) == 2:
                yield from (_field_path(path, key) for key in keys)
        elif not row.reader.table.is_matrix or column in keys:
            yield path


def _unread_keys(row: Row) -> set[Key | None]:
    keys = set(row.faulty)
    if row.reader.notation.has_guessed:
        columns = row.reader.table.columns
        keys.update(
            c.name for c in columns if c.kind in ("number", "time") or c.ids_of == "periods"
        )
    return keys


def _field_path(entry: str, key: Key | None) -> str:
    """A fault in the row as a whole is that an order has no column to say when it is due."""
    return f"{entry}.{'due_time' if key in (None, layout.DUE_DATE.name) else key}"
