"""Picks the tables out of a workbook's sheets or a folder's files, by name."""

from collections.abc import Callable, Mapping
from pathlib import PurePosixPath

from batchplan.errors import InvalidInputError, quoted
from batchplan.files.faults import Findings, printable, refuse, suggestion
from batchplan.files.tables import layout
from batchplan.files.tables.cells import Sheet, fold
from batchplan.files.tables.csv_files import read_csv
from batchplan.files.tables.header import find_header
from batchplan.files.tables.layout import Table

_TABLES = {fold(table.name): table for table in layout.PROBLEM_TABLES} | {"horizon": layout.PERIODS}


def table_named(name: str) -> Table | None:
    return _TABLES.get(fold(name))


def holds_planned_orders(sheet: Sheet) -> bool:
    """An export is often saved as orders.csv, which is also the name of the customers' table."""
    return find_header(sheet, layout.BASELINE)[1] == len(layout.BASELINE.columns)


def workbook_sheets(place: str, parts: Mapping[str, bytes], findings: Findings) -> dict[str, Sheet]:
    from batchplan.files.tables.xlsx_reader import Workbook

    book = Workbook(parts, place, findings)
    names = {name: (name, f"sheet {quoted(name)}") for name in book.names}
    return _pick(place, names, lambda name, _: book.sheet(name), findings)


def csv_sheets(place: str, files: Mapping[str, bytes], findings: Findings) -> dict[str, Sheet]:
    names = {path: (PurePosixPath(path).stem, printable(path)) for path in sorted(files)}
    return _pick(place, names, lambda path, table: read_csv(path, files[path], table), findings)


def one_sheet(place: str, parts: Mapping[str, bytes], table: Table, findings: Findings) -> Sheet:
    """The sheet that has the table's name, or that of a report's runs, or else the only one."""
    from batchplan.files.tables.xlsx_reader import Workbook

    book = Workbook(parts, place, findings)
    named = ([n for n in book.names if fold(n) == own.name] for own in (table, layout.RUNS))
    names = next(filter(None, named), book.names)
    if len(names) != 1:
        refuse(place, f"the workbook needs one sheet named {quoted(table.name)}")
    return book.sheet(names[0])


def _pick(
    place: str,
    names: Mapping[str, tuple[str, str]],
    read: Callable[[str, Table], Sheet],
    findings: Findings,
) -> dict[str, Sheet]:
    """`names` gives, for each sheet or file, the table that it claims to be and its place."""
    sheets, places = dict[str, Sheet](), dict[str, str]()
    for source, (name, own_place) in names.items():
        table = table_named(name)
        if table is None:
            if fold(name) != layout.GUIDE:
                hint = suggestion(name, (table.name for table in layout.PROBLEM_TABLES))
                findings.warn(own_place, f"ignored: no table has this name{hint}")
            continue
        try:
            sheet = read(source, table)
        except InvalidInputError as error:
            findings.faults.extend(error.faults)
            sheet = Sheet(own_place)
        if table is layout.CUSTOMER_ORDERS and holds_planned_orders(sheet):
            findings.warn(own_place, "ignored: these are planned orders, not those of customers")
        elif places.setdefault(table.name, own_place) != own_place:
            findings.fault(own_place, f"{places[table.name]} is the {table.name} table already")
        else:
            sheets[table.name] = sheet
    for table in (layout.PERIODS, layout.ITEMS):
        if table.name not in places:
            message = f"there is no {table.name} table; `batchplan template` writes an example"
            findings.fault(place, message)
    findings.raise_faults()
    return sheets
