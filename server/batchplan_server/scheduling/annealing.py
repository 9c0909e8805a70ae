"""Anneals one window of a solution."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from batchplan_server.scheduling.kernel.loop import anneal
from batchplan_server.scheduling.kernel.state import BEST, WEIGHTS, State
from batchplan_server.scheduling.solutions import Solution, open_window, scored
from batchplan_server.support.kernels.records import Records

STEP_SECONDS = 0.01  # between changes of temperature, and looks at the clock
FEWEST_STEPS = 30


@dataclass(frozen=True)
class Cooling:
    """A temperature, which falls geometrically."""

    hot: float
    cold: float

    def at(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)


@dataclass(frozen=True)
class AnnealingParams:
    # In mean lengths of a batch. Where few things are late, the longest delay leads the way to 0.
    many_late: Cooling = Cooling(3.0, 0.2)
    few_late: Cooling = Cooling(15.0, 3.0)
    latest: Cooling = Cooling(1.0, 0.12)
    few: float = 6.0  # times the longest delay are all late hours
    overflow: Cooling = Cooling(1.0, 0.04)
    cost: Cooling = Cooling(0.4, 0.06)  # in mean costs of a cleaning or a changeover
    untidy: Cooling = Cooling(4.0, 0.3)
    broken: Cooling = Cooling(0.2, 0.01)
    trouble_cost: float = 1.0  # of anything late or overflowing, so that no saving pays for it
    overrun_share: float = 0.05  # of a late second
    strictness: tuple[float, float] = (0.7, 1.5)  # each visit draws a factor on lateness from this
    first_progress: tuple[float, float] = (0.0, 0.4)  # and from this how far cooled it starts


PARAMS = AnnealingParams()


class Window(NamedTuple):
    first: int  # stage
    last: int
    seconds: float
    moves: int  # it ends after these, if that is sooner


class Annealer:
    """One thread's kernel."""

    def __init__(self, state: State, random: np.random.Generator) -> None:
        self.state, self._random = state, random
        lengths = state.recipes["seconds"][state.tasks["recipe"]]
        lengths *= np.where(
            state.recipes["continuous"][state.tasks["recipe"]], state.tasks["even"], 1
        )
        costs = np.append(state.changes["cost"], state.tanks["changeover_cost"][:, 0])
        self._length = float(lengths[lengths > 0].mean()) if lengths.any() else 3600.0
        self._cost = float(np.median(costs[costs > 0])) if costs.any() else 0.0
        self.moves = 0

    def improve(self, start: Solution, window: Window, proceed: Callable[[], bool]) -> slice:
        """Leaves the best that it finds in `best`. Returns the window's range of tasks."""
        s, began = self.state, time.monotonic()
        scored(s, start.order, start.choices)
        open_window(s, window.first, window.last)
        anneal(s, 0)
        has_few = bool(s.scores[BEST]["late"] <= PARAMS.few * s.scores[BEST]["latest"])
        unit = self._cost or 1.0
        s.now["overrun_rank"] = PARAMS.overrun_share * 4 * unit / self._length
        s.now["untidy_rank"] = 1e-4 * unit
        strictness = math.exp(self._random.uniform(*np.log(PARAMS.strictness)))
        cooled = self._random.uniform(*PARAMS.first_progress)
        moves, step, progress = 0, 4, 0.0
        while progress < 1 and proceed():
            self._set_weights(cooled + (1 - cooled) * progress, strictness, has_few)
            before = time.monotonic()
            anneal(s, step)
            now, moves = time.monotonic(), moves + step
            progress = max((now - began) / window.seconds, moves / window.moves)
            pace = min(STEP_SECONDS, window.seconds / FEWEST_STEPS) / max(now - before, 1e-6)
            step = int(min(step * min(pace, 8), window.moves / FEWEST_STEPS)) + 1
        self.moves += moves
        return slice(s.stages[window.first]["tasks"], s.stages[window.last]["tasks_end"])

    @property
    def best(self) -> tuple[Records, Records]:
        return self.state.order[BEST].copy(), self.state.choices[BEST].copy()

    def _set_weights(self, progress: float, strictness: float, has_few_late: bool) -> None:
        weights, cost = self.state.scores[WEIGHTS], 1 / PARAMS.cost.at(progress)
        weights["broken"] = 1 / PARAMS.broken.at(progress)
        late = PARAMS.few_late if has_few_late else PARAMS.many_late
        per_second = strictness / self._length
        weights["late"] = per_second / late.at(progress)
        weights["latest"] = per_second / PARAMS.latest.at(progress) * has_few_late
        weights["overflow"] = per_second / PARAMS.overflow.at(progress)
        weights["overrun"] = PARAMS.overrun_share * (weights["late"] + weights["latest"])
        weights["cost"] = cost / (self._cost or 1.0)
        weights["troubles"] = strictness * PARAMS.trouble_cost * cost * (self._cost > 0)
        weights["untidy"] = 1 / PARAMS.untidy.at(progress)
