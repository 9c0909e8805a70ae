"""Spans that are given by their dates: W/E 10/01/2027, or from one day to another."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from batchplan.files.tables.dates import DATE_ORDERS, parse_date
from batchplan.files.tables.spans import Span, numbered, span_of

_STARTING = re.compile(
    r"(?:w/?[cb]|week (?:of|commencing|beginning|starting)|woche ab)[.:]? +(.+)", re.IGNORECASE
)
_ENDING = re.compile(r"(?:w/?e|week ending|woche bis)[.:]? +(.+)", re.IGNORECASE)
_BETWEEN = re.compile(r"(.+?)(?: +(?:-|to|bis) +| *\N{EN DASH} *)(.+)", re.IGNORECASE)
_HYPHENATED = re.compile(r"([\d./]+)-([\d./]+)")
_LONGEST = 80
_FRIDAY = 4


@lru_cache(maxsize=1024)
def dates_in(text: str) -> tuple[str, ...]:
    """The one or two days that give the span. Empty for any other text."""
    for form in (_STARTING, _ENDING, _BETWEEN, _HYPHENATED) if len(text) <= _LONGEST else ():
        if (match := form.fullmatch(text)) and all(map(_is_day, match.groups())):
            return match.groups()
    return ()


def span_between(text: str, first: datetime, last: datetime) -> Span | None:
    """Both are the same day if the text has only one."""
    first, last = (datetime(day.year, day.month, day.day) for day in (first, last))
    if _STARTING.fullmatch(text):
        return Span(first, 7, "week")
    if _ENDING.fullmatch(text):
        days = 5 if last.weekday() == _FRIDAY else 7  # Not the weekend before a working week.
        return Span(last - timedelta(days - 1), days, "week") if last.toordinal() > days else None
    days = (last - first).days
    # From Monday to Monday, or from one month's first to another's, the end starts the next span.
    is_end_exclusive = days == 7 or (days > 0 and first.day == last.day == 1)
    return Span(first, days + (not is_end_exclusive), "range") if days >= 0 else None


def _is_day(text: str) -> bool:
    return not (span_of(text) or numbered(text)) and any(parse_date(text, o) for o in DATE_ORDERS)
