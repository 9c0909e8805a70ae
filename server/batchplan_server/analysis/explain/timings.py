"""What is made early, delivered late or lost, and what forced it."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import (
    TIMING_KIND_EARLY,
    TIMING_KIND_LATE,
    TIMING_KIND_LOST,
    Reason,
    Timing,
    TimingKind,
)
from batchplan_server.analysis.explain.pegging import Peg, Run
from batchplan_server.analysis.explain.reasons import NO_TIME, in_words
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.analysis.explain.unserved import to_serve_late, to_serve_lost
from batchplan_server.diagnosis.choices import why_not
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.ways import Wish, distinct
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.leeway import TOLERANCE


def timings(room: Room, pegs: list[list[Peg]], scope: Scope) -> Iterator[Timing]:
    for kind, quantities, to_serve in (
        (TIMING_KIND_LOST, room.decisions.lost, to_serve_lost),
        (TIMING_KIND_LATE, room.decisions.backlog, to_serve_late),
    ):
        for item, t in np.argwhere(exceeds(quantities, 0.0) & scope.cells).tolist():
            reasons = why_not(room, to_serve(room, item, t)) if scope.has_time else [NO_TIME]
            yield _timing(room, kind, item, t, quantities[item, t], reasons)
    for item in np.flatnonzero(scope.items).tolist():
        for (arrival, needed), parts in sorted(made_early(room, item, pegs[item]).items()):
            if scope.periods[arrival]:
                found = (
                    reason
                    for run, quantity in parts.items()
                    for reason in _why_early(room, Wish(item, needed, quantity, run), arrival)
                )
                reasons = distinct(found) if scope.has_time else [NO_TIME]
                quantity = sum(parts.values())
                yield _timing(room, TIMING_KIND_EARLY, item, arrival, quantity, reasons, needed)


def made_early(room: Room, item: int, pegs: list[Peg]) -> dict[tuple[int, int], dict[Run, float]]:
    """The runs' quantities, by the periods in which they arrive and are first needed.

    What is left of a batch that is needed sooner is not early: it could not be made on its own.
    """
    processes = room.plant.processes
    uses: dict[Run, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for peg in pegs:
        if peg.use.kind in ("consumed", "delivered"):
            uses[peg.run][peg.use.period] += peg.quantity
    early: dict[tuple[int, int], dict[Run, float]] = defaultdict(dict)
    for run, by_period in uses.items():
        arrival = run.period + int(processes.lead[run.process])
        size, total = dict(row(processes.outputs, run.process))[item], sum(by_period.values())
        needed = made = 0.0
        for period, quantity in sorted(by_period.items()):
            needed += quantity
            batches = (
                0 if processes.continuous[run.process] else math.ceil(needed / size - TOLERANCE)
            )
            least = min(max(needed, batches * size * processes.min_fill[run.process]), total)
            if period > arrival and least - made > TOLERANCE * max(total, 1.0):
                early[arrival, period][run] = least - made
            made = least
    return early


def _why_early(room: Room, wish: Wish, arrival: int) -> list[Reason]:
    """Stock turns over oldest first, so much that looks early may be the safety stock."""
    assert wish.instead_of
    plant, (process, start), item = room.plant, wish.instead_of, wish.item
    if plant.processes.item[process] != item:
        name = plant.processes.ids[process]
        words = f"it is a co-product of {quoted(name)}"
        return [Reason(rule="co_products", id=name, period=plant.periods[start], description=words)]
    waiting = slice(arrival, wish.period)
    spare = room.spare_stock[item, waiting].min() + room.decisions.disposed[item, arrival]
    if not plant.processes.is_variable[process]:
        size = plant.processes.batch_size[process]
        spare = math.floor(spare / size + TOLERANCE) * size
    is_partly_kept = exceeds(spare, 0.0) and exceeds(np.array(wish.quantity), spare)
    if not is_partly_kept or not plant.items.wanted_stock[item, waiting].any():
        return why_not(room, wish)
    kept = "all but " + room.quantity("spare", item, spare) + " is kept as safety stock"
    name, when = plant.items.ids[item], plant.periods[arrival]
    reason = Reason(rule="safety_stock", id=name, period=when, **kept.fields())
    return [reason, *why_not(room, wish._replace(quantity=spare))]


def _timing(
    room: Room,
    kind: TimingKind.ValueType,
    item: int,
    period: int,
    quantity: float,
    reasons: list[Reason],
    needed: int | None = None,
) -> Timing:
    name, when = room.plant.items.ids[item], room.plant.periods[period]
    needed_period = "" if needed is None else room.plant.periods[needed]
    what = {
        TIMING_KIND_LOST: f"is lost in {quoted(when)}",
        TIMING_KIND_LATE: f"is still due after {quoted(when)}",
        TIMING_KIND_EARLY: f"arrives in {quoted(when)} for {quoted(needed_period)}",
    }[kind]
    words = room.quantity("quantity", item, quantity) + f" of {quoted(name)} {what}: "
    return Timing(
        kind=kind,
        item=name,
        period=when,
        quantity=quantity,
        needed_period=needed_period,
        reasons=reasons,
        **(words + in_words(reasons)).fields(),
    )
