"""Solutions outside the kernel: the first ones, and how they are loaded and scored."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from batchplan_server.domain.problem.plant import NONE, Floats, Ints
from batchplan_server.scheduling.kernel.loop import anneal
from batchplan_server.scheduling.kernel.state import BEST, CHOICE, NEVER, SCORED, TRIED, State
from batchplan_server.scheduling.runs import Run
from batchplan_server.scheduling.tables import Tables
from batchplan_server.support.kernels.records import INDEX, Records


class Score(NamedTuple):
    """Lower is better, field by field."""

    broken: float
    late: float  # in seconds, as is the overflow
    overflow: float
    cost: float
    untidy: float


@dataclass(frozen=True)
class Solution:
    order: Records
    choices: Records
    score: Score
    broken: Ints  # [stage]
    trouble: Floats  # [stage]: the seconds late or of overflow


def scored(s: State, order: Records, choices: Records) -> Solution:
    """Dispatches all stages. The state is left with the solution's times."""
    s.order[:], s.choices[:] = order, choices
    open_window(s, 0, len(s.stages) - 1)
    anneal(s, 0)
    score = s.scores[SCORED]
    broken, late, overflow, cost, untidy = (float(score[name]) for name in Score._fields)
    return Solution(
        order,
        choices,
        Score(broken, late, overflow, float(f"{cost:.12g}"), untidy),
        np.add.reduceat(s.periods["broken"], s.stages["periods"]),
        np.add.reduceat(s.periods["trouble"], s.stages["periods"]),
    )


def open_window(s: State, first: int, last: int) -> None:
    """Limits the kernel to these stages. Those before them must have been dispatched."""
    s.now["first"], s.now["last"] = first, last
    s.scores["broken"][BEST] = np.inf
    is_watched = s.items["tanks_end"] > s.items["tanks"]
    is_watched[s.stocks["item"][s.stages[first]["stocks"] : s.stages[last]["stocks_end"]]] = True
    is_watched &= s.items["in_tanks"] | (s.flows["last_delivery"][:, -1] != NONE)
    s.now["watched"] = count = is_watched.sum()
    s.watched[:count] = np.flatnonzero(is_watched)

    later = s.order[TRIED, s.stages[last]["tasks_end"] :]
    later = s.tasks[later[s.choices["fill"][TRIED, later] > 0]]
    recipes = s.recipes[later["recipe"]]
    counts = recipes["holds_end"] - recipes["holds"]
    holds = s.uses[
        np.repeat(recipes["holds_end"] - np.cumsum(counts), counts) + np.arange(counts.sum())
    ]
    reactors, firsts = np.unique(holds["target"], return_index=True)
    s.reactors["next_start"], s.reactors["next_pair"] = NEVER, NONE
    s.reactors["next_start"][reactors] = s.periods["start"][
        np.repeat(later["period"], counts)[firsts]
    ]
    holds = holds[holds["pair"] != NONE]
    reactors, firsts = np.unique(holds["target"], return_index=True)
    s.reactors["next_pair"][reactors] = holds["pair"][firsts]


def first_solution(s: State, tables: Tables) -> Solution:
    order = _planned_order(tables)
    can_be_cut = any(run.fewest < run.count for run in tables.runs)
    solutions = [scored(s, order, _even_choices(tables, is_cut=cut)) for cut in {False, can_be_cut}]
    return min(solutions, key=lambda solution: solution.score)


def _planned_order(tables: Tables) -> Records:
    """The plan's order of campaigns, and within that components first."""
    plant, s = tables.plant, tables.state
    keys: dict[tuple[int, int], tuple[int, int, int]] = {}
    for run in tables.runs:
        if run.recipe < len(plant.processes.ids):
            recipe = s.recipes[run.recipe]
            pairs = s.uses["pair"][recipe["holds"] : recipe["holds_end"]]
            rank = tables.decisions.campaign_rank[pairs[pairs != NONE], run.period].max(initial=-1)
            key = int(rank), -int(plant.levels[plant.processes.item[run.recipe]]), run.setup
            keys[run.recipe, run.period] = key
            keys[run.setup, run.period] = min(key, keys.get((run.setup, run.period), key))
    runs = tables.runs  # a setup comes before its runs, and a stable sort leaves it there
    places = sorted(
        range(len(runs)), key=lambda n: (runs[n].period, keys[runs[n].recipe, runs[n].period])
    )
    ranks = np.repeat(np.argsort(places), [run.count for run in runs])
    return np.argsort(ranks, kind="stable").astype(INDEX)


def _even_choices(tables: Tables, *, is_cut: bool) -> Records:
    """Even fills, with continuous runs in as many pieces as they may have, or in as few."""
    choices, first = np.zeros(len(tables.state.tasks), CHOICE), 0
    for run in tables.runs:
        used = run.count if is_cut else run.fewest
        choices["fill"][first : first + used] = run.total / used
        first += run.count
    return choices


def carried_over(s: State, tables: Tables, old_tables: Tables, old: Solution) -> Solution:
    """The same order and choices, for a plan that differs in a few runs."""
    choices, old_places = _even_choices(tables, is_cut=False), np.argsort(old.order)
    earlier, first = dict[tuple[int, int, int], tuple[Run, int]](), 0
    for run in old_tables.runs:
        earlier[run.key], first = (run, first), first + run.count
    places, first = np.full(len(choices), np.nan), 0
    for run in tables.runs:
        if run.key in earlier:
            before, start = earlier[run.key]
            sources = start + np.minimum(np.arange(run.count), before.count - 1)
            places[first : first + run.count] = old_places[sources]
            own = choices[first : first + run.count]
            fill = own["fill"].copy()
            own[:] = old.choices[sources]
            if (run.count, run.total) != (before.count, before.total):
                own["fill"] = fill
        first += run.count
    _place_new_runs(s, places)
    return scored(s, np.lexsort((places, s.tasks["stage"])).astype(INDEX), choices)


def _place_new_runs(s: State, places: Floats) -> None:
    """Each goes to the end of its campaign or, if that is new too, of its period."""
    holds = s.uses[s.recipes["holds"][s.tasks["recipe"]]]
    periods = s.tasks["period"].tolist()
    campaigns = list(
        zip(periods, holds["target"].tolist(), holds["campaign"].tolist(), strict=True)
    )
    ends: dict[object, float] = defaultdict(float)
    for task in np.flatnonzero(~np.isnan(places)).tolist():
        for key in (campaigns[task], periods[task]):
            ends[key] = max(ends[key], places[task])
    for period in range(1, len(s.periods)):
        ends[period] = max(ends[period], ends[period - 1])
    for task in np.flatnonzero(np.isnan(places)).tolist():
        places[task] = ends.get(campaigns[task], ends[periods[task]]) + 0.5
