"""Days, weeks and months that are written without their year: 4-Jan, KW 5, March."""

import re
from collections.abc import Collection
from datetime import date

from batchplan.files.tables.cells import Cell, text_or_nothing
from batchplan.files.tables.dates import month_named, parse_date
from batchplan.files.tables.spans import WEEK_WORDS, Span, span_of, week
from batchplan.files.tables.timeline import Timeline

_NAME = r"(?P<name>[^\W\d]{3,10})"
_DAY_AND_MONTH = re.compile(rf"\d\d?[-. ]+{_NAME}")
_MONTH_AND_DAY = re.compile(rf"{_NAME}[-. ]+(?P<day>\d\d?)")
_GERMAN_DAY = re.compile(r"\d\d?\.\d\d?\.")
_WEEK = re.compile(rf"((?P<word>{WEEK_WORDS})[-. ]?)?(?P<number>\d\d?)", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)\d\d")
_MOST_HISTORY = 10  # In years.


def year_in(cell: Cell | None) -> int | None:
    text = text_or_nothing(cell or "")
    return int(text) if _YEAR.fullmatch(text) else None


def is_day(text: str) -> bool:
    return _has_month(_DAY_AND_MONTH.fullmatch(text)) or bool(_GERMAN_DAY.fullmatch(text))


def may_lack_year(text: str) -> bool:
    found = _WEEK.fullmatch(text)
    is_week = bool(found and found["word"])
    return is_week or _is_month(text) or is_day(text) or _has_month(_MONTH_AND_DAY.fullmatch(text))


class Yearless:
    """Those of one table. `noun` is week or month, if the heading of their column says so."""

    def __init__(self, timeline: Timeline, texts: Collection[str], noun: str) -> None:
        self._noun = noun
        # Beside a column for every period, one named Jan or KW 5 is a note.
        is_needed = timeline.has_dates and not set(timeline.names) <= set(texts)
        self._reads_months = is_needed and (noun == "month" or sum(map(_is_month, texts)) > 1)
        self._reads_weeks = is_needed and _has_calendar_weeks(timeline)
        self._words_of_ids = {_word(id_) for id_ in map(_WEEK.fullmatch, timeline.names) if id_}
        self._has_month_first = is_needed and _are_days(texts, timeline.years.start)

    def is_day(self, text: str) -> bool:
        return is_day(text) or (
            self._has_month_first and _has_month(_MONTH_AND_DAY.fullmatch(text))
        )

    def in_year(self, text: str, year: int) -> Span | None:
        if self.is_day(text):
            day = parse_date(f"{text}{'' if text.endswith('.') else ' '}{year}", "day-first")
            return Span(day, 1, "day") if day else None
        found = _WEEK.fullmatch(text)
        if found and (found["word"] or self._noun == "week"):
            # W9 beside the periods W1 to W8 is a mistake, and not a week of the calendar.
            is_read = self._reads_weeks and _word(found) not in self._words_of_ids
            return week(year, int(found["number"])) if is_read else None
        if self._reads_months and _is_month(text):
            return span_of(f"{text} {year}")
        if self._reads_months and found and self._noun == "month" and not self._words_of_ids:
            return span_of(f"{year}-{text}")
        return None


def _has_calendar_weeks(timeline: Timeline) -> bool:
    """Periods W1, W2 and so on may count from the horizon's start, and not from the year's."""
    return not timeline.goes_by_ids and all(
        date.fromordinal(timeline.days_of(at).start).isocalendar().week == int(found["number"])
        for at, found in enumerate(map(_WEEK.fullmatch, timeline.names))
        if found
    )


def _are_days(texts: Collection[str], year: int) -> bool:
    """Jan 27 is a month, unless it stands beside one that is too long ago, such as Jan 11."""
    found = (m for m in map(_MONTH_AND_DAY.fullmatch, texts) if m and _has_month(m))
    return any(2000 + int(each["day"]) < year - _MOST_HISTORY for each in found)


def _has_month(found: re.Match[str] | None) -> bool:
    return bool(found and month_named(found["name"]))


def _is_month(text: str) -> bool:
    return _has_month(re.fullmatch(_NAME, text))


def _word(found: re.Match[str]) -> str:
    return (found["word"] or "").lower()
