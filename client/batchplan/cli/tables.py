"""Tables and lines for the answers to a planner's questions. Users' text is never markup."""

from collections.abc import Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from batchplan.cli.terminal import printable

MOST_ROWS = 25


def show(*parts: RenderableType) -> None:
    console = Console(highlight=False)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text))


def amount(value: float, sign: str = "") -> str:
    if 0 < abs(value) < 1:
        return f"{value:{sign}.3g}"
    return f"{value + 0.0:{sign},.2f}".removesuffix(".00")


def line(text: str, style: str = "") -> Text:
    return Text("\n".join(map(printable, text.split("\n"))), style=style)


def table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str | float]],
    most: int | None = MOST_ROWS,
) -> RenderableType:
    """The first rows under a title. Numbers are rounded and set to the right."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, first in zip(headings, rows[0], strict=True):
        grid.add_column(
            heading, justify="left" if isinstance(first, str) else "right", overflow="fold"
        )
    for row in rows[:most]:
        grid.add_row(*(Text(printable(c) if isinstance(c, str) else amount(c)) for c in row))
    return Group(line(f"\n{title}", style="bold"), grid, *_left_out(len(rows), most))


def bullets(title: str, texts: Sequence[str], most: int | None = MOST_ROWS) -> list[Text]:
    """The first texts under a title, or nothing if there are none."""
    if not texts:
        return []
    shown = [Text(f"- {printable(text)}") for text in texts[:most]]
    return [line(f"\n{title}", style="bold"), *shown, *_left_out(len(texts), most)]


def _left_out(count: int, most: int | None) -> list[Text]:
    if most is None or count <= most:
        return []
    return [line(f"… and {count - most:,} more; --json has them all", style="dim")]
