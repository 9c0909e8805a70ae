"""Turns a valid Problem message into a Plant."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from batchplan.catalogue.field import Default
from batchplan.catalogue.problem import FIELDS, LISTS, SERIES
from batchplan.catalogue.support import features_of
from batchplan.v1.plan_pb2 import Run
from batchplan.v1.problem_pb2 import STORAGE_WAREHOUSE, Problem
from batchplan_server.domain.problem.cleaning_rules import build_cleanings
from batchplan_server.domain.problem.orders import build_orders
from batchplan_server.domain.problem.plant import (
    NONE,
    Flags,
    Floats,
    Ints,
    Items,
    Materials,
    Orders,
    Plant,
    Processes,
    Reactors,
    Setups,
    Tanks,
)


class _Table:
    """Reads one field of every message in a list."""

    def __init__(self, problem: Problem, name: str) -> None:
        self.rows = list(getattr(problem, name))
        self.periods = len(problem.horizon)
        self._fields = FIELDS[LISTS[name]]
        self.ids = tuple(row.id for row in self.rows)
        self.index = positions_of(self.ids)

    def numbers(self, field: str) -> Floats:
        return np.array([getattr(row, field) for row in self.rows], dtype=np.float64)

    def counts(self, field: str) -> Ints:
        return self.numbers(field).astype(np.int64)

    def given(self, field: str) -> Flags:
        return np.array([bool(getattr(row, field)) for row in self.rows], dtype=np.bool_)

    def series(self, field: str, default: float | Floats | None = None) -> Floats:
        if default is None:
            default = np.inf if self._fields[field].default is Default.NO_LIMIT else 0.0
        values = np.full((len(self.rows), self.periods), default, dtype=np.float64)
        for position, row in enumerate(self.rows):
            if series := getattr(row, field):
                values[position] = series[:]
        return values

    def references(self, field: str, target: "_Table") -> Ints:
        found = [target.index.get(getattr(row, field), NONE) for row in self.rows]
        return np.array(found, dtype=np.int64)

    def amounts(self, field: str, target: "_Table") -> csr_array:
        return target.matrix([getattr(row, field) for row in self.rows])

    def matrix(self, amounts: Sequence[Mapping[str, float]]) -> csr_array:
        """One row for each map from this table's ids to amounts."""
        rows = [row for row, amount in enumerate(amounts) for _ in range(len(amount))]
        columns = [self.index[name] for amount in amounts for name in amount]
        values = [amount[name] for amount in amounts for name in amount]
        shape = (len(amounts), len(self.rows))
        matrix = csr_array((values, (rows, columns)), shape=shape, dtype=np.float64)
        matrix.eliminate_zeros()
        return matrix


def build_plant(problem: Problem) -> Plant:
    """The arrays of a problem that has passed validation."""
    horizon = _Table(problem, "horizon")
    items, materials, reactors, tanks, processes, setups = (
        _Table(problem, name) for name in SERIES
    )
    committed, firm_unfilled, fixed = _commitments(problem, processes, horizon)
    orders = build_orders(problem, items.index)
    size, least = processes.numbers("batch_size"), processes.numbers("min_batch_size")
    main_outputs = items.matrix([{row.item: row.batch_size} for row in processes.rows])
    return Plant(
        periods=horizon.ids,
        currency=problem.currency,
        items=_items(problem, items, orders),
        materials=Materials(
            ids=materials.ids,
            units=tuple(row.unit for row in materials.rows),
            limited=materials.given("supply"),
            opening_stock=materials.numbers("initial_stock"),
            cost=materials.series("cost"),
            supply=materials.series("supply", 0.0),
            max_stock=materials.series("max_stock"),
        ),
        reactors=Reactors(
            ids=reactors.ids,
            hours=reactors.series("hours"),
            overtime_hours=reactors.series("overtime_hours"),
            overtime_cost=reactors.series("overtime_cost"),
        ),
        tanks=_tanks(tanks, items),
        processes=Processes(
            ids=processes.ids,
            item=processes.references("item", items),
            batch_size=size,
            min_fill=np.where(least > 0, least / size, 1.0),
            lead=np.minimum(processes.counts("lead_periods"), len(horizon.ids)),
            setup=processes.references("setup", setups),
            min_batches=processes.numbers("min_batches"),
            continuous=processes.given("continuous"),
            outputs=main_outputs + processes.amounts("co_products", items),
            components=processes.amounts("components", items),
            materials=processes.amounts("materials", materials),
            hours=processes.amounts("reactor_hours", reactors),
            batch_cost=processes.series("batch_cost"),
            max_batches=processes.series("max_batches"),
            committed=committed,
            firm_unfilled=firm_unfilled,
            fixed=fixed,
            baseline=batches_of(problem.baseline, processes.ids, horizon.ids),
            change_cost=_change_costs(problem),
        ),
        setups=Setups(setups.ids, setups.amounts("reactor_hours", reactors), setups.series("cost")),
        cleanings=build_cleanings(problem),
        orders=orders,
        features=features_of(problem),
    )


def positions_of(ids: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(ids)}


def batches_of(runs: Iterable[Run], processes: Sequence[str], periods: Sequence[str]) -> Floats:
    """Batches by process and period. Runs of other processes or periods are left out."""
    row, column = positions_of(processes), positions_of(periods)
    batches = np.zeros((len(row), len(column)))
    for run in runs:
        if run.process in row and run.period in column:
            batches[row[run.process], column[run.period]] += run.batches
    return batches


def _items(problem: Problem, items: _Table, orders: Orders) -> Items:
    elapsed = np.arange(1, items.periods + 1)
    shelf_life = items.counts("shelf_life_periods")
    opening = items.numbers("initial_stock")
    fresh = opening[:, None] * ((shelf_life[:, None] > elapsed) | (shelf_life[:, None] == 0))
    for position, item in enumerate(items.rows):
        for lot in item.initial_lots:
            opening[position] += lot.quantity
            fresh[position] += lot.quantity * (lot.usable_periods > elapsed)

    may_wait = np.repeat(items.given("backlog_cost")[:, None], items.periods, axis=1)
    may_wait[:, -1] &= np.array([row.HasField("final_backlog_cost") for row in items.rows], bool)
    backlog_cost = items.series("backlog_cost")
    backlog_cost[:, -1] += items.numbers("final_backlog_cost")

    demand, price, safety = (items.series(f) for f in ("demand", "price", "safety_stock"))
    ordered = np.zeros(demand.shape)
    np.add.at(ordered, (orders.item, orders.period), orders.quantity)
    demand = np.maximum(demand, ordered)
    soft = items.given("safety_stock_cost")[:, None]
    at_end = elapsed == items.periods
    final = np.outer(items.numbers("final_stock"), at_end)
    soft_final = np.array([row.HasField("final_stock_cost") for row in items.rows], bool)[:, None]
    return Items(
        ids=items.ids,
        units=tuple(row.unit for row in items.rows),
        in_tanks=items.counts("storage") != STORAGE_WAREHOUSE,
        shelf_life=shelf_life,
        opening_stock=opening,
        opening_backlog=items.numbers("initial_backlog"),
        fresh_opening=fresh,
        demand=demand,
        receipts=items.series("receipts"),
        min_stock=np.maximum(safety * ~soft, final * ~soft_final),
        hard_safety_stock=safety * ~soft,
        hard_final_stock=final * ~soft_final,
        max_stock=items.series("max_stock"),
        safety_stock=safety * soft,
        final_stock=final * soft_final,
        max_disposal=items.series("max_disposal"),
        max_backlog=np.where(may_wait, np.inf, 0.0),
        max_lost=(demand - ordered) * items.given("lost_sale_cost")[:, None],
        holding_cost=items.series("holding_cost", problem.holding_rate * price),
        disposal_cost=items.series("disposal_cost", problem.disposal_rate * price),
        backlog_cost=backlog_cost,
        lost_sale_cost=items.series("lost_sale_cost"),
        safety_stock_cost=items.series("safety_stock_cost"),
        final_stock_cost=np.outer(items.numbers("final_stock_cost"), at_end),
    )


def _tanks(tanks: _Table, items: _Table) -> Tanks:
    pairs = [
        (position, items.index[name])
        for position, tank in enumerate(tanks.rows)
        for name in dict.fromkeys(tank.items)
    ]
    pair_tank, pair_item = np.array(pairs, dtype=np.int64).reshape(-1, 2).T.copy()
    return Tanks(
        ids=tanks.ids,
        initial_item=tanks.references("initial_item", items),
        changeover_cost=tanks.numbers("changeover_cost"),
        capacity=tanks.series("capacity"),
        pair_tank=pair_tank,
        pair_item=pair_item,
    )


def _commitments(
    problem: Problem, processes: _Table, horizon: _Table
) -> tuple[Floats, Floats, Flags]:
    """The committed batches, how far from full they are, and where no more may run."""
    start = np.arange(processes.periods)
    too_late = start + processes.counts("lead_periods")[:, None] >= processes.periods
    fixed = too_late | (start < problem.frozen_periods)
    committed, unfilled = np.zeros((2, *fixed.shape))
    for order in problem.commitments:
        cell = processes.index[order.process], horizon.index[order.period]
        committed[cell] += order.batches
        fixed[cell] |= order.exact
        process = processes.rows[cell[0]]
        if order.HasField("quantity") and process.min_batch_size:
            unfilled[cell] += max(0.0, order.batches - order.quantity / process.batch_size)
    return committed, unfilled, fixed


def _change_costs(problem: Problem) -> Floats:
    own = [
        process.change_cost if process.HasField("change_cost") else problem.change_cost
        for process in problem.processes
    ]
    return np.outer(own, np.broadcast_to(problem.change_weights[:] or 1.0, len(problem.horizon)))
