"""Chooses measures, and repairs the plan so that it keeps them."""

import time
from collections import Counter

import numpy as np

from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.schedule_pb2 import Schedule
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.steadiness import with_calm_costs, with_urgency
from batchplan_server.domain.problem.plant import Flags, Plant
from batchplan_server.domain.problem.variants import changed
from batchplan_server.scheduling.replanning.changes import delivered_later
from batchplan_server.scheduling.replanning.fills import with_old_fills
from batchplan_server.scheduling.replanning.measures import Measure, Measures
from batchplan_server.scheduling.tables import Tables
from batchplan_server.search.heuristics.start_plan import RELUCTANCE, repaired

URGENCY = 20 * RELUCTANCE  # so many changed batches are better than one that is delivered later
# By these shares of the time it gives up on a plan that differs only near the measures, and on one
# that ends with the same stock.
NEAR_SHARE, PINNED_SHARE = 0.4, 0.7
REACH = 2  # periods before a measure's are near it, as is the one after
MOST_TRIES = 2  # of one limit on one thing in one period


class Replanner:
    def __init__(self, problem: Problem, plant: Plant, random: np.random.Generator) -> None:
        self._problem, self._plant, self._random = problem, plant, random
        self._kept: dict[tuple[str, int, int], Measure] = {}
        self._tries: Counter[tuple[str, int, int]] = Counter()
        self._at_once: int | None = None  # how many measures are tried together; None is all

    @property
    def kept(self) -> list[str]:
        return [measure.words(self._problem) for measure in self._kept.values()]

    def measures(self, decisions: Decisions, schedule: Schedule, tables: Tables) -> list[Measure]:
        """For each delay and overflow, the worst first, the measure that was tried least."""
        found = Measures(self._plant, decisions, schedule, tables.calendar)
        choices = [
            *map(found.for_delay, schedule.delays),
            *map(found.for_overflow, schedule.overflows),
        ]
        chosen: dict[tuple[str, int, int], Measure] = {}
        for options in choices:
            best = min(options, key=lambda measure: self._tries[measure[:3]], default=None)
            if best and self._tries[best[:3]] < MOST_TRIES:
                chosen.setdefault(best[:3], best)
        measures = list(chosen.values())[: self._at_once]
        self._at_once = max(len(measures) // 2, 1)  # unless they are kept
        self._tries.update(measure[:3] for measure in measures)
        return measures

    def keep(self, measures: list[Measure]) -> None:
        self._at_once = 2 * len(measures)
        for measure in measures:
            self._kept[measure[:3]], self._tries[measure[:3]] = measure, 0

    def plan(self, start: Decisions, measures: list[Measure], seconds: float) -> Decisions | None:
        """A checked plan near `start` that keeps these measures and the earlier ones."""
        limited, began = self._limited([*self._kept.values(), *measures]), time.monotonic()
        pinned, everywhere = _ending_like(limited, start), np.ones(len(limited.periods), np.bool_)
        tries = [(pinned, everywhere, PINNED_SHARE), (limited, everywhere, 1.0)]
        if not (near := _periods_near(measures, len(limited.periods))).all():
            tries.insert(0, (pinned, near, NEAR_SHARE))
        for plant, periods, share in tries:
            plan = self._repaired(plant, start, periods, began + share * seconds)
            if not (plan and self._is_sound(plan)):
                continue
            if periods.all() or not delivered_later(plant, start, plan).any():
                calmer = with_old_fills(plant, plan, start, began + seconds)
                return calmer if calmer and self._is_sound(calmer) else plan
        return None

    def _is_sound(self, plan: Decisions) -> bool:
        return not audit(self._plant, plan).violations

    def _repaired(
        self, plant: Plant, start: Decisions, periods: Flags, until: float
    ) -> Decisions | None:
        steady = with_calm_costs(plant, start.batches, len(plant.periods))
        steered = with_urgency(steady, np.full(len(plant.items.ids), URGENCY))
        seconds, random = until - time.monotonic(), self._random

        def proceed() -> bool:
            return time.monotonic() < until

        return repaired(
            steered, start, None, random, seconds, proceed, is_nearly_sound=True, periods=periods
        )

    def _limited(self, measures: list[Measure]) -> Plant:
        items, reactors = self._plant.items, self._plant.reactors
        hours = reactors.most_hours.copy()
        least, most = items.min_stock.copy(), items.max_stock.copy()
        for limit, row, period, value in measures:
            if limit == "min_stock":
                least[row, period] = max(least[row, period], value)
            else:
                table = hours if limit == "hours" else most
                table[row, period] = min(table[row, period], value)
        normal = np.minimum(reactors.hours, hours)
        return changed(
            self._plant,
            reactors={"hours": normal, "overtime_hours": hours - normal},
            items={"min_stock": least, "max_stock": most},
        )


def _periods_near(measures: list[Measure], count: int) -> Flags:
    near = np.zeros(count, np.bool_)
    for measure in measures:
        near[max(measure.period - REACH, 0) : measure.period + 2] = True
    return near


def _ending_like(plant: Plant, plan: Decisions) -> Plant:
    """So that batches are moved. To add or drop one is only half as many changes."""
    items, half_batch = plant.items, np.zeros(len(plant.items.ids))
    np.maximum.at(half_batch, plant.processes.item, plant.processes.batch_size / 2)
    half_batch[half_batch == 0] = np.inf  # a co-product follows its process
    least, most, closing = items.min_stock.copy(), items.max_stock.copy(), plan.stock[:, -1]
    least[:, -1] = np.maximum(least[:, -1], np.minimum(closing, items.wanted_stock[:, -1]))
    most[:, -1] = np.minimum(most[:, -1], closing + half_batch)
    disposal = np.minimum(
        items.max_disposal, plan.disposed + half_batch[:, None] / len(plant.periods)
    )
    return changed(plant, items={"min_stock": least, "max_stock": most, "max_disposal": disposal})
