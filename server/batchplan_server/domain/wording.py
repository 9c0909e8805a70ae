"""How ids and amounts appear in messages."""

from collections.abc import Sequence

from batchplan.errors import quoted


def number(value: float) -> str:
    """Enough digits to tell apart amounts that the rules tell apart, and no rounding noise."""
    return f"{value + 0.0:,.9g}"


def rounded(value: float) -> str:
    """An amount for reading rather than for typing in again."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.4g}"


def listed(words: Sequence[str], most: int = 10) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def place(table: str, name: str) -> str:
    """The path of a row, such as items["A"]."""
    return f"{table}[{quoted(name)}]"
