"""How ids and amounts appear in messages."""

import json
from collections.abc import Sequence

_LONGEST_QUOTE = 200


def quoted(text: str) -> str:
    """A user's text in quotes, cut short if need be, with nothing that a terminal would obey."""
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "…"
    return json.dumps(text, ensure_ascii=not text.isprintable())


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
