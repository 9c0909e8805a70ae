"""Problems and plans as files: JSON, workbooks and CSV tables."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Literal

from batchplan.errors import Fault
from batchplan.files.disk import MAX_BYTES, read_bytes, write_bytes
from batchplan.files.json_reader import from_json
from batchplan.files.json_writer import to_json, to_json_file
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem

__all__ = ["from_json", "read_plan", "read_problem", "to_json", "write_plan", "write_problem"]


def read_problem(
    path: str | PathLike[str],
    *,
    decimal: Literal["point", "comma"] | None = None,
    max_bytes: int = MAX_BYTES,
    on_warning: Callable[[Fault], object] | None = None,
) -> Problem:
    """Reads a problem."""
    return from_json(read_bytes(Path(path), max_bytes), Problem)


def read_plan(
    path: str | PathLike[str],
    *,
    decimal: Literal["point", "comma"] | None = None,
    max_bytes: int = MAX_BYTES,
    on_warning: Callable[[Fault], object] | None = None,
) -> Plan:
    """Reads a plan."""
    return from_json(read_bytes(Path(path), max_bytes), Plan)


def write_problem(
    path: str | PathLike[str], problem: Problem, *, decimal: Literal["point", "comma"] | None = None
) -> None:
    """Writes a problem."""
    write_bytes(Path(path), to_json_file(problem))


def write_plan(path: str | PathLike[str], plan: Plan) -> None:
    """Writes a plan as JSON."""
    write_bytes(Path(path), to_json_file(plan))
