"""A solve's progress: one live line on a terminal, and elsewhere a line for each better plan."""

import contextlib
import time
from collections.abc import Callable, Iterator

import click
from rich.console import Console
from rich.live import Live
from rich.text import Text

from batchplan.cli.solve_words import activity, bound, money, penalty
from batchplan.v1.solve_pb2 import SolveResponse


@contextlib.contextmanager
def progress() -> Iterator[Callable[[SolveResponse], None]]:
    console = Console()
    if not console.is_terminal or console.is_dumb_terminal:
        yield _print_if_better
        return
    line = _LiveLine()
    with Live(line, console=console, transient=True, refresh_per_second=5):
        yield line.update


class _LiveLine:
    """Its clock runs on between messages."""

    def __init__(self) -> None:
        self._figures = ""
        self._origin = 0.0

    def update(self, response: SolveResponse) -> None:
        self._origin = time.monotonic() - seconds(response)
        self._figures = f"{_figures(response)}  {activity(response)}"

    def __rich__(self) -> Text:
        if not self._figures:
            return Text("Starting. The first run on a machine takes a minute longer.")
        line = f"{time.monotonic() - self._origin:6.1f} s  {self._figures}"
        return Text(line, no_wrap=True, overflow="ellipsis")


def _print_if_better(response: SolveResponse) -> None:
    if response.HasField("plan") and not response.HasField("summary"):
        click.echo(f"{seconds(response):6.1f} s  {_figures(response)}")


def seconds(response: SolveResponse) -> float:
    return response.elapsed.ToNanoseconds() / 1e9


def _figures(response: SolveResponse) -> str:
    cost = money(response) or "-"
    cost += f"  change penalty {penalty(response)}" if response.change_penalty else ""
    gap = f"{response.gap:.2%}" if response.HasField("gap") else "-"
    return f"cost {cost}  bound {bound(response) or '-'}  gap {gap}"
