"""A trial's stocks: what would be short, what would be left over, and the tanks that takes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from batchplan.errors import quoted
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.trials.trial import DUST, Delivery, Trial
from batchplan_server.domain.plan.orders import waiting_cost
from batchplan_server.domain.problem.plant import NONE, Flags, Floats, Ints


class _Course(NamedTuple):
    """What is added to one item's stock and disposals, and the periods in which that fails."""

    stock: Floats
    disposed: Floats
    costs: dict[str, float]
    short: list[int]
    left_over: list[int]
    expires: Flags  # where shelf life is the tightest limit


def try_stocks(trial: Trial) -> None:
    room, processes, periods = trial.room, trial.room.plant.processes, len(trial.room.plant.periods)
    # What arrives and what leaves. The last column takes all that is after the horizon.
    flows: dict[int, Floats] = defaultdict(lambda: np.zeros((2, periods + 1)))
    components = set()
    for process, start, _, filled in trial.changes():
        for item, amount in row(processes.outputs, process):
            flows[item][0, min(start + processes.lead[process], periods)] += amount * filled
        for item, amount in row(processes.components, process):
            flows[item][1, start] += amount * filled
            components.add(item)
    if delivery := trial.delivery:
        flows[delivery.item][1, delivery.period] += delivery.quantity
        if delivery.was == "late":
            flows[delivery.item][1, delivery.until] -= delivery.quantity
        _credit(trial, delivery)
    taken: set[tuple[int, int]] = set()
    for item, (arriving, leaving) in flows.items():
        course = _course(room, item, arriving[:-1], leaving[:-1], disposes_early=False)
        if course.stock[-1] > DUST or course.disposed.any() or course.left_over:
            other = _course(room, item, arriving[:-1], leaving[:-1], disposes_early=True)
            course = min(course, other, key=_badness)
        trial.stock[item] = room.decisions.stock[item] + course.stock
        trial.disposed[item] = room.decisions.disposed[item] + course.disposed
        for part, cost in course.costs.items():
            trial.costs[part] += cost
        _block(trial, item, course, is_component=item in components)
        if room.plant.items.in_tanks[item] and not course.left_over:
            _assign_tanks(trial, item, course.stock, taken)
    for tank, items in trial.tank_item.items():
        first, planned = room.plant.tanks.initial_item[tank], room.decisions.tank_item[tank]
        more = _changeovers(first, items) - _changeovers(first, planned)
        trial.costs["changeovers"] += more * room.plant.tanks.changeover_cost[tank]


def _credit(trial: Trial, delivery: Delivery) -> None:
    plant, (item, period, quantity, was, until, order) = trial.room.plant, delivery
    if was == "lost":
        trial.costs["lost_sales"] -= quantity * plant.items.lost_sale_cost[item, period]
    elif was == "late":
        cost = plant.items.backlog_cost[item] if order == NONE else waiting_cost(plant)[order]
        trial.costs["backlog"] -= quantity * cost[period:until].sum()


def _badness(course: _Course) -> tuple[int, float]:
    return bool(course.short) + bool(course.left_over), sum(course.costs.values())


def _course(
    room: Room, item: int, arriving: Floats, leaving: Floats, *, disposes_early: bool
) -> _Course:
    """A surplus is kept for as long as it can be, or else disposed of as soon as it may be."""
    items, stock = room.plant.items, room.decisions.stock[item]
    disposed, fresh = room.decisions.disposed[item], room.fresh[item]
    if life := items.shelf_life[item]:
        fresh = fresh + np.convolve(arriving, np.ones(min(life, len(stock))))[: len(stock)]
    most = np.minimum(fresh, np.minimum(items.max_stock[item], room.tank_room[item]))
    # The plan itself may pass a limit, within the tolerance.
    ceiling = np.maximum(most - stock, np.minimum(fresh - room.fresh[item], 0.0) if life else 0.0)
    inflow = arriving - leaving
    so_far = inflow.cumsum()
    needed_later = so_far - np.minimum.accumulate(so_far[::-1])[::-1]
    extra, course = (
        0.0,
        _Course(np.zeros(len(stock)), np.zeros(len(stock)), {}, [], [], fresh <= most),
    )
    for t, more in enumerate(inflow.tolist()):
        extra += more
        if abs(extra) <= DUST and ceiling[t] >= 0:
            continue
        may_go = max(items.max_disposal[item, t] - disposed[t], 0.0)
        gone = max(extra - ceiling[t], min(extra, 0.0), -disposed[t])
        if gone > may_go + DUST:
            course.left_over.append(t)
        elif disposes_early and extra > needed_later[t]:
            gone = max(gone, min(extra - needed_later[t], may_go))
        extra -= gone
        if extra < -room.spare_stock[item, t] - DUST:
            course.short.append(t)
        course.stock[t], course.disposed[t] = extra, gone
    course.costs["holding"] = course.stock @ items.holding_cost[item]
    course.costs["disposal"] = course.disposed @ items.disposal_cost[item]
    course.costs["safety_stock"] = -sum(
        np.clip(wanted[item] - stock, 0.0, np.maximum(course.stock, 0.0)) @ cost[item]
        for wanted, cost in (
            (items.safety_stock, items.safety_stock_cost),
            (items.final_stock, items.final_stock_cost),
        )
    )
    return course


def _block(trial: Trial, item: int, course: _Course, *, is_component: bool) -> None:
    plant, name = trial.room.plant, trial.room.plant.items.ids[item]
    if course.short:
        below_zero = [t for t in course.short if trial.stock[item][t] < -DUST]
        t = (below_zero or course.short)[0]
        when = quoted(plant.periods[t])
        if is_component:
            trial.block("components", name, t, f"component {quoted(name)} would be short in {when}")
        elif below_zero:
            trial.block("demand", name, t, f"{quoted(name)} from the same run is needed in {when}")
        else:
            words = f"{quoted(name)} would fall below its safety stock in {when}"
            trial.block("safety_stock", name, t, words)
    for t in course.left_over[:1]:
        left = trial.room.quantity("left_over", item, course.disposed[t])
        words = f" of {quoted(name)} would be left over in {quoted(plant.periods[t])}"
        words += ", past its shelf life" if course.expires[t] else ", with no room to keep it"
        trial.block("max_disposal", name, t, left + words + ", and may not be disposed of")


def _assign_tanks(trial: Trial, item: int, added: Floats, taken: set[tuple[int, int]]) -> None:
    """Takes empty tanks where the item's own are too small, and frees those that it empties."""
    room, tanks, stock = trial.room, trial.room.plant.tanks, trial.stock[item]
    own = tanks.pair_tank[tanks.pair_item == item].tolist()
    for tank in own:
        trial.tank_item.setdefault(tank, room.decisions.tank_item[tank].copy())
    held = trial.tank_item

    def effort(tank: int, t: int) -> tuple[float, float]:
        last = [tanks.initial_item[tank], *held[tank][:t][held[tank][:t] != NONE]][-1]
        return (last not in (item, NONE)) * tanks.changeover_cost[tank], -tanks.capacity[tank, t]

    for t in np.flatnonzero(np.abs(added) > DUST).tolist():
        mine = [tank for tank in own if held[tank][t] == item]
        free = [q for q in own if q not in mine and room.is_empty[q, t] and (q, t) not in taken]
        while added[t] > 0 and stock[t] > tanks.capacity[mine, t].sum() + DUST:
            if not free:
                name, when = room.plant.items.ids[item], quoted(room.plant.periods[t])
                trial.block("storage", name, t, f"no tank has room for {quoted(name)} in {when}")
                return
            mine.append(min(free, key=lambda tank: effort(tank, t)))
            free.remove(mine[-1])
        for tank in mine:
            held[tank][t] = item if stock[t] > DUST else NONE
            taken.add((tank, t))


def _changeovers(first: int, items: Ints) -> int:
    held = [item for item in (first, *items.tolist()) if item != NONE]
    return int(np.count_nonzero(np.diff(held)))
