"""Tables and lines for a person to read. Users' text is never markup."""

from collections.abc import Sequence
from typing import Literal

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


def amount(value: float) -> str:
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value + 0.0:,.2f}".removesuffix(".00")


def line(text: str, style: str = "") -> Text:
    return Text("\n".join(map(printable, text.split("\n"))), style=style)


def table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str | float]],
    most: int | None = MOST_ROWS,
) -> RenderableType:
    """The first rows under a title. Numbers are rounded and set to the right."""
    labels = sum(isinstance(cell, str) for cell in rows[0])
    texts = [[c if isinstance(c, str) else amount(c) for c in row] for row in rows[:most]]
    heading = line(f"\n{title}", style="bold")
    return Group(heading, grid(headings, texts, labels), *_left_out(len(rows), most))


def grid(headings: Sequence[str], rows: Sequence[Sequence[str]], labels: int) -> Table:
    """The first `labels` columns are set to the left, and the others to the right."""
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        side: Literal["left", "right"] = "left" if position < labels else "right"
        drawn.add_column(Text(printable(heading)), justify=side, overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(printable(cell)) for cell in row))
    return drawn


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
