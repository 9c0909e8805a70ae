"""Adds periods at a problem's end, and takes them from its start, with their series."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from batchplan.catalogue.field import Default, Series
from batchplan.catalogue.problem import SERIES, fields_of, set_fields
from batchplan.errors import Fault, quoted
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.problem.periods import time_warnings
from batchplan_server.domain.problem.validation import refuse, size_faults
from batchplan_server.domain.problem.values import under, value_faults
from batchplan_server.domain.problem.warnings import not_accepted
from batchplan_server.domain.wording import listed, place
from batchplan_server.support.limits import Limits


def drop_first_periods(problem: Problem, count: int) -> None:
    past = {period.id for period in problem.horizon[:count]}
    for row in (problem, *(row for table in SERIES for row in getattr(problem, table))):
        for name in _series(row):
            if len(series := getattr(row, name)) > 1:
                del series[:count]
    del problem.horizon[:count]
    start = problem.horizon[0].start_time.ToNanoseconds()  # 0 if periods have no times
    for reactor in problem.reactors:
        for position, stop in reversed(list(enumerate(reactor.downtime))):
            if not stop.weekly and stop.end_time.ToNanoseconds() <= start:
                del reactor.downtime[position]
    for dated in (problem.commitments, problem.baseline):
        for position in reversed(range(len(dated))):
            if dated[position].period in past:
                del dated[position]


def extend(problem: Problem, extension: Problem, most: int | None, limits: Limits) -> list[Fault]:
    """Appends at most so many of the extension's periods that follow those the problem has.

    Returns warnings.
    """
    known = {period.id for period in problem.horizon}
    shared = [position for position, period in enumerate(extension.horizon) if period.id in known]
    first_new = max(shared, default=-1) + 1
    refuse(under("extension", _faults(problem, extension, first_new, limits)))
    old = len(problem.horizon)
    problem.horizon.extend(extension.horizon[first_new:][:most])
    refuse(size_faults(problem, limits))
    new = len(problem.horizon) - old
    skipped = {p.id for p in extension.horizon} - {p.id for p in problem.horizon[old:]}
    problem.commitments.extend(c for c in extension.commitments if c.period not in skipped)

    notes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for table in SERIES:
        updates = {row.id: row for row in getattr(extension, table)}
        for row in getattr(problem, table):
            update = updates.get(row.id, type(row)())
            assumed = _extend_row(row, update, first_new, old, new)
            for field, note in (*assumed, *_unread(row, update, is_master=first_new > 0)):
                notes[f"extension.{table}.{field}", note].append(quoted(row.id))
    _add_downtime(problem, extension)
    warnings = [Fault(path, f"{note}, for {listed(ids, 3)}") for (path, note), ids in notes.items()]
    for field, note in _extend_row(problem, extension, first_new, old, new):
        warnings.append(Fault(f"extension.{field}", note))
    warnings += _time_warnings(problem, old)
    if first_new and not most:  # With a length to keep, a longer file is what is expected.
        warnings.append(Fault("extension.horizon", "only the periods after the problem's are read"))
    if most and new < most:
        words = f"adds {new} of the {most} periods that would keep the horizon's length"
        warnings.append(Fault("extension.horizon", words))
    return warnings


def _time_warnings(problem: Problem, old: int) -> list[Fault]:
    """Those of the new periods, and of where they join the old ones."""
    own = Problem(time_zone=problem.time_zone, horizon=problem.horizon[old - 1 :])
    found = not_accepted(problem, time_warnings(own))
    return [Fault("extension.horizon", str(warning)) for warning in found]


def _add_downtime(problem: Problem, extension: Problem) -> None:
    reactors = {reactor.id: reactor for reactor in problem.reactors}
    for update in extension.reactors:
        downtime = reactors[update.id].downtime
        known = {stop.SerializeToString() for stop in downtime}
        downtime.extend(s for s in update.downtime if s.SerializeToString() not in known)


def _series(row: Any) -> list[str]:
    """The names of a row's series that are set."""
    return [field.name for field, _ in set_fields(row) if field.is_series]


def _faults(
    problem: Problem, extension: Problem, first_new: int, limits: Limits
) -> Iterator[Fault]:
    periods = len(extension.horizon)
    if first_new == periods:
        yield Fault("horizon", "has no period after those of the problem")
    weights = Problem(change_weights=extension.change_weights)
    yield from value_faults(weights, periods, limits.max_number)
    for table in SERIES:
        rows, seen = {row.id: row for row in getattr(problem, table)}, set()
        for update in getattr(extension, table):
            path = place(table, update.id)
            yield from under(path, value_faults(update, periods, limits.max_number))
            if update.id in seen:
                yield Fault(path, "is listed twice")
            elif update.id not in rows:
                yield Fault(path, "is not in the problem; add it to the rolled problem instead")
            else:
                for name in _series(update):
                    # Earlier periods could only be given 0, which is not what empty means for all.
                    is_zero = fields_of(update)[name].default is Default.ZERO
                    if not is_zero and not getattr(rows[update.id], name):
                        yield Fault(f"{path}.{name}", "is not set for the earlier periods")
            seen.add(update.id)


def _extend_row(
    row: Any, update: Any, first_new: int, old: int, new: int
) -> Iterator[tuple[str, str]]:
    """Lengthens a row's series. Yields each field about which something was assumed, and what."""
    for name in dict.fromkeys([*_series(row), *_series(update)]):
        series, given = getattr(row, name), getattr(update, name)[:]
        field = fields_of(row)[name]
        unset = 1.0 if field.default is Default.ONE else 0.0
        values = series[:] if len(series) > 1 else (series[:] or [unset]) * old
        if given:
            values += given[first_new:][:new] if len(given) > 1 else given * new
        elif field.series is Series.EACH_PERIOD:
            values += [0.0] * new
        elif len(series) == 1:
            continue
        elif field.is_event:
            values += [0.0] * new
            yield name, "is not given, so it is 0"
        else:
            values += values[-1:] * new
            yield name, "is not given, so it keeps its last value"
        constant = len(set(values)) == 1 and len(series) <= 1 and field.series is Series.YES
        series[:] = values[:1] if constant else values


def _unread(row: Any, update: Any, *, is_master: bool) -> Iterator[tuple[str, str]]:
    """A file that covers the earlier periods too has an opening state that is long past."""
    for field, value in set_fields(update):
        is_known = field.name == "downtime" or (is_master and field.name.startswith("initial_"))
        if not field.is_series and not is_known and value != getattr(row, field.name):
            yield field.name, "is not a series, so it is not read"
