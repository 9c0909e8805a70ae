"""Compares the units that demand is given in. Nothing is converted, so they must agree."""

from collections.abc import Iterable
from functools import lru_cache

from batchplan.errors import quoted
from batchplan.files.tables import header
from batchplan.files.tables.cells import fold, text_or_nothing
from batchplan.files.tables.reader import some
from batchplan.files.tables.series_table import Entry, SeriesTable

_SPELLINGS = (
    "t to mt ton tons tonne tonnes tonnen",
    "kg kgs kilogram kilograms kilogramm",
    "l ltr litre litres liter liters",
    "lb lbs",
    "gal",
    "m3",
)
_UNITS = {word: words.split()[0] for words in _SPELLINGS for word in words.split()}


def check_units(table: SeriesTable, entries: Iterable[Entry], own: str) -> None:
    """`own` is the item's unit, if it has one."""
    first: dict[str, Entry] = {}
    for entry in entries:
        if name := _unit_of(table, entry):
            first.setdefault(name, entry)
    if not first:
        return
    units, names, last = set(map(_plain, first)), some(list(first)), list(first.values())[-1]
    key = last.key if last.row.cell("unit") is None else "unit"
    if len(units) > 1:
        last.row.fault(key, f"the item's amounts are in {names}; nothing is converted, so use one")
    elif own and _plain(own) not in units:
        message = f"the item's unit is {quoted(own)}, not {names}; nothing is converted"
        table.findings.warn(last.row.place(key), message)


def _unit_of(table: SeriesTable, entry: Entry) -> str:
    """That in its row, or else in brackets in its heading, where other things may stand too."""
    if (cell := entry.row.cell("unit")) is not None:
        return text_or_nothing(cell)
    return _unit_in(table.heading(entry.key))


@lru_cache(maxsize=1024)
def _unit_in(heading: str) -> str:
    name = heading.removeprefix(header.without_unit(heading)).strip(" ()[]")
    return name if fold(name) in _UNITS else ""


def _plain(name: str) -> str:
    return _UNITS.get(fold(name), fold(name))
