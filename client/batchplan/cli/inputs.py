"""How every command reads its files: the readers' options, their warnings, and places in sheets."""

import functools
from collections.abc import Callable
from os import PathLike
from typing import Any, Literal

import click

from batchplan import files
from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem


class Inputs:
    """Reads one command's files, and prints the readers' warnings to standard error."""

    def __init__(self, decimal: Literal["point", "comma"] | None) -> None:
        self.decimal = decimal

    def problem(self, path: str | PathLike[str]) -> Problem:
        return files.read_problem(path, decimal=self.decimal, on_warning=self.warn)

    def plan(self, path: str | PathLike[str]) -> Plan:
        return files.read_plan(path, decimal=self.decimal, on_warning=self.warn)

    def locate(self, finding: Any) -> Fault:
        """A Fault or Finding on the problem, with its sheet and row if it came from tables."""
        return Fault(finding.field, finding.description)

    def warn(self, finding: Any) -> None:
        click.echo(f"warning: {self.locate(finding)}", err=True)


def reads_files(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the readers' options, as one `inputs` argument.

    The faults of an InvalidInputError that leaves the command get their sheet and row.
    """

    @click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark in CSV files and text cells, if they leave it open (1.250).",
    )
    @functools.wraps(function)
    def command(*args: Any, decimal: Literal["point", "comma"] | None, **kwargs: Any) -> Any:
        inputs = Inputs(decimal)
        try:
            return function(*args, inputs=inputs, **kwargs)
        except InvalidInputError as error:
            raise InvalidInputError(map(inputs.locate, error.faults)) from None

    return command
