"""What looks wrong in a valid problem, but does not stop it being solved."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array, csgraph

from batchplan.errors import Fault, quoted
from batchplan.messages import opening_stock
from batchplan.v1.problem_pb2 import STORAGE_WAREHOUSE, Problem
from batchplan_server.domain.problem.arrays import positions_of
from batchplan_server.domain.problem.cleaning_rules import build_cleanings, family_of, is_trickle
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.no_effect import fields_without_effect
from batchplan_server.domain.problem.orders import due_periods
from batchplan_server.domain.problem.penalties import low_penalties
from batchplan_server.domain.problem.periods import time_warnings
from batchplan_server.domain.wording import listed, number, place


def warnings_by_kind(problem: Problem) -> list[list[Fault]]:
    kinds = (
        _batches_too_long(problem),
        _free_disposal(problem),
        *low_penalties(problem),
        _items_without_tanks(problem),
        _opening_stock_without_room(problem),
        _demand_without_source(problem),
        _loops_without_stock(problem),
        _overtime_without_hours(problem),
        _frozen_without_commitments(problem),
        time_warnings(problem),
        _rules_for_no_family(problem),
        _ways_round_forbidden_changes(problem),
        _orders_past_the_horizon(problem),
        *fields_without_effect(problem),
    )
    return [list(kind) for kind in kinds]


def _pairs(first: Sequence[float], second: Sequence[float]) -> Iterator[tuple[float, float]]:
    """The values of two series, period by period."""
    first, second = first[:] or [0.0], second[:] or [0.0]
    for period in range(max(len(first), len(second))):
        yield first[period % len(first)], second[period % len(second)]


def _batches_too_long(problem: Problem) -> Iterator[Fault]:
    most = {r.id: max(map(sum, _pairs(r.hours, r.overtime_hours))) for r in problem.reactors}
    for process in problem.processes:
        for reactor, hours in process.reactor_hours.items():
            if hours > most[reactor] * (1 + TOLERANCE) and not process.continuous:
                yield Fault(
                    f"{place('processes', process.id)}.reactor_hours",
                    f"a batch takes {number(hours)} hours, but reactor {quoted(reactor)} never has "
                    f"more than {number(most[reactor])} in a period, so the process cannot run",
                )


def _free_disposal(problem: Problem) -> Iterator[Fault]:
    for item in problem.items:
        costs = item.disposal_cost or (item.price if problem.disposal_rate else [])
        if any(limit and not cost for cost, limit in _pairs(costs, item.max_disposal or [1.0])):
            yield Fault(
                f"{place('items', item.id)}.disposal_cost",
                "disposal costs nothing, so plans may throw the item away freely; "
                "set disposal_cost, or price and disposal_rate",
            )


def _items_without_tanks(problem: Problem) -> Iterator[Fault]:
    admitted = {name for tank in problem.tanks for name in tank.items}
    for item in problem.items:
        if item.storage != STORAGE_WAREHOUSE and item.id not in admitted:
            yield Fault(
                f"{place('items', item.id)}.storage",
                "no tank admits the item, so it keeps no stock; "
                "for drums or bags, set its storage to warehouse",
            )


def _opening_stock_without_room(problem: Problem) -> Iterator[Fault]:
    room: dict[str, float] = defaultdict(float)
    for tank in problem.tanks:
        for name in tank.items:
            room[name] += tank.capacity[0]
    for item in problem.items:
        stock = opening_stock(item)
        if item.storage != STORAGE_WAREHOUSE and stock > room[item.id] * (1 + TOLERANCE):
            yield Fault(
                f"{place('items', item.id)}.initial_stock",
                f"the opening stock is {number(stock)}, but the item's tanks hold "
                f"{number(room[item.id])}; the rest must go in the first period",
            )


def _demand_without_source(problem: Problem) -> Iterator[Fault]:
    made = {process.item for process in problem.processes}
    made.update(name for process in problem.processes for name in process.co_products)
    periods = len(problem.horizon)
    ordered: dict[str, list[float]] = defaultdict(lambda: [0.0] * periods)
    for order, period in zip(problem.orders, due_periods(problem), strict=True):
        if order.item not in made and period < periods:
            ordered[order.item][period] += order.quantity
    for item in problem.items:
        if item.id not in made:
            due = item.initial_backlog + sum(map(max, _pairs(item.demand, ordered[item.id])))
            there = opening_stock(item) + sum(item.receipts)
            if due > there * (1 + TOLERANCE):
                yield Fault(
                    f"{place('items', item.id)}.demand",
                    f"{number(due)} is due, but no process yields the item, "
                    f"and its stock and receipts come to {number(there)}",
                )


def _loops_without_stock(problem: Problem) -> Iterator[Fault]:
    """Stock balances by period, so a recovered solvent can feed the batch that it comes from."""
    at_once = [process for process in problem.processes if not process.lead_periods]
    if not any(process.co_products for process in at_once):
        return
    rows = positions_of(item.id for item in problem.items)
    links = []  # from components to their process, and on to its outputs
    for node, process in enumerate(at_once, start=len(rows)):
        links += [(rows[name], node) for name, amount in process.components.items() if amount]
        links += [(node, rows[name]) for name, amount in process.co_products.items() if amount]
        links.append((node, rows[process.item]))
    nodes = len(rows) + len(at_once)
    graph = coo_array((np.ones(len(links)), np.transpose(links)), (nodes, nodes))
    loop = csgraph.connected_components(graph, connection="strong")[1]
    for node, process in enumerate(at_once, start=len(rows)):
        if not any(n and loop[rows[name]] == loop[node] for name, n in process.co_products.items()):
            continue
        for name, amount in sorted(process.components.items()):
            item = problem.items[rows[name]]
            kept = 0.0 if item.safety_stock_cost else min(item.safety_stock, default=0.0)
            there = max(kept, opening_stock(item) + sum(item.receipts[:1]))
            if loop[rows[name]] == loop[node] and amount > there:
                yield Fault(
                    f"{place('processes', process.id)}.co_products",
                    f"a batch needs {number(amount)} of {quoted(name)} to start and there is "
                    f"{number(there)}, but plans can feed it from its own co-product in the same "
                    f"period; give {quoted(name)} a safety_stock, or the process lead_periods",
                )


def _frozen_without_commitments(problem: Problem) -> Iterator[Fault]:
    firm = {order.period for order in problem.commitments}
    frozen = problem.horizon[: problem.frozen_periods]
    if empty := [quoted(period.id) for period in frozen if period.id not in firm]:
        yield Fault(
            "frozen_periods",
            f"there are no commitments in {listed(empty)}, so nothing runs then, and an export "
            "deletes any planned orders there; list what is to run as commitments",
        )


def _overtime_without_hours(problem: Problem) -> Iterator[Fault]:
    for reactor in problem.reactors:
        if any(
            extra and not hours for hours, extra in _pairs(reactor.hours, reactor.overtime_hours)
        ):
            yield Fault(
                f"{place('reactors', reactor.id)}.overtime_hours",
                "overtime is allowed in a period with no hours; for a shutdown, set it to 0 there",
            )


def _rules_for_no_family(problem: Problem) -> Iterator[Fault]:
    known = {"", *map(family_of, problem.processes)}
    known.update(reactor.initial_family for reactor in problem.reactors)
    for position, rule in enumerate(problem.cleaning_rules):
        for field, name in (("from_family", rule.from_family), ("to_family", rule.to_family)):
            if name not in known:
                known.add(name)
                words = f"no process or reactor has the family {quoted(name)}"
                yield Fault(f"cleaning_rules[{position}].{field}", words)


def _ways_round_forbidden_changes(problem: Problem) -> Iterator[Fault]:
    forbids = any(rule.forbidden for rule in problem.cleaning_rules)
    if not forbids or not any(map(is_trickle, problem.processes)):
        return
    cleanings = build_cleanings(problem)
    for position, reactor in enumerate(problem.reactors):
        pairs = np.flatnonzero(cleanings.pair_reactor == position)
        states = np.flatnonzero(cleanings.state_reactor == position)
        forbidden = cleanings.forbidden[:, : len(pairs)]
        for via in pairs[cleanings.may_be_empty[pairs]]:
            can_enter = ~forbidden[states, cleanings.slot[via]]
            opened = forbidden[states] & can_enter[:, None] & ~forbidden[via]
            if opened.any():
                state, slot = np.argwhere(opened)[0]
                last, coming, between = (
                    quoted(cleanings.state_family[n]) for n in (states[state], pairs[slot], via)
                )
                yield Fault(
                    "cleaning_rules",
                    f"on {quoted(reactor.id)}, {coming} may not follow {last}, but a plan can get "
                    f"round that with an empty campaign of {between}; give its continuous "
                    "processes min_batches",
                )
                break


def _orders_past_the_horizon(problem: Problem) -> Iterator[Fault]:
    for order, period in zip(problem.orders, due_periods(problem), strict=True):
        if period == len(problem.horizon):
            field = f"{place('orders', order.id)}.due_time"
            yield Fault(field, "is past the horizon, so the order is left out")
