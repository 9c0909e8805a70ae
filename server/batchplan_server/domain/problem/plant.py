"""A valid problem as arrays, with every default filled in.

An array is indexed [thing, period] unless its comment says otherwise. "No limit" is infinity.
"""

from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from batchplan.catalogue.features import Feature

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1  # stands for an index where there is no item or no setup


@dataclass(frozen=True)
class Items:
    ids: tuple[str, ...]
    units: tuple[str, ...]
    in_tanks: Flags  # [item]
    shelf_life: Ints  # [item]; 0 is no limit
    opening_stock: Floats  # [item], aged lots included
    opening_backlog: Floats  # [item]
    fresh_opening: Floats  # the opening stock that is still usable after the period
    demand: Floats  # the forecast or the orders, whichever is larger
    receipts: Floats
    min_stock: Floats  # the larger of the next two, which have no cost
    hard_safety_stock: Floats
    hard_final_stock: Floats
    max_stock: Floats
    safety_stock: Floats  # a safety stock with a cost
    final_stock: Floats  # one with a cost; 0 but in the last period
    max_disposal: Floats
    max_backlog: Floats  # 0 or infinity; it does not apply to the orders of a demand class
    max_lost: Floats
    holding_cost: Floats
    disposal_cost: Floats
    backlog_cost: Floats  # the last period's includes the final backlog cost
    lost_sale_cost: Floats
    safety_stock_cost: Floats
    final_stock_cost: Floats

    @cached_property
    def wanted_stock(self) -> Floats:
        """The closing stock that is required, or that it costs to be without."""
        return np.maximum(self.min_stock, np.maximum(self.safety_stock, self.final_stock))

    @cached_property
    def due(self) -> Floats:
        """Demand, with the opening backlog in the first period."""
        due = self.demand.copy()
        due[:, 0] += self.opening_backlog
        return due


@dataclass(frozen=True)
class Materials:
    ids: tuple[str, ...]
    units: tuple[str, ...]
    limited: Flags  # [material]; supply and stock count only where this is set
    opening_stock: Floats  # [material]
    cost: Floats
    supply: Floats
    max_stock: Floats


@dataclass(frozen=True)
class Reactors:
    ids: tuple[str, ...]
    hours: Floats
    overtime_hours: Floats
    overtime_cost: Floats

    @cached_property
    def most_hours(self) -> Floats:
        """With all the overtime."""
        return self.hours + self.overtime_hours


@dataclass(frozen=True)
class Tanks:
    """The tanks, and the pairs of a tank and an item that it admits, ordered by tank."""

    ids: tuple[str, ...]
    initial_item: Ints  # [tank], or NONE
    changeover_cost: Floats  # [tank]
    capacity: Floats
    pair_tank: Ints  # [pair]
    pair_item: Ints  # [pair]


@dataclass(frozen=True)
class Processes:
    ids: tuple[str, ...]
    item: Ints  # [process]
    batch_size: Floats  # [process]
    min_fill: Floats  # [process]: the fraction of that which a batch yields at least
    lead: Ints  # [process], at most the number of periods
    setup: Ints  # [process], or NONE
    min_batches: Floats  # [process]
    continuous: Flags  # [process]
    outputs: csr_array  # [process, item]: the batch and its co-products
    components: csr_array  # [process, item]
    materials: csr_array  # [process, material]
    hours: csr_array  # [process, reactor]
    batch_cost: Floats
    max_batches: Floats
    committed: Floats
    firm_unfilled: Floats  # the batches by which the committed ones are together short of full
    fixed: Flags  # where batches must equal `committed`
    baseline: Floats
    change_cost: Floats

    @cached_property
    def is_variable(self) -> Flags:
        """[process]: whether a run's quantity can change by any small amount."""
        return self.continuous | (self.min_fill < 1)

    def most_unfilled(self, batches: Floats) -> Floats:
        """By how many batches these runs may be short of full."""
        free = np.maximum(batches - self.committed, 0.0)
        unfilled: Floats = self.firm_unfilled + free * (1 - self.min_fill[:, None])
        return unfilled


@dataclass(frozen=True)
class Setups:
    ids: tuple[str, ...]
    hours: csr_array  # [setup, reactor]
    cost: Floats


@dataclass(frozen=True)
class Cleanings:
    """The pairs of a sequenced reactor and a family that it can run, ordered by reactor.

    A reactor's state is the pair that it ran last. Before its first campaign it is in an initial
    state, and those are numbered after the pairs. The arrays of changes are indexed [state, the
    next pair's `slot`], and are 0 where the family stays the same.
    """

    is_sequenced: Flags  # [reactor]
    initial_family: tuple[str, ...]  # [reactor], or ""
    pair_family: tuple[str, ...]  # [pair]
    pair_reactor: Ints  # [pair]
    may_be_empty: Flags  # [pair]: whether any trickle would make a campaign
    members: csr_array  # [process, pair]: the hours that a batch takes in the pair's campaigns
    hours: Floats
    cost: Floats
    forbidden: Flags

    @cached_property
    def first_pair(self) -> Ints:
        """[reactor + 1]: where each reactor's pairs start, and the last one's end."""
        return np.searchsorted(self.pair_reactor, np.arange(len(self.is_sequenced) + 1))

    @cached_property
    def slot(self) -> Ints:
        """[pair]: its number among those of its reactor."""
        return np.arange(len(self.pair_reactor)) - self.first_pair[self.pair_reactor]

    @cached_property
    def state_family(self) -> tuple[str, ...]:
        return self.pair_family + self.initial_family

    @cached_property
    def state_reactor(self) -> Ints:
        return np.append(self.pair_reactor, np.arange(len(self.is_sequenced)))


@dataclass(frozen=True)
class Orders:
    """The orders that are due within the horizon, and their demand classes.

    A class has the orders of one item that wait on the same terms, other than the item's own.
    """

    ids: tuple[str, ...]
    item: Ints  # [order]
    period: Ints  # [order]: when it is due
    quantity: Floats  # [order]
    demand_class: Ints  # [order], or NONE if it waits on its item's terms
    class_item: Ints  # [class]
    may_wait: Flags  # [class, period]
    backlog_cost: Floats  # [class, period]; the last period's includes the final backlog cost

    @cached_property
    def class_due(self) -> Floats:
        due, has_class = np.zeros(self.may_wait.shape), self.demand_class != NONE
        cells = self.demand_class[has_class], self.period[has_class]
        np.add.at(due, cells, self.quantity[has_class])
        return due

    @cached_property
    def is_due(self) -> Flags:
        """[order, period]: from its own period on."""
        is_due: Flags = np.arange(self.may_wait.shape[1]) >= self.period[:, None]
        return is_due


@dataclass(frozen=True)
class Plant:
    """Everything that planning needs to know. Treat the arrays as read-only."""

    periods: tuple[str, ...]
    currency: str
    items: Items
    materials: Materials
    reactors: Reactors
    tanks: Tanks
    processes: Processes
    setups: Setups
    cleanings: Cleanings
    orders: Orders
    features: frozenset[Feature]  # that its problem uses

    @cached_property
    def may_wait(self) -> Flags:
        """Where any of an item's demand may wait."""
        may_wait: Flags = self.items.max_backlog > 0
        np.logical_or.at(may_wait, self.orders.class_item, self.orders.may_wait)
        return may_wait

    @cached_property
    def own_due(self) -> Floats:
        """What is due on each item's own terms, which is all but its demand classes."""
        in_classes = self.by_item(self.orders.class_item, self.orders.class_due)
        return np.maximum(self.items.due - in_classes, 0.0)

    def by_item(self, items: Ints, amounts: Floats) -> Floats:
        """Sums the rows of things that each belong to one of these items."""
        count = len(items)
        owners = csr_array(
            (np.ones(count), (items, np.arange(count))), (len(self.items.ids), count)
        )
        sums: Floats = owners @ amounts
        return sums

    @cached_property
    def levels(self) -> Ints:
        """Each item's longest path from an item that nothing consumes."""
        recipes = self.processes.components.tocoo()
        consumers: dict[int, set[int]] = {item: set() for item in range(len(self.items.ids))}
        made = self.processes.item[recipes.row].tolist()
        for consumer, component in zip(made, recipes.col.tolist(), strict=True):
            consumers[component].add(consumer)
        levels = [0] * len(consumers)
        for item in TopologicalSorter(consumers).static_order():
            levels[item] = 1 + max((levels[other] for other in consumers[item]), default=-1)
        return np.array(levels, dtype=np.int64)

    @cached_property
    def processes_by_level(self) -> list[Ints]:
        """The processes of each level's items, consumers before their components."""
        level = self.levels[self.processes.item]
        order = np.argsort(level, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(level[order])) + 1)

    @cached_property
    def typical_flow(self) -> Floats:
        """How much of each item a period calls for, if its processes share the work evenly."""
        items, processes = self.items, self.processes
        flow: Floats = (items.due + items.wanted_stock).mean(axis=1)
        routes = np.bincount(processes.item, minlength=len(flow))
        for level in self.processes_by_level:
            made = processes.item[level]
            batches = flow[made] / routes[made] / processes.batch_size[level]
            flow = np.minimum(flow + batches @ processes.components[level], 1e15)
        return flow
