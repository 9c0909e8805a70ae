"""A bound from solving small groups of items exactly, with all that links them priced.

The relaxation's duals price reactor hours, components and whatever else reaches outside a group.
At those prices, whole batches cost each group more than its part of the relaxation: its lift.
This is Lagrangian relaxation, so the relaxation plus the lifts of disjoint groups is a bound.
Joining a component with its consumers, or a tank's items, turns a price back into a rule.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from batchplan_server.domain.problem.plant import NONE, Floats, Ints, Plant
from batchplan_server.model import formulation, highs
from batchplan_server.model.program import Program
from batchplan_server.search.context import Rank, Search
from batchplan_server.search.part import Part
from batchplan_server.search.scheduler import Task

WHOLE = 1e-6  # a relaxed value this near a whole number is one
NO_COST = 1e-9  # what is left of a price when the duals cancel
COMPONENT_PRIORITY = 0.01  # alone it lifts little, as what is left over is sold at its price


class Pass(NamedTuple):
    most_items: int  # in a group
    most_nodes: int  # for solving it


@dataclass(frozen=True)
class GroupBound(Part):
    name = "group bound"
    features = formulation.FEATURES

    passes: tuple[Pass, ...] = (
        Pass(2, 20),
        Pass(3, 300),
        Pass(4, 500),
        Pass(6, 2000),
        Pass(8, 8000),
        Pass(12, 30000),
    )
    precision: float = 2e-5  # of the relaxation's cost: what all groups may leave unproved
    weight: float = 2.5
    wide_gap_weight: float = 0.3  # after the first pass, a wide gap calls for a better plan
    threads_per_task: int = 2
    # By then the annealer gains less from its cores than the bound would, so more tasks join.
    more_tasks_from: float = 15.0  # seconds
    later_weight: float = 4.0

    def supports(self, search: Search) -> bool:
        return search.solutions.relaxation.duals is not None

    def start(self, search: Search) -> None:
        groups = Groups(search, self)
        for _ in range(max(1, search.options.threads // self.threads_per_task)):
            search.scheduler.start(self.name, groups.work)
            search.scheduler.start(self.name, partial(self._join_later, search, groups))

    def _join_later(self, search: Search, groups: "Groups", task: Task) -> None:
        clock = search.scheduler.clock
        joins_at = clock() + self.more_tasks_from
        while clock() < joins_at and not search.scheduler.is_over and not groups.is_done:
            task.sleep(seconds=1.0)
        groups.weight = self.later_weight
        groups.work(task)


@dataclass(frozen=True, eq=False)
class Group:
    items: frozenset[int]
    lift: float = 0.0
    nodes: float = 0  # spent on it; infinite once its lift is exact


class Groups:
    """The items' groups and their lifts. Several threads can work on them."""

    def __init__(self, search: Search, params: GroupBound) -> None:
        model, relaxation = search.model, search.solutions.relaxation
        assert relaxation.point is not None
        assert relaxation.duals is not None
        self._search, self._params, self._program = search, params, search.solutions.tightened
        self._relaxed, self._duals = relaxation.point, relaxation.duals
        self._reduced = self._program.cost - self._duals @ self._program.matrix
        self._bound = relaxation.bound
        count = len(model.plant.items.ids)
        by_item = np.argsort(model.item, kind="stable")
        self._columns = np.split(by_item, np.searchsorted(model.item[by_item], range(count)))[1:]
        self._groups = [Group(frozenset([item])) for item in range(count)]
        self._slack = params.precision * abs(relaxation.bound) / max(1, count)
        self.weight, self.is_done = params.weight, False
        self._lock = threading.Lock()
        self._jobs = self._list_jobs()

    def work(self, task: Task) -> None:
        search, params = self._search, self._params
        while task.proceed():
            with self._lock:
                job = next(self._jobs, None)
            if job is None:
                self.is_done = True
                break
            can_wait = job[1] > params.passes[0].most_nodes and search.incumbent.has_wide_gap
            task.weight = params.wide_gap_weight if can_wait else self.weight
            search.incumbent.announce(Rank.BOUND, "raising the bound")
            self._adopt(self._solve(*job, task))
        search.incumbent.announce(Rank.BOUND, None)

    def _list_jobs(self) -> Iterator[tuple[set[Group], int]]:
        """Groups to solve together, and for how many nodes: the cheap and rewarding first."""
        plant = self._search.model.plant
        tanks, recipes = _tank_sharers(plant), _component_users(plant)
        alone = [[item] for item in np.argsort(-self._priority(), kind="stable").tolist()]
        pairs = {item: sharers for sharers in tanks if len(sharers) == 2 for item in sharers}
        first = [pairs.get(item, [item]) for [item] in alone] + alone
        later = sorted(recipes + tanks, key=len) + alone
        for number, (most, nodes) in enumerate(self._params.passes):
            tried: set[frozenset[int]] = set()
            for items in later if number else first:
                groups = {self._groups[item] for item in items}
                joined = frozenset().union(*(group.items for group in groups))
                is_done = len(groups) == 1 and next(iter(groups)).nodes >= nodes
                if len(joined) <= most and joined not in tried and not is_done:
                    tried.add(joined)
                    yield groups, nodes

    def _priority(self) -> Floats:
        """For each item, a guess at its lift for the effort of finding it."""
        model, whole = self._search.model, self._program.integer & (self._search.model.item != NONE)
        off = np.abs(self._relaxed - np.round(self._relaxed)) * self._program.cost
        rounding = np.bincount(model.item[whole], off[whole], len(self._groups))
        effort = np.bincount(model.item[whole], minlength=len(self._groups)) + 1
        priority: Floats = rounding / effort**2
        priority[model.plant.levels > 0] *= COMPONENT_PRIORITY
        return priority

    def _solve(self, groups: set[Group], nodes: int, task: Task) -> Group:
        items = frozenset().union(*(group.items for group in groups))
        columns = self._columns_of(items)
        part, relaxed = self._priced(columns), self._relaxed[columns]
        if np.abs(relaxed - np.round(relaxed))[part.integer].max(initial=0) < WHOLE:
            return Group(items, 0.0, np.inf)
        settings = {"mip_max_nodes": nodes, "mip_abs_gap": self._slack * len(items)}
        result = highs.solve(
            part.without_huge_limits(),
            self._search.scheduler.time_left,
            watch=highs.Watch(lambda _: task.proceed()),
            settings={**highs.NO_HEURISTICS, **settings},
        )
        return Group(
            items, result.bound, np.inf if result.status is highs.Status.OPTIMAL else nodes
        )

    def _priced(self, columns: Ints) -> Program:
        """The program of these columns alone, whose objective is the lift."""
        program = self._program
        touched, entries = np.unique(program.by_column[:, columns].indices, return_counts=True)
        rows = touched[
            entries == program.matrix.indptr[touched + 1] - program.matrix.indptr[touched]
        ]
        matrix = program.by_column[:, columns].tocsr()[rows]
        cost = self._reduced[columns] + self._duals[rows] @ matrix
        cost[np.abs(cost) < NO_COST] = 0.0
        return Program(
            cost=cost,
            offset=-float(cost @ self._relaxed[columns]),
            matrix=matrix,
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            lower=program.lower[columns],
            upper=program.upper[columns],
            integer=program.integer[columns],
        )

    def _adopt(self, group: Group) -> None:
        with self._lock:
            replaced = {self._groups[item] for item in group.items}
            if not all(other.items <= group.items for other in replaced):
                return  # another thread has joined one of its items elsewhere
            gain = group.lift - sum(other.lift for other in replaced)
            if gain <= 0 and len(replaced) > 1:
                return
            if gain < 0:  # a weaker result for the same items: only note the effort
                group, gain = replace(replaced.pop(), nodes=group.nodes), 0.0
            for item in group.items:
                self._groups[item] = group
            self._bound += gain
            bound = self._bound
        self._search.incumbent.raise_bound(bound * self._search.model.money, GroupBound.name)

    def _columns_of(self, items: frozenset[int]) -> Ints:
        return np.sort(np.concatenate([self._columns[item] for item in items]))


def _tank_sharers(plant: Plant) -> list[list[int]]:
    tanks = plant.tanks
    admitted = np.split(tanks.pair_item, np.flatnonzero(np.diff(tanks.pair_tank)) + 1)
    return [items.tolist() for items in admitted if len(items) > 1]


def _component_users(plant: Plant) -> list[list[int]]:
    """Each component, with the items that consume it."""
    uses = plant.processes.components.tocsc()
    users = np.split(plant.processes.item[uses.indices], uses.indptr[1:-1])
    return [[item, *set(made.tolist())] for item, made in enumerate(users) if len(made)]
