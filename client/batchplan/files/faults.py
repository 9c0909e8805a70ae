"""Collects what is wrong with a file, and words it."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import NoReturn

from batchplan.errors import Fault, InvalidInputError, quoted

# Past this many, the file is not what it was taken for, and a longer list helps nobody.
MOST_FAULTS = 1000
_MOST_NAMED = 20

QUOTED = re.compile(r'"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"')  # What `quoted` writes.
# One step of a field's path: a name, a position, a quoted key, or `[*]`.
PATH_STEP = re.compile(rf"\.?(\w+)|\[(\d{{1,9}})\]|\[({QUOTED.pattern})\]|\[\*\]")


class Findings:
    """The faults and warnings of one reading."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []

    def fault(self, place: str, description: str) -> None:
        """Notes a reason to refuse the file. Reading goes on, to find the others."""
        self.faults.append(Fault(place, description))
        if len(self.faults) >= MOST_FAULTS:
            self.faults.append(Fault("", f"reading stopped after {MOST_FAULTS} faults"))
            self.raise_faults()

    def warn(self, place: str, description: str) -> None:
        if len(self.warnings) < MOST_FAULTS:
            self.warnings.append(Fault(place, description))

    def raise_faults(self) -> None:
        if self.faults:
            raise InvalidInputError(self.faults)


def refuse(place: str, description: str) -> NoReturn:
    raise InvalidInputError([Fault(place, description)]) from None


def named(noun: str, names: Sequence[str], singular: str, plural: str) -> str:
    """The start of a sentence, up to its verb: 'orders "A", "B" and 3 more are'."""
    shown = ", ".join(map(quoted, names[:_MOST_NAMED]))
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"{noun} {shown} {singular}" if len(names) == 1 else f"{noun}s {shown}{more} {plural}"


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that was probably meant."""
    by_lower = {name.lower(): name for name in names}
    matches = difflib.get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, names: Iterable[str]) -> str:
    """The end of a message on an unknown name."""
    meant = nearest(word, names)
    return f"; did you mean {quoted(meant)}?" if meant else ""
