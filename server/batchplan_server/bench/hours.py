"""Reactor hours for a synthetic plant: the paper's, raised where whole batches need more.

The paper gives each reactor the load of an even mix of each item's processes, with no slack:

    (10)  D[i,t] = demand[i,t] + Σ over processes p that consume i:  components[p,i] · B[p,t]
    (11)  hours[r,t] = Σ over processes p:  reactor_hours[p,r] · B[p,t]
          where B[p,t] = D[item of p, t] / (number of that item's processes · batch_size[p])

That mix is fractional, so it proves nothing. A witness does: a plan of whole batches, built to
stay within those hours wherever it can. No solver or clock is involved, so it is repeatable.

All here expects the generator's plants: components listed before their consumers, one reactor to
a process, and disposal without limit.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from batchplan.v1.problem_pb2 import Problem

Series = dict[str, list[float]]  # by id, then by period

# How sharply an hour's price rises with its reactor's load, in each pass over the items.
STEEPNESS = (4, 8, 16, 16, 32, 32)


class _Recipe(NamedTuple):
    process: str
    size: float
    reactor: str
    hours: float
    components: list[tuple[str, float]]


@dataclass
class Witness:
    """Whole batches that meet all demand. What the tanks cannot keep is disposed of."""

    batches: Series  # by process
    load: Series  # by reactor
    holder: dict[tuple[str, int], str] = field(default_factory=dict)  # item, by tank and period


def feasible_hours(problem: Problem, reactors: Sequence[str], slack: float = 0.0) -> Series:
    """Whole hours for each reactor and period: those of (11), or the witness's load if higher."""
    paper, needed = even_mix(problem).load, find_witness(problem).load
    return {
        reactor: [
            math.ceil(round(max(pair) * (1 + slack), 6))
            for pair in zip(paper[reactor], needed[reactor], strict=True)
        ]
        for reactor in reactors
    }


def even_mix(problem: Problem) -> Witness:
    """The fractional batches B of equation (10), and their load by equation (11)."""
    mix = Witness(_zeros(problem), _zeros(problem))
    needs = _demand(problem)
    for item, recipes in _consumers_first(problem).items():
        for recipe in recipes:
            for period, need in enumerate(needs[item]):
                _run(mix, needs, recipe, period, need / (len(recipes) * recipe.size))
    return mix


def find_witness(problem: Problem) -> Witness:
    """The plan that exceeds the hours of (11) least, of several passes from the even mix."""
    planner = _WitnessPlanner(problem)
    best, least = planner.plan, math.inf
    for steepness in STEEPNESS:
        plan = planner.replan(steepness)
        if (excess := _excess(plan.load, planner.target)) < least:
            best, least = plan, excess
        if least == 0:
            break
    return best


class _WitnessPlanner:
    """Replans one item at a time, on the reactors that the others leave least loaded."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.recipes = _consumers_first(problem)
        self.plan = even_mix(problem)
        self.target = self.plan.load
        self.tanks = defaultdict(list)
        for tank in problem.tanks:
            for item in tank.items:
                self.tanks[item].append((tank.id, tank.capacity[0]))

    def replan(self, steepness: float) -> Witness:
        earlier = self.plan
        self.plan = Witness(_zeros(self.problem), _zeros(self.problem))
        self.plan.load.update({reactor: list(load) for reactor, load in earlier.load.items()})
        needs = _demand(self.problem)
        for item, recipes in self.recipes.items():
            stock = 0.0
            for period, need in enumerate(needs[item]):
                for recipe in recipes:
                    freed = earlier.batches[recipe.process][period] * recipe.hours
                    self.plan.load[recipe.reactor][period] -= freed
                stock -= need
                while stock < 0:
                    recipe = self._cheapest(recipes, period, -stock, steepness)
                    _run(self.plan, needs, recipe, period, 1)
                    stock += recipe.size
                stock = self._store(item, period, stock)
        return self.plan

    def _cheapest(
        self, recipes: list[_Recipe], period: int, short: float, steepness: float
    ) -> _Recipe:
        def log_price(recipe: _Recipe) -> float:
            load = self.plan.load[recipe.reactor][period] + recipe.hours
            fullness = load / max(self.target[recipe.reactor][period], 1)
            return steepness * fullness + math.log(recipe.hours / min(recipe.size, short))

        return min(recipes, key=log_price)

    def _store(self, item: str, period: int, surplus: float) -> float:
        """Takes free tanks for the surplus, and returns how much of it they hold."""
        room = 0.0
        for tank, capacity in self.tanks[item]:
            if room < surplus and (tank, period) not in self.plan.holder:
                self.plan.holder[tank, period] = item
                room += capacity
        return min(surplus, room)


def _run(plan: Witness, needs: Series, recipe: _Recipe, period: int, batches: float) -> None:
    plan.batches[recipe.process][period] += batches
    plan.load[recipe.reactor][period] += batches * recipe.hours
    for component, amount in recipe.components:
        needs[component][period] += batches * amount


def _excess(load: Series, target: Series) -> float:
    return math.fsum(
        max(0, used - math.ceil(hours))
        for reactor in load
        for used, hours in zip(load[reactor], target[reactor], strict=True)
    )


def _consumers_first(problem: Problem) -> dict[str, list[_Recipe]]:
    recipes: dict[str, list[_Recipe]] = {item.id: [] for item in reversed(problem.items)}
    for process in problem.processes:
        [(reactor, hours)] = process.reactor_hours.items()
        components = list(process.components.items())
        recipes[process.item].append(
            _Recipe(process.id, process.batch_size, reactor, hours, components)
        )
    return recipes


def _demand(problem: Problem) -> Series:
    return {item.id: list(item.demand) for item in problem.items}


def _zeros(problem: Problem) -> Series:
    periods = len(problem.horizon)
    return defaultdict(lambda: [0.0] * periods)
