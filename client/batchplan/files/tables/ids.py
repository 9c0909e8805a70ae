"""Recognises an id after a spreadsheet has made a number or a date of it."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import TypeVar

from batchplan.files.options import DateOrder
from batchplan.files.tables.cells import fold
from batchplan.files.tables.dates import DATE_ORDERS, parse_date, proven_order
from batchplan.files.tables.spans import is_month, numbered
from batchplan.v1.problem_pb2 import Problem
from batchplan.zones import zone_of

Key = TypeVar("Key", bound=Hashable)

_WHOLE_NUMBER = re.compile(r"([0-9]+)([.,]0)?")
_YEAR = re.compile(r"\d{4}")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


class Ids:
    """The ids of one table."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._by_likeness = _unique(self.names, _plain)

    def by_likeness(self, text: str) -> str | None:
        """The one id that is the same number (007 for 7), or the same letters in another width."""
        return self._by_likeness.get(_plain(text))


class PeriodIds(Ids):
    """Periods are also known by the date that their id spells, and by the day that they start."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(period.id for period in problem.horizon)
        self._by_spelling = _unique(self.names, _spelling)
        order, starts = proven_order(self.names), _start_days(problem)
        spelt = _unique(self.names, lambda name: _date(name, order))
        self.by_month = {day: name for day, name in spelt.items() if is_month(name)}
        self.are_numbered_weeks = _are_numbered_weeks(self.names, starts)
        # Week 02.2027 looks like February, but 1 February is not in it.
        self.by_date = {} if self.are_numbered_weeks else dict(self.by_month)
        self.by_date |= _unique(starts, starts.get)
        self.by_date |= {day: name for day, name in spelt.items() if not is_month(name)}

    def by_spelling(self, text: str) -> str | None:
        return self._by_spelling.get(_spelling(text))


def _are_numbered_weeks(names: Iterable[str], starts: dict[str, datetime]) -> bool:
    """Whether ids such as 02.2027 go beyond a year's months, or start too soon after each other."""
    numbers = {name: found[1] for name in names if (found := numbered(name))}
    days = [day for name, day in starts.items() if name in numbers]
    return max(numbers.values(), default=0) > 13 or any(
        0 < (later - day).days <= 14 for day, later in pairwise(days)
    )


def _unique(names: Iterable[str], key: Callable[[str], Key | None]) -> dict[Key, str]:
    groups: dict[Key, list[str]] = {}
    for name in names:
        if found := key(name):
            groups.setdefault(found, []).append(name)
    return {found: group[0] for found, group in groups.items() if len(group) == 1}


def _spelling(text: str) -> str:
    """Case and punctuation do not count, so 202701 is 2027-01. But 1.1 is not 11."""
    return fold(text) if _YEAR.search(text) else " ".join(map(fold, _BETWEEN_DIGITS.split(text)))


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    match = _WHOLE_NUMBER.fullmatch(text)
    return (match[1].lstrip("0") or "0") if match else text


def _date(text: str, order: DateOrder | None) -> datetime | None:
    dates = {parse_date(text, each) for each in ([order] if order else DATE_ORDERS)}
    return dates.pop() if len(dates) == 1 else None


def _start_days(problem: Problem) -> dict[str, datetime]:
    zone, days = zone_of(problem.time_zone) or UTC, {}
    for period in problem.horizon:
        if period.HasField("start_time"):
            with suppress(OverflowError, ValueError):
                start = period.start_time.ToDatetime(zone)
                days[period.id] = datetime(start.year, start.month, start.day)
    return days
