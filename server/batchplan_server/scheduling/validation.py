"""What a schedule needs of its problem and its plan, beyond what planning does."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise

from batchplan.errors import Fault, quoted
from batchplan.v1.finding_pb2 import Finding
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.zones import unknown_zone, zone_of
from batchplan_server.domain.sentences import figure
from batchplan_server.domain.wording import listed, place, rounded
from batchplan_server.scheduling.calendar import HOUR, MOST_OVERRUN, WEEK, Calendar
from batchplan_server.support.limits import Limits

FIRST_YEAR, LAST_YEAR = 1900, 9000
MOST_DOWNTIMES = 200_000  # within the horizon, with weekly ones written out
_EARLIEST, _LATEST = (datetime(y, 1, 1, tzinfo=UTC).timestamp() for y in (FIRST_YEAR, LAST_YEAR))


def clock_faults(problem: Problem) -> Iterator[Fault]:
    """Of a problem that is valid for planning."""
    horizon = problem.horizon
    untimed = [p.id for p in horizon if not (p.HasField("start_time") and p.HasField("end_time"))]
    if untimed:
        names = listed([quoted(name) for name in untimed], 3)
        yield Fault("horizon", f"a schedule needs start_time and end_time, which {names} lack")
        return
    for period in horizon:
        if period.end_time.seconds <= period.start_time.seconds:
            yield Fault(f"{place('horizon', period.id)}.end_time", "is not after start_time")
    for before, period in pairwise(horizon):
        if period.start_time.seconds != before.end_time.seconds:
            words = f"must be the end_time of {quoted(before.id)}: a schedule allows no gap"
            yield Fault(f"{place('horizon', period.id)}.start_time", words)
    if zone_of(problem.time_zone) is None:
        yield Fault("time_zone", unknown_zone(problem.time_zone))
    start, end = horizon[0].start_time.seconds, horizon[-1].end_time.seconds
    years = f"must lie between the years {FIRST_YEAR} and {LAST_YEAR}"
    if start < _EARLIEST or end > _LATEST:
        yield Fault("horizon", years)
    count = 0
    for reactor in problem.reactors:
        for position, stop in enumerate(reactor.downtime):
            count += 1 + stop.weekly * ((end - start) // WEEK)
            length = stop.end_time.seconds - stop.start_time.seconds
            field = f"{place('reactors', reactor.id)}.downtime[{position}]"
            if stop.weekly and length >= WEEK:
                yield Fault(field, "is weekly and lasts a week or more, so the reactor never works")
            elif stop.weekly and not _EARLIEST <= stop.start_time.seconds <= _LATEST:
                yield Fault(field, years)
    if count > MOST_DOWNTIMES:
        yield Fault("reactors", f"have {count:,} downtimes; the limit is {MOST_DOWNTIMES:,}")


def size_faults(problem: Problem, plan: Plan, limits: Limits) -> Iterator[Fault]:
    """A quick count, before the plan is checked. A continuous run is at least one task."""
    continuous = {process.id for process in problem.processes if process.continuous}
    batches = (run.batches for run in plan.runs if run.process not in continuous)
    count = sum(n for n in batches if 0 < n < math.inf)
    yield from task_count_faults(count + sum(r.process in continuous for r in plan.runs), limits)


def task_count_faults(count: float, limits: Limits) -> Iterator[Fault]:
    if count > limits.max_tasks:
        words = f"has {count:,.0f} batches and setups; a schedule takes {limits.max_tasks:,}"
        yield Fault("plan", f"{words}. Plan fewer periods, or make packing continuous")


def too_long(field: str, hours: float) -> Iterator[Fault]:
    if hours * HOUR > MOST_OVERRUN:
        yield Fault(field, f"comes to {rounded(hours)} h, which is more than a schedule can hold")


def clock_warnings(problem: Problem, calendar: Calendar) -> Iterator[Finding]:
    """Reactors that the plan may load beyond what one vessel can do."""
    for reactor, clocks in zip(problem.reactors, calendar.seconds_up, strict=True):
        excesses = []
        for number, seconds in enumerate(clocks):
            hours = sum(s[number % len(s)] for s in (reactor.hours, reactor.overtime_hours) if s)
            if hours * HOUR > seconds + 1:
                excesses.append((hours - seconds / HOUR, hours, seconds / HOUR, number))
        if excesses:
            _, hours, clock, number = max(excesses)
            words = "has more hours than the clock: " + figure("hours", hours, "h")
            words += " with overtime" if any(reactor.overtime_hours) else ""
            words += f" in period {quoted(problem.horizon[number].id)}, which has "
            words += figure("clock_hours", clock, "h")
            words += " beside downtime" if reactor.downtime else ""
            if len(excesses) > 1:
                words += ", and too many in " + figure("more", len(excesses) - 1) + " more"
            words += ". A schedule takes each reactor for one vessel, so such hours run late"
            yield Finding(field=f"{place('reactors', reactor.id)}.hours", **words.fields())
