"""Sentences that know where their numbers are, so that a reader's locale can write them anew.

words = f"reactor {quoted(name)} has " + figure("free_hours", 2.5, "h") + " left"
Reason(rule="hours", id=name, **words.fields())
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from google.protobuf.message import Message

from batchplan.errors import quoted
from batchplan.v1.figure_pb2 import Figure
from batchplan_server.domain.wording import number, rounded

_Message = TypeVar("_Message", bound=Message)


class Described(Protocol):
    """A message with a sentence."""

    @property
    def description(self) -> str: ...
    @property
    def figures(self) -> Iterable[Figure]: ...


class _Number(NamedTuple):
    text: str
    name: str
    value: float
    unit: str
    exact: bool


@dataclass(frozen=True)
class Sentence:
    """A sentence or part of one. `+` joins it with others and with plain text."""

    parts: tuple[str | _Number, ...] = ()

    def __add__(self, other: "Words") -> "Sentence":
        return Sentence(self.parts + ((other,) if isinstance(other, str) else other.parts))

    def __radd__(self, other: str) -> "Sentence":
        return Sentence((other, *self.parts))

    def __str__(self) -> str:
        return "".join(part if isinstance(part, str) else part.text for part in self.parts)

    def fields(self) -> dict[str, Any]:
        """A message's `description` and `figures`."""
        text, figures = "", []
        for part in self.parts:
            if isinstance(part, _Number):
                part, name, value, unit, exact = part
                place = {"start": len(text), "length": len(part)}
                figures.append({"name": name, "value": value, "unit": unit, "exact": exact} | place)
            text += part
        return {"description": text, "figures": figures}


Words = Sentence | str


def figure(name: str, value: float, unit: str = "", *, exact: bool = False) -> Sentence:
    """A number and its unit. It is rounded for reading, unless it has to be exact."""
    unit = quoted(unit, 40)[1:-1]
    written = _Number((number if exact else rounded)(value), name, float(value), unit, exact)
    return Sentence((written, f" {unit}") if unit else (written,))


def described(message: _Message, words: Sentence) -> _Message:
    """Gives the message its description, where that is worded from its other fields."""
    message.MergeFrom(type(message)(**words.fields()))
    return message


def sentence_of(message: Described) -> Sentence:
    text, parts, done = message.description, list[str | _Number](), 0
    for each in message.figures:
        end = each.start + each.length
        written = _Number(text[each.start : end], each.name, each.value, each.unit, each.exact)
        parts += text[done : each.start], written
        done = end
    return Sentence((*parts, text[done:]))


def joined(separator: str, parts: Iterable[Words]) -> Sentence:
    whole = Sentence()
    for position, part in enumerate(parts):
        whole = (whole + separator if position else whole) + part
    return whole


def enumerated(parts: Sequence[Words], most: int = 10) -> Sentence:
    """Such as "a, b and c", or "a, b and 7 more"."""
    if len(parts) > most:
        parts = [*parts[:most], figure("more", len(parts) - most) + " more"]
    return joined(" and ", [joined(", ", parts[:-1]), parts[-1]] if len(parts) > 1 else parts)


def clauses(parts: Sequence[Words], most: int) -> Sentence:
    """With semicolons between, since each may have commas and an "and" of its own."""
    more = ["and " + figure("more", len(parts) - most) + " more"] if len(parts) > most else []
    return joined("; ", [*parts[:most], *more])
