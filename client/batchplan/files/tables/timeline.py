"""Tells in which periods a day, a week or a month falls."""

from bisect import bisect_right
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

from batchplan.files.tables.dates import parse_date, proven_order
from batchplan.files.tables.ids import PeriodIds
from batchplan.files.tables.spans import Span, numbered, span_of, week
from batchplan.v1.problem_pb2 import Problem
from batchplan.zones import zone_of

_WEEKEND = 2


class Placement(NamedTuple):
    """A date, or the name of a period, week or month, and where its amounts belong."""

    text: str
    noun: str  # period, day, week, month, quarter or range
    shares: dict[int, float]  # By the period's position. The rest is outside the horizon.
    days: range = range(0)  # As ordinals, if they are known.
    is_in_gap: bool = False

    def holds(self, other: "Placement") -> bool:
        """Whether it is the longer of the two, and they have a day in common."""
        return len(self.days) > len(other.days) and bool(common(self.days, other.days))


class Timeline:
    """The periods on the plant's clock. A day belongs where its last second does."""

    def __init__(self, problem: Problem, ids: PeriodIds) -> None:
        self.ids, self.names = ids, list(ids.names)
        self._zone = zone_of(problem.time_zone) or UTC
        periods = list({period.id: period for period in problem.horizon}.values())
        starts = [_local(period, "start_time", self._zone) for period in periods]
        ends = [_local(period, "end_time", self._zone) for period in periods]
        self.goes_by_ids = not any(starts + ends)
        self._bounds = _bounds(*(_times_of(ids) if self.goes_by_ids else (starts, ends)))
        self._ends = [end for _, end in self._bounds]
        self._days = [range(start.toordinal(), end.toordinal()) for start, end in self._bounds]

    @property
    def has_dates(self) -> bool:
        return bool(self._bounds)

    @property
    def years(self) -> range:
        return range(self._bounds[0][0].year, self._bounds[-1][1].year + 1)

    def days_of(self, period: int) -> range:
        return self._days[period] if self._days else range(0)

    def is_past(self, placement: Placement) -> bool:
        return bool(placement.days) and placement.days.start < self._days[0].start

    def place_period(self, text: str, name: str) -> Placement:
        period = self.names.index(name)
        return Placement(text, "period", {period: 1}, self.days_of(period))

    def place_date(self, text: str, date: datetime) -> Placement:
        """Between two periods it falls in the later one, as a customer's order does."""
        if date.tzinfo:
            with suppress(OverflowError, ValueError):
                date = date.astimezone(self._zone)
        elif date.time() == time():
            date = datetime.combine(date, time(23, 59, 59))
        date = date.replace(tzinfo=None)
        period, days = bisect_right(self._ends, date), range(date.toordinal(), date.toordinal() + 1)
        if period == len(self._ends) or date < self._bounds[0][0]:
            return Placement(text, "day", {}, days)
        return Placement(text, "day", {period: 1}, days, date < self._bounds[period][0])

    def place_span(self, text: str, span: Span) -> Placement:
        """It is shared by days. Those between two periods get no share."""
        days = range(span.start.toordinal(), span.start.toordinal() + span.days)
        counts = {at: n for at, own in enumerate(self._days) if (n := len(common(days, own)))}
        if not counts:
            return self.place_date(text, span.start)._replace(noun=span.noun, days=days)
        outside = len(days) - len(common(days, range(self._days[0].start, self._days[-1].stop)))
        if outside <= _WEEKEND and all(n == len(self._days[at]) > 1 for at, n in counts.items()):
            outside *= len(counts) > 1  # The horizon ends with a working week.
        whole = sum(counts.values()) + outside
        return Placement(text, span.noun, {at: n / whole for at, n in counts.items()}, days)


def common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


Times = list[datetime | None]


def _local(period: Any, field: str, zone: tzinfo) -> datetime | None:
    with suppress(OverflowError, ValueError):
        if period.HasField(field):
            local: datetime = getattr(period, field).ToDatetime(zone)
            return local.replace(tzinfo=None)
    return None


def _times_of(ids: PeriodIds) -> tuple[Times, Times]:
    """The starts and ends that ids such as 2027-W01, 2027-01 or 2027-01-04 stand for."""
    starts, ends, order = Times(), Times(), proven_order(ids.names)
    for name in ids.names:
        number = numbered(name) if ids.are_numbered_weeks else None
        span = week(*number) if number else span_of(name)
        days = {parse_date(name, order or each) for each in ("day-first", "month-first")}
        day = days.pop() if len(days) == 1 and not name.isdigit() else None
        starts.append(span.start if span else day and day.replace(tzinfo=None))
        ends.append(span and span.start + timedelta(span.days))
    return starts, ends


def _bounds(starts: Times, ends: Times) -> list[tuple[datetime, datetime]]:
    """Nothing, unless every period's start and end is given or follows from the others."""
    for at in range(1, len(starts)):
        starts[at], ends[at - 1] = starts[at] or ends[at - 1], ends[at - 1] or starts[at]
    with suppress(OverflowError, ValueError):
        ends[-1] = ends[-1] or _next(starts)
        starts[0] = starts[0] or _next(ends[::-1])
    bounds = [(start, end) for start, end in zip(starts, ends, strict=True) if start and end]
    is_in_order = all(one[1] <= later[1] for one, later in pairwise(bounds))
    return bounds if len(bounds) == len(starts) and is_in_order else []


def _next(times: Times) -> datetime | None:
    """What continues times that are a month apart, or else evenly spaced."""
    known = [each for each in times if each]
    if len(known) < max(2, len(times)):
        return None
    last, steps = known[-1], {later - earlier for earlier, later in pairwise(known)}
    if all(each.day == 1 for each in known) and all(28 <= abs(s.days) <= 31 for s in steps):
        return (last + timedelta(31 if last > known[0] else -1)).replace(day=1)
    return last + steps.pop() if len(steps) == 1 else None
