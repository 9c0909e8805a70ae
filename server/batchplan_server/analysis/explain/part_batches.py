"""Why a run's batches are not full."""

from collections.abc import Iterator

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import PartBatch, Reason
from batchplan_server.analysis.explain.reasons import NO_TIME, in_words
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.analysis.explain.stretches import Stretches
from batchplan_server.analysis.explain.unserved import to_serve_late, to_serve_lost
from batchplan_server.diagnosis.choices import why_not_by
from batchplan_server.diagnosis.obstacles import SLIVER, Obstacles
from batchplan_server.diagnosis.trials.room import Room, Run
from batchplan_server.diagnosis.ways import Wish
from batchplan_server.domain.plan.decisions import full_quantity
from batchplan_server.domain.plan.violations import exceeds


def part_batches(obstacles: Obstacles, scope: Scope) -> Iterator[PartBatch]:
    room = obstacles.room
    plant, processes, stretches = room.plant, room.plant.processes, Stretches(room)
    full = full_quantity(plant, room.decisions.batches)
    is_part = exceeds(full, room.decisions.quantity) & scope.cells[processes.item]
    for process, start in np.argwhere(is_part).tolist():
        name, when, item = processes.ids[process], plant.periods[start], processes.item[process]
        run, reasons = (process, start), []
        if processes.firm_unfilled[run]:
            words = "a commitment fixes the quantity of its firm batches"
            reasons.append(Reason(rule="commitment", id=name, period=when, description=words))
        if not scope.has_time:
            reasons.append(NO_TIME)
        elif not reasons or room.unfilled[run] > SLIVER:
            stretch = stretches.of(item, start + processes.lead[process])
            lacking = obstacles.lacking(run, 0.0, SLIVER, levels=1)
            use = _use_of_more(room, item, stretch)
            if isinstance(use, Reason):
                reasons += [*lacking, use]
            else:
                reasons += lacking or _why_not_fuller(room, run, use, stretch.start)
        quantity = room.decisions.quantity[run]
        what = f"{quoted(name)} in {quoted(when)} yields " + room.quantity(
            "quantity", item, quantity
        )
        what += " of a possible " + room.quantity("full_quantity", item, full[run])
        yield PartBatch(
            process=name,
            period=when,
            item=plant.items.ids[item],
            quantity=quantity,
            full_quantity=full[run],
            reasons=reasons,
            **(what + ": " + in_words(reasons)).fields(),
        )


def _why_not_fuller(room: Room, run: Run, use: Wish, arrival: int) -> list[Reason]:
    fits = room.unfilled[run] * room.plant.processes.batch_size[run[0]]
    return why_not_by(room, use._replace(period=arrival, quantity=min(use.quantity, fits)), run[0])


def _use_of_more(room: Room, item: int, stretch: range) -> Wish | Reason:
    """What is short before more arrives, or else why more would be of no use."""
    plant, decisions, items = room.plant, room.decisions, room.plant.items
    name, stock, life = items.ids[item], decisions.stock[item], items.shelf_life[item]
    limits = (
        ("max_stock", items.max_stock[item], f"{quoted(name)} is at its max_stock"),
        ("storage", room.tank_room[item], f"no tank has room for more {quoted(name)}"),
    )
    for t in stretch:
        if exceeds(decisions.lost[item, t], 0.0):
            return to_serve_lost(room, item, t)
        if exceeds(decisions.backlog[item, t], 0.0):
            return to_serve_late(room, item, t)
        full = [
            (rule, words)
            for rule, most, words in limits
            if most[t] < np.inf and not exceeds(most[t], stock[t])
        ]
        if life and t - stretch.start >= life:
            full.append(("shelf_life", f"more {quoted(name)} would pass its shelf life"))
        if full:
            (rule, words), when = full[0], plant.periods[t]
            words = f"{words} at the end of {quoted(when)}"
            return Reason(rule=rule, id=name, period=when, description=words)
        if exceeds(items.wanted_stock[item, t], stock[t]):
            missing = items.wanted_stock[item, t] - stock[t]
            return Wish(item, t, missing, room.largest.get((item, stretch.stop)))
    until = "the horizon's end"
    if stretch.stop < len(plant.periods):
        until = f"more arrives in {quoted(plant.periods[stretch.stop])}"
    return Reason(
        rule="demand", id=name, description=f"there is enough {quoted(name)} until {until}"
    )
