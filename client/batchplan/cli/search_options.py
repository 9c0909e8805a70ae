"""The flags of every command that searches until a deadline."""

import math
from collections.abc import Callable
from typing import Any

import click
from google.protobuf.duration_pb2 import Duration

Option = Callable[[Callable[..., Any]], Callable[..., Any]]

_LONGEST_DURATION = 315_576_000_000  # protobuf's; the engine has the real limit


def number_option(flag: str, metavar: str, text: str, largest: float = math.inf) -> Option:
    def check(_context: object, _parameter: object, value: float | None) -> float | None:
        if value is not None and not 0 <= value < largest:
            raise click.BadParameter(f"{value:g} is negative, too large or not a number.")
        return value

    return click.option(flag, type=float, metavar=metavar, callback=check, help=text)


def seconds_option(flag: str, text: str) -> Option:
    return number_option(flag, "SECONDS", text, _LONGEST_DURATION)


def duration(seconds: float | None) -> Duration | None:
    """For a request's field, which None leaves unset."""
    if seconds is None:
        return None
    value = Duration()
    value.FromNanoseconds(round(seconds * 1e9))
    return value


def deadline_option(default: int) -> Option:
    return seconds_option("--deadline", f"The time allowed.  [default: {default}]")


def _integer_option(flag: str, text: str, bits: int, default: int | None) -> Option:
    def check(_context: object, _parameter: object, value: int | None) -> int | None:
        if abs(value or 0) >= 2**bits:
            raise click.BadParameter(f"{value} is too large.")
        return value

    return click.option(flag, type=int, default=default, metavar="N", callback=check, help=text)


seed_option = _integer_option("--seed", "Seeds the random choices.", 63, default=0)
threads_option = _integer_option("--threads", "At most this many busy threads.", 31, default=None)
