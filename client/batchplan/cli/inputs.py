"""How every command reads its files: the readers' options, their warnings, and places in sheets."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import click

from batchplan.cli import terminal
from batchplan.cli.connection import Connection, max_message_bytes
from batchplan.errors import BatchplanError, Fault, InvalidInputError
from batchplan.files import paths
from batchplan.files.options import DateOrder, DecimalMark, Options
from batchplan.files.partial import PartlyReadError
from batchplan.files.runs import without_empty_runs
from batchplan.files.sources import Reading
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import CheckRequest

PATH = click.Path(path_type=Path)

# Which of a command's plans a request's field holds, counted in the order of reading.
_PLAN_FIELDS = {"plan": 0, "start_plan": 0, "before": 0, "after": 1, "previous_plan": 1}


class Inputs:
    """Reads one command's files, and prints the readers' warnings to standard error."""

    def __init__(self, options: Options, *, strict: bool = False) -> None:
        self.options, self.strict = options, strict
        self.warnings = 0  # How many have been printed.
        self._problem: Reading[Problem] = Reading(Problem())
        self._plans: list[Reading[Plan]] = []

    def problem(self, path: str | PathLike[str]) -> Problem:
        """Later findings are taken to be about the problem that was read last."""
        self._problem = Reading(Problem())  # Faults in this file are not about the one before.
        self._problem = paths.load_problem(Path(path), self.options)
        self.note(self._problem.warnings)
        return self._problem.message

    def extension(self, path: str | PathLike[str]) -> Problem:
        """More periods for the problem that was read, on its clock unless they name their own."""
        base, self._problem = self._problem, Reading(Problem())
        options = replace(self.options, time_zone=base.message.time_zone)
        reading = paths.load_problem(Path(path), options)
        self._problem = base
        self.note(reading.warnings)
        return reading.message

    def plan(self, path: str | PathLike[str], *, empty_runs: bool = False) -> Plan:
        try:
            reading = paths.load_plan(Path(path), self._problem.message, self.options)
        except InvalidInputError:
            self._problem, self._plans = Reading(Problem()), []  # Its faults are in no other file.
            raise
        self._plans.append(reading)
        self.note(reading.warnings)
        return reading.message if empty_runs else without_empty_runs(reading.message)

    def locate(self, finding: Any) -> Fault:
        """A Fault or a Finding, with its sheet, row and column if it is about a table."""
        fault = Fault(finding.field, finding.description)
        owner = fault.field.partition(".")[0]
        if _PLAN_FIELDS.get(owner, len(self._plans)) < len(self._plans):
            return self._plans[_PLAN_FIELDS[owner]].locate(fault, owner)
        return self._problem.locate(fault)

    def note(self, warnings: Iterable[Fault]) -> None:
        """Prints and counts warnings that have their place."""
        warnings = list(warnings)
        terminal.warn(warnings)
        self.warnings += len(warnings)

    def warn(self, findings: Iterable[Any]) -> None:
        """Prints an answer's warnings. Call it before writing anything, for --strict."""
        self.note(map(self.locate, findings))
        self.stop_if_strict()

    def stop_if_strict(self) -> None:
        if self.strict and self.warnings:
            raise InvalidInputError([Fault("", f"--strict allows no warning; {self.count()}")])

    def count(self) -> str:
        return (
            "there is 1 warning" if self.warnings == 1 else f"there are {self.warnings:,} warnings"
        )


strict_option = click.option(
    "--strict", is_flag=True, help="On any warning, write nothing and exit with status 2."
)


def reads_files(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the readers' options, as one `inputs` argument.

    The faults of an InvalidInputError that leaves the command get their sheet and row. A problem
    that was read only in part is checked too, so that all its faults are listed at once.
    """

    @click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where a table leaves it open (1.250).",
    )
    @click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first"]),
        help="The order in dates, where a table leaves it open (01/02/2027).",
    )
    @functools.wraps(function)
    def command(
        *args: Any, decimal: DecimalMark | None, dates: DateOrder | None, **rest: Any
    ) -> Any:
        inputs = Inputs(
            Options(decimal, dates, max_message_bytes()), strict=rest.pop("strict", False)
        )
        try:
            return function(*args, inputs=inputs, **rest)
        except PartlyReadError as error:
            terminal.warn(error.warnings)
            raise InvalidInputError(error.with_others(_faults_in(error.problem))) from None
        except InvalidInputError as error:
            raise InvalidInputError(map(inputs.locate, error.faults)) from None

    return command


def _faults_in(problem: Problem) -> list[Fault]:
    """What Check finds, if the command has an engine to ask. The file is refused either way."""
    given = click.get_current_context().params
    if "server" not in given:
        return []
    connection = Connection(**{field.name: given[field.name] for field in fields(Connection)})
    try:
        with connection.open() as client:
            response = client.check(CheckRequest(problem=problem))
    except (BatchplanError, ImportError):
        return []
    return [Fault(fault.field, fault.description) for fault in response.faults]
