"""Problems and plans on disk."""

from pathlib import Path
from typing import Literal

from batchplan.errors import BatchplanError, InvalidInputError
from batchplan.files import sources, targets
from batchplan.files.disk import check_size, read_bytes, write_bytes
from batchplan.files.faults import printable, refuse
from batchplan.files.json_writer import to_json_file
from batchplan.files.options import DecimalMark, Options
from batchplan.files.sources import Reading
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.schedule_pb2 import Schedule

_NEITHER_FILE_NOR_FOLDER = (".csv", ".tsv", ".xls", ".xlsm", ".ods", ".zip", ".xml")


def load_problem(path: Path, options: Options) -> Reading[Problem]:
    if not path.is_dir():
        return sources.problem_from_file(str(path), read_bytes(path, options.max_bytes), options)
    try:
        tables = [file for file in path.iterdir() if sources.is_table(file.name) and file.is_file()]
        size = sum(file.stat().st_size for file in tables)
    except OSError as error:
        refuse(printable(str(path)), f"cannot be read: {error.strerror}")
    check_size(size, options.max_bytes, printable(str(path)), "the tables are")
    files = {file.name: read_bytes(file, options.max_bytes) for file in tables}
    return sources.problem_from_tables(str(path), files, options)


def load_plan(path: Path, problem: Problem, options: Options) -> Reading[Plan]:
    return sources.plan_from_file(str(path), read_bytes(path, options.max_bytes), problem, options)


def load_schedule(path: Path, max_bytes: int) -> Schedule:
    return sources.from_json_file(str(path), read_bytes(path, max_bytes), Schedule).message


def save_problem(path: Path, problem: Problem, decimal: DecimalMark | None) -> None:
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in _NEITHER_FILE_NOR_FOLDER:
        refuse(printable(str(path)), "a problem is written as .json, as .xlsx, or to a folder")
    if suffix == ".xlsx":
        write_bytes(path, targets.problem_workbook(problem))
    elif suffix == ".json" or (path.exists() and not path.is_dir()):
        write_bytes(path, to_json_file(problem))
    else:
        tables = targets.problem_tables(problem, decimal)
        if orders_in(export := path / "orders.csv") == "planned":
            if problem.orders:
                advice = "move it, since the customers' orders need this name"
                refuse(printable(str(export)), f"it holds planned orders; {advice}")
            del tables[export.name]
        _save_tables(path, tables)


def orders_in(path: Path) -> Literal["planned", "customers", "none"]:
    """What a file named orders.csv holds. One that cannot be read counts as the customers'."""
    from batchplan.files.tables.csv_files import read_csv
    from batchplan.files.tables.layout import CUSTOMER_ORDERS
    from batchplan.files.tables.sheets import holds_planned_orders

    if not path.is_file():
        return "none"
    try:
        sheet = read_csv(path.name, read_bytes(path, Options().max_bytes), CUSTOMER_ORDERS)
    except InvalidInputError:
        return "customers"
    if holds_planned_orders(sheet):
        return "planned"
    return "customers" if len(sheet.rows) > 1 else "none"


def _save_tables(folder: Path, tables: dict[str, bytes]) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise BatchplanError(f"{folder}: cannot be written: {error.strerror}") from None
    for name, data in tables.items():
        write_bytes(folder / name, data)
