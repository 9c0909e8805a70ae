"""Weeks, months and quarters as ERPs and spreadsheets name them."""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from batchplan.files.tables.dates import parse_date

_GAP, _YEAR = r"[-./, ]", r"(?P<year>(19|2\d)\d\d)"
_NUMBER = r"(?P<number>\d\d?)"


def _forms(word: str) -> list[re.Pattern[str]]:
    named = rf"({word}){_GAP}?{_NUMBER}"
    forms = (rf"{_YEAR}{_GAP}*{named}", rf"{named}{_GAP}+(?P<year>(19|2\d)?\d\d)")
    return [re.compile(form, re.IGNORECASE) for form in forms]


WEEK_WORDS = "w|wk|cw|kw|week|woche"
_WEEKS, _MONTHS, _QUARTERS = _forms(WEEK_WORDS), _forms("m"), _forms("q|qtr")
_NUMBERED = [
    re.compile(form)
    for form in (rf"{_YEAR}[-./]{_NUMBER}", rf"{_YEAR}(?P<number>\d\d)", rf"{_NUMBER}[-./]{_YEAR}")
]
_NAMED_MONTH = re.compile(rf"[^\W\d]+{_GAP}+\d+")
# SAP marks a day with D, or in German with T. We is Wednesday, but WE is a week's end.
_BEFORE_A_DAY = re.compile(
    r"^([dt]|mo|di|mi|do|fr|sa|so|tu|(?-i:We)|th|su"
    r"|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)[.,]? +",
    re.IGNORECASE,
)


class Span(NamedTuple):
    start: datetime
    days: int
    noun: str


def numbered(text: str) -> tuple[int, int] | None:
    """The year and number in `2027-02` or `02.2027`, which may be a month or a week."""
    return _year_and_number(text, _NUMBERED)


def week(year: int, number: int) -> Span | None:
    with suppress(ValueError):
        return Span(datetime.fromisocalendar(year, number, 1), 7, "week")
    return None


def span_of(text: str) -> Span | None:
    """Weeks are those of ISO 8601. A bare number beside a year is a month."""
    if found := _year_and_number(text, _WEEKS):
        return week(*found)
    if found := _year_and_number(text, _QUARTERS):
        return _months(found[0], found[1] * 3 - 2, 3, "quarter")
    if found := _year_and_number(text, _MONTHS + _NUMBERED):
        return _months(*found, 1, "month")
    if _NAMED_MONTH.fullmatch(text) and (date := parse_date(text, "day-first")):
        return _months(date.year, date.month, 1, "month")
    return None


def is_month(text: str) -> bool:
    span = span_of(text)
    return span is not None and span.noun == "month"


def without_weekday(text: str) -> str:
    return _BEFORE_A_DAY.sub("", text)


def _year_and_number(text: str, forms: list[re.Pattern[str]]) -> tuple[int, int] | None:
    for form in forms:
        if match := form.fullmatch(text):
            return int(match["year"]) + 2000 * (len(match["year"]) == 2), int(match["number"])
    return None


def _months(year: int, first: int, count: int, noun: str) -> Span | None:
    if not 1 <= first <= 13 - count:
        return None
    days = sum(monthrange(year, month)[1] for month in range(first, first + count))
    return Span(datetime(year, first, 1), days, noun)
