"""The ways to have a quantity arrive in a period: what blocks each, or what it would cost."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import Reason
from batchplan_server.diagnosis.trials.reactors import try_hours
from batchplan_server.diagnosis.trials.room import Room, Run, row
from batchplan_server.diagnosis.trials.runs import try_batches, try_materials
from batchplan_server.diagnosis.trials.stocks import try_stocks
from batchplan_server.diagnosis.trials.trial import DUST, Delivery, Trial
from batchplan_server.domain.problem.plant import NONE

LEVELS_DOWN = 8  # how far to follow components
SMALL_PART = 0.01  # of a quantity: the least worth trying, where a run can grow by any amount


class Wish(NamedTuple):
    """A quantity of an item that should arrive in a period."""

    item: int
    period: int
    quantity: float
    instead_of: Run | None = None  # the run that makes it in the plan
    delivery: Delivery | None = None  # for the whole quantity


class Way(NamedTuple):
    run: Run
    quantity: float  # that it adds of the item
    trial: Trial
    limits: tuple[Reason, ...] = ()  # why it is only part of what is wished for


def way_by(room: Room, wish: Wish, process: int) -> Way:
    """For all of the wish, or else for part of it. If no part can be had, for the smallest."""
    processes = room.plant.processes
    size = dict(row(processes.outputs, process))[wish.item]
    parts = [size] if size < wish.quantity and not processes.continuous[process] else []
    if processes.is_variable[process]:
        parts += [wish.quantity / 2, wish.quantity * SMALL_PART]
    way = whole = _best_try(room, wish, process, size)
    for part in sorted(parts, reverse=True):
        if way.trial.obstacles:
            way = _best_try(room, wish._replace(quantity=part), process, size)
    return way if way.trial.obstacles else way._replace(limits=tuple(whole.trial.obstacles))


def _judge(trial: Trial) -> Trial:
    for rules in (try_batches, try_hours, try_materials, try_stocks):
        rules(trial)
    return trial


def distinct(reasons: Iterable[Reason]) -> list[Reason]:
    return list({(r.rule, r.id, r.period): r for r in reasons}.values())


def too_soon(room: Room, process: int) -> Reason:
    name = room.plant.processes.ids[process]
    words = f"{quoted(name)} would have to start before the horizon"
    return Reason(rule="lead_periods", id=name, description=words)


def no_process(room: Room, item: int) -> Reason:
    name = room.plant.items.ids[item]
    return Reason(rule="no_process", id=name, description=f"no process yields {quoted(name)}")


def _best_try(room: Room, wish: Wish, process: int, size: float) -> Way:
    """What is late may be made sooner, or made as well."""
    wishes = [wish, wish._replace(instead_of=None)] if wish.delivery and wish.instead_of else [wish]
    ways = (_try(room, each, process, size) for each in wishes)
    return min(ways, key=lambda way: (len(way.trial.obstacles), way.trial.cost))


def _try(room: Room, wish: Wish, process: int, size: float) -> Way:
    """With the components as they are made now, and with their runs changed to match."""
    run = process, wish.period - int(room.plant.processes.lead[process])
    delivery = wish.delivery and wish.delivery._replace(quantity=wish.quantity)
    alone, fewer, quantity = Trial(room, delivery), 0.0, wish.quantity
    if run[1] < 0:
        alone.obstacles.append(too_soon(room, process))
        alone.costs["batches"] = math.inf
        return Way(run, 0.0, alone)
    if source := wish.instead_of:
        their_size = dict(row(room.plant.processes.outputs, source[0]))[wish.item]
        fewer = alone.reduce(source, quantity / their_size)
        quantity = max(fewer * their_size, quantity if delivery else 0.0)
    more = alone.enlarge(run, quantity / size)
    together = Trial(room, delivery)
    together.runs.update(alone.runs)
    _follow(together, run, more, source, fewer, (process,))
    trials = [alone, together] if together.runs != alone.runs or together.obstacles else [alone]
    if free := [trial for trial in map(_judge, trials) if not trial.obstacles]:
        return Way(run, more * size, min(free, key=lambda trial: trial.cost))
    if any(reason.rule == "components" for reason in alone.obstacles):
        alone.obstacles = distinct([*alone.obstacles, *together.obstacles])
    return Way(run, more * size, alone)


def _follow(
    trial: Trial, run: Run, more: float, source: Run | None, fewer: float, chain: tuple[int, ...]
) -> None:
    """Makes the components for more of one run, in place of those for fewer of another.

    `chain` has the processes that lead here. None of them can make what it waits for itself.
    """
    room, processes = trial.room, trial.room.plant.processes
    freed = dict(row(processes.components, source[0])) if source and fewer else {}
    for item, each in row(processes.components, run[0]) if len(chain) <= LEVELS_DOWN else ():
        needed, less = each * more, 0.0
        at_hand = room.spare_stock[item, run[1] :].min() + room.decisions.disposed[item, run[1]]
        maker = room.largest.get((item, source[1])) if source and item in freed else None
        if source and maker:
            size, cell = processes.batch_size[maker[0]], (item, source[1])
            unused = freed[item] * fewer
            most = unused + room.spare_stock[cell] + room.decisions.disposed[cell]
            less = trial.reduce(maker, unused / size, at_most=most / size)
            needed += less * size - unused if less else 0.0
        if needed <= DUST or (not less and needed <= at_hand + DUST):
            continue
        if found := _maker(trial, item, run[1], needed, maker[0] if maker else NONE, chain):
            added = trial.enlarge(found[0], needed / found[1])
            _follow(trial, found[0], added, maker, less, (*chain, found[0][0]))


def _maker(
    trial: Trial, item: int, arrival: int, quantity: float, usual: int, chain: tuple[int, ...]
) -> tuple[Run, float] | None:
    """The run to make a component, and what a batch yields: one that has room, if any has."""
    room, options = trial.room, []
    if not (yielding := row(room.makers, item)):
        trial.obstacles.append(no_process(room, item))
    uses = room.plant.processes.components
    makers = [
        (process, size)
        for process, size in yielding
        if process not in chain and size > dict(row(uses, process)).get(item, 0.0)
    ]
    for process, size in makers:
        if (start := arrival - int(room.plant.processes.lead[process])) >= 0:
            own = Trial(room)
            if len(makers) > 1:
                own.enlarge((process, start), quantity / size)
                for rules in (try_batches, try_hours, try_materials):
                    rules(own)
            rank = bool(own.obstacles), process != usual, own.cost
            options.append((rank, (process, start), size))
    if options:
        return min(options)[1:]
    trial.obstacles += [too_soon(room, process) for process, _ in makers]
    return None
