"""Reads the dates and the names of periods, weeks and months by which a table gives its values."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.tables.date_ranges import dates_in, span_between
from batchplan.files.tables.dates import DATE_ORDERS, parse_date
from batchplan.files.tables.header import without_unit
from batchplan.files.tables.notation import Notation, Place
from batchplan.files.tables.spans import Span, is_month, numbered, span_of, week, without_weekday
from batchplan.files.tables.timeline import Placement, Timeline
from batchplan.files.tables.yearless import Yearless, is_day

_SHORTEST_MONTH = 28


def is_time(text: str) -> bool:
    text = bare(text)
    if is_day(text) or dates_in(text):
        return True
    return bool(span_of(text) or numbered(text) or any(parse_date(text, o) for o in DATE_ORDERS))


def bare(text: str) -> str:
    """Without a weekday before it, or a unit after it."""
    return without_weekday(without_unit(text))


class TimeLabels:
    """Those of one table, which settle between them whether 02.2027 is a week or a month."""

    def __init__(
        self, timeline: Timeline, notation: Notation, texts: Iterable[str], noun: str
    ) -> None:
        """`noun` is week or month, if the heading of their column says so."""
        self._timeline, self._ids, self._notation = timeline, timeline.ids, notation
        self._numbered = {found: name for name in timeline.names if (found := numbered(name))}
        distinct = set(texts)
        most = max((found[1] for text in distinct if (found := numbered(bare(text)))), default=0)
        are_ids = self._ids.are_numbered_weeks or not distinct.isdisjoint(self._numbered.values())
        self._are_weeks = (most > 12 and not are_ids) or (
            noun == "week" and not self._may_have_week_ids()
        )
        self._yearless = Yearless(timeline, set(map(bare, distinct)), noun)
        # A spreadsheet makes Feb-27 of the week 2027-02, but then it does so to all the weeks.
        months = {span.start for text in distinct if (span := span_of(bare(text)))}
        self._months_are_ids = not self._ids.are_numbered_weeks or (
            sum(month in months for month in self._ids.by_month) == len(timeline.names)
        )
        self._placed: dict[tuple[str, bool], Placement | None] = {}
        self._lack_year: dict[str, Place] = {}

    def place(self, text: str, place: Place, *, day_names_period: bool) -> Placement | None:
        """None if the text is no period and no time, or if the periods have no dates for it."""
        if (key := (text, day_names_period)) not in self._placed:
            name = self._period(text, place, day_names_period)
            self._placed[key] = (
                self._timeline.place_period(text, name) if name else self._time(text, place)
            )
        return self._placed[key]

    def place_in_year(self, text: str, year: int | None) -> Placement | None:
        """For a day, week or month whose year stands in another cell. None for any other."""
        if year is None or text in self._ids.names or not self._timeline.has_dates:
            return None
        span = self._yearless.in_year(bare(text), year)
        return span and self._place_span(f"{text} {year}", span)

    def other_year(self, text: str, year: int | None) -> str | None:
        """What is wrong, if the text is the id of a period that is not in the year beside it."""
        days = self._timeline.place_period(text, text).days if text in self._ids.names else None
        if year and days and year not in (date.fromordinal(days[at]).year for at in (0, -1)):
            return f"the period {quoted(text)} is not in {year}"
        return None

    def _may_have_week_ids(self) -> bool:
        """Whether the periods have ids such as 2027-02, and no dates show them to be months."""
        timeline = self._timeline
        lengths = (len(timeline.days_of(at)) for at in range(len(timeline.names)))
        return bool(self._numbered) and (timeline.goes_by_ids or min(lengths) < _SHORTEST_MONTH)

    def _period(self, text: str, place: Place, by_day: bool) -> str | None:
        ids, short = self._ids, bare(text)
        number, span = numbered(short), span_of(short)
        if self._timeline.has_dates and dates_in(short):
            return text if text in ids.names else None
        if self._timeline.has_dates and not (by_day or span or number) and is_time(text):
            return None
        if number and self._are_weeks:
            return None
        if text in ids.names:
            return text
        if self._timeline.has_dates and self._yearless.is_day(short):
            return ids.by_spelling(short)
        if number in self._numbered:
            name = self._numbered[number]
            if not (self._months_are_ids or ids.by_spelling(short)):
                message = f"{quoted(text)} is read as the week {quoted(name)}, and not as a month"
                self._notation.warn_once("week", place, f"{message}; so are others like it")
            return name
        if span and span.noun == "month" and self._months_are_ids and span.start in ids.by_month:
            return ids.by_month[span.start]
        if span and self._timeline.has_dates:
            return ids.by_spelling(short)  # A month is not the week that starts with it.
        return self._notation.identify(short, ids, place)

    def _time(self, text: str, place: Place) -> Placement | None:
        short, timeline = bare(text), self._timeline
        if not timeline.has_dates:
            return None
        if dates_in(short):
            return self._range(text, place)
        if found := self._without_year(text):
            return self._in_horizon(found, place)
        number, span = numbered(short), span_of(short)
        if number and self._ids.are_numbered_weeks:
            return Placement(text, "week", {})
        if number and self._are_weeks:
            span = week(*number)
        elif span and is_month(short) and self._ids.by_month and not self._ids.are_numbered_weeks:
            # The periods are months, perhaps those of a fiscal year, and this is none of them.
            return Placement(text, span.noun, {}, timeline.place_span(text, span).days)
        if span:
            return timeline.place_span(text, span)
        day = None if number else self._notation.date(short, place)
        return timeline.place_date(text, day) if day else None

    def _range(self, text: str, place: Place) -> Placement | None:
        days = [self._notation.date(each, place) for each in dates_in(bare(text))]
        span = days[0] and days[-1] and span_between(bare(text), days[0], days[-1])
        return self._timeline.place_span(text, span) if span else None

    def _without_year(self, text: str) -> list[Placement]:
        """Where it would fall in each year of the horizon, and in the year before."""
        first, short = self._timeline.years.start, bare(text)
        years = range(first - 1, min(self._timeline.years.stop, first + 10))
        spans = (self._yearless.in_year(short, year) for year in years)
        return [self._place_span(text, span) for span in spans if span]

    def _in_horizon(self, found: list[Placement], place: Place) -> Placement | None:
        """The one that is within it, or else the nearest."""
        within, start = [each for each in found if each.shares], self._timeline.days_of(0).start
        if not within:
            return min(found, key=lambda each: abs(each.days.start - start))
        if within[1:]:
            return None
        self._lack_year.setdefault(within[0].text, place)
        return within[0]

    def _place_span(self, text: str, span: Span) -> Placement:
        if span.noun == "day":
            return self._timeline.place_date(text, span.start)
        return self._timeline.place_span(text, span)

    def explain(self, text: str) -> str:
        """Why it cannot be placed."""
        if is_time(text) and not self._timeline.has_dates:
            return (
                f"{quoted(text, 40)} cannot be placed in a period; give every period a start_time "
                "and an end_time, or name the period here"
            )
        if self._timeline.has_dates and self._without_year(text):
            return f"{quoted(text, 40)} is within the horizon in several years; add its year"
        if dates_in(bare(text)):
            return f"{quoted(text, 40)} ends before it starts, or swaps day and month"
        if any(parse_date(bare(text), order) for order in DATE_ORDERS):
            return f"{quoted(text, 40)} has day and month in another order than the other dates"
        return (
            "expected a period's id, a date such as 2027-01-31, a week such as 2027-W05 or a "
            f"month such as 2027-01; found {quoted(text, 40)}"
        )

    def warn_of_doubts(self, findings: Findings, place: str, used: list[Placement]) -> None:
        timeline = self._timeline
        if when := next((each for each in used if each.text in self._lack_year), None):
            year = date.fromordinal(when.days[len(when.days) // 2]).year
            message = f"{quoted(when.text)} has no year, and is read as in {year}; others likewise"
            findings.warn(self._lack_year[when.text](), message)
        dated = [each for each in used if each.noun != "period" and each.shares]
        if dated and timeline.goes_by_ids:
            first = timeline.days_of(0)
            findings.warn(
                place,
                f"the periods have no dates, so {quoted(timeline.names[0])} is taken to run from "
                f"{date.fromordinal(first.start)} to {date.fromordinal(first.stop - 1)}, and the "
                "others likewise; give them a start_time and an end_time",
            )
        days = sorted({each.days.start for each in used if each.noun == "day"})
        lengths = [len(timeline.days_of(at)) for each in dated for at in each.shares]
        is_weekly = len(days) > 2 and len({day % 7 for day in days}) == 1
        if _are_monthly(days) and any(length < _SHORTEST_MONTH for length in lengths):
            findings.warn(place, _whole("month", "2027-01"))
        elif is_weekly and any(length % 7 and not 1 < length < 7 for length in lengths):
            findings.warn(place, _whole("week", "2027-W05"))


def _are_monthly(ordinals: list[int]) -> bool:
    """Whether all are the first day of a month, or all the last."""
    days = list(map(date.fromordinal, ordinals))
    are_last = all(day.day == monthrange(day.year, day.month)[1] for day in days)
    return len(days) > 1 and (are_last or all(day.day == 1 for day in days))


def _whole(noun: str, example: str) -> str:
    return (
        f"the dates are whole {noun}s apart, and each amount counts in full in the period of its "
        f"date; to share a {noun} between its periods, write it as {example}"
    )
