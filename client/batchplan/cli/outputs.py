"""Checks where a command will write before it works, not after an hour's solve."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from batchplan.files.paths import orders_in
from batchplan.files.sources import is_table, may_be_json, suffix_of


def plan_option(flag: str, text: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that names the file for a plan."""
    path = click.Path(dir_okay=False, path_type=Path)
    return click.option(flag, type=path, metavar="PLAN", callback=_fit_for_json("plan"), help=text)


def schedule_argument(name: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An argument that names the file for a schedule."""
    path = click.Path(dir_okay=False, path_type=Path)
    return click.argument(name, type=path, callback=_fit_for_json("schedule"))


def workbook_option(flag: str, text: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that names the file for a report."""

    def check(_context: object, _parameter: object, path: Path | None) -> Path | None:
        if path and suffix_of(path.name) != ".xlsx":
            raise click.BadParameter("the report is written as .xlsx.")
        return path and _writable(path)

    path = click.Path(dir_okay=False, path_type=Path)
    return click.option(flag, type=path, metavar="REPORT.xlsx", callback=check, help=text)


def keep_problem(file: Path, out: Path | None) -> None:
    """Refuses to write over the problem, or over one of its tables."""
    if not (out and out.exists() and file.exists()):
        return
    if out.samefile(file) or (out.parent.samefile(file) and _is_problem_table(out)):
        raise click.UsageError(f"{str(out)!r} would replace the problem. Give another name.")


def keep_tables(file: Path, out: Path) -> None:
    """A problem may replace its own JSON, but tables would lose formulas and extra columns."""
    if suffix_of(out.name) != ".json":
        keep_problem(file, out)


def _is_problem_table(path: Path) -> bool:
    from batchplan.files.tables.layout import CUSTOMER_ORDERS
    from batchplan.files.tables.sheets import table_named

    table = table_named(path.stem) if is_table(path.name) else None
    return orders_in(path) == "customers" if table is CUSTOMER_ORDERS else table is not None


def _fit_for_json(what: str) -> Callable[[object, object, Path | None], Path | None]:
    """A callback for the name of a file in which a plan or a schedule is to be written."""

    def check(_context: object, _parameter: object, path: Path | None) -> Path | None:
        if path and not may_be_json(path.name):
            raise click.BadParameter(
                f"a {what} is written as .json; `batchplan export` makes the others."
            )
        return path and _writable(path)

    return check


def _writable(path: Path) -> Path:
    if not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {str(path.parent)!r}.")
    needed = [path] if path.exists() else []
    if path.is_file() or not path.exists():  # A file is replaced by a draft beside it.
        needed.append(Path(os.path.realpath(path)).parent)
    if not all(os.access(each, os.W_OK) for each in needed):
        raise click.BadParameter(f"{str(path)!r} cannot be written.")
    return path
