"""Whether the periods' times follow one another."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Literal

from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.errors import Fault, quoted
from batchplan.v1.problem_pb2 import Period, Problem
from batchplan.zones import unknown_zone, zone_of
from batchplan_server.domain.wording import place

_DAY, _WEEK = timedelta(days=1), timedelta(weeks=1)
_TIMES: tuple[tuple[Literal["start_time", "end_time"], str], ...] = (
    ("start_time", "starts"),
    ("end_time", "ends"),
)
# Beyond these a time cannot be shown on every clock.
_EARLIEST, _LATEST = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (2, 9999))
_EXCLUSIVE = "end_time is the day after the last, so exported orders end a day early"


def order_faults(problem: Problem) -> Iterator[Fault]:
    """Stock is carried from row to row, so rows out of order would deliver before they make."""
    zone = zone_of(problem.time_zone) or UTC
    for field, verb in _TIMES:
        dated = [period for period in problem.horizon if period.HasField(field)]
        for before, period in pairwise(dated):
            first, second = getattr(before, field), getattr(period, field)
            has_starts = before.HasField("start_time") and period.HasField("start_time")
            if second.seconds < first.seconds and (field == "start_time" or not has_starts):
                yield Fault(
                    f"{place('horizon', period.id)}.{field}",
                    f"is {_text(second, zone)}, but the period is listed after "
                    f"{quoted(before.id)}, which {verb} {_text(first, zone)}; "
                    "list the periods in order of time",
                )


def time_warnings(problem: Problem) -> Iterator[Fault]:
    if (zone := zone_of(problem.time_zone)) is None:
        yield Fault("time_zone", unknown_zone(problem.time_zone))
    horizon = problem.horizon
    for position, period in enumerate(horizon):
        if not period.HasField("end_time"):
            continue
        start, end = period.start_time.ToNanoseconds(), period.end_time.ToNanoseconds()
        if period.HasField("start_time") and end <= start:
            words = "is not after start_time"
        elif position + 1 < len(horizon):
            words = _gap(period, horizon[position + 1], zone or UTC)
        else:
            words = _short_end(period, horizon[position - 1] if position else None, zone or UTC)
        if words:
            yield Fault(f"{place('horizon', period.id)}.end_time", words)


def _gap(period: Period, following: Period, zone: tzinfo) -> str:
    end, start = period.end_time, following.start_time
    if not following.HasField("start_time") or end.seconds == start.seconds:
        return ""
    gap = _clock(start, zone) - _clock(end, zone)
    if _clock(start, zone).date() - _clock(end, zone).date() == _DAY and gap >= _DAY:
        effect = _EXCLUSIVE
    elif start.seconds > end.seconds:
        effect = "the time between belongs to no period"
    else:
        effect = "the two overlap"
    words = f"is {_text(end, zone)}, but {quoted(following.id)} starts {_text(start, zone)}"
    return f"{words}: {effect}"


def _short_end(last: Period, before: Period | None, zone: tzinfo) -> str:
    """No period follows the last, so only its length can show that its last day was typed."""
    if not last.HasField("start_time"):
        return ""
    start, end = _clock(last.start_time, zone), _clock(last.end_time, zone)
    days = end.date() - start.date()
    follows = before and before.end_time == last.start_time
    if before and follows and start.date() - _clock(before.start_time, zone).date() == days:
        return ""
    if start.day == 1 == (end + _DAY).day:
        whole = "month"
    elif days + _DAY == _WEEK and end.day != 1:  # A month's end may cut a week short.
        whole = "week"
    else:
        return ""
    effect = _EXCLUSIVE if end.hour < 12 else "a period ends when the next would start"
    return f"is {_text(last.end_time, zone)}, short of a whole {whole}: {effect}"


def _clock(stamp: Timestamp, zone: tzinfo) -> datetime:
    seconds = min(max(stamp.seconds, _EARLIEST), _LATEST)
    return datetime.fromtimestamp(seconds, zone).replace(tzinfo=None)


def _text(stamp: Timestamp, zone: tzinfo) -> str:
    if not _EARLIEST <= stamp.seconds <= _LATEST:
        return "in the year 9999 or later" if stamp.seconds > 0 else "in the year 1 or earlier"
    clock = _clock(stamp, zone)
    return clock.date().isoformat() if clock.time() == time() else clock.isoformat(" ")
