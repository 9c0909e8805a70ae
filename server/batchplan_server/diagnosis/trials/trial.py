"""A change to a plan, and what has been found out about it."""

import math
from collections import defaultdict
from typing import Literal, NamedTuple

from batchplan.v1.questions_pb2 import Reason
from batchplan_server.diagnosis.trials.room import Room, Run
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.plant import NONE, Floats, Ints
from batchplan_server.domain.sentences import Sentence, Words

DUST = TOLERANCE / 10


class Size(NamedTuple):
    batches: float
    filled: float  # the quantity, in full batches


class Delivery(NamedTuple):
    """More that is handed over in a period."""

    item: int
    period: int
    quantity: float
    was: Literal["new", "lost", "late"]
    until: int = NONE  # when the plan delivers what is late: a period, or the number of them
    order: int = NONE  # whose it is, if not the forecast's


class Trial:
    def __init__(self, room: Room, delivery: Delivery | None = None) -> None:
        self.room, self.delivery = room, delivery
        self.runs: dict[Run, Size] = {}
        self.obstacles: list[Reason] = []
        self.costs: dict[str, float] = defaultdict(float)  # what it adds to each part
        # What else would differ from the plan's decisions.
        self.sequences: dict[tuple[int, int], list[int]] = {}  # by reactor and period
        self.cleaned_ahead: dict[tuple[int, int], bool] = {}
        self.stock: dict[int, Floats] = {}
        self.disposed: dict[int, Floats] = {}
        self.tank_item: dict[int, Ints] = {}

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    def planned(self, run: Run) -> Size:
        return Size(float(self.room.decisions.batches[run]), float(self.room.filled[run]))

    def changes(self) -> list[tuple[int, int, float, float]]:
        """Each run's process and start, and what is added to its batches and to their filling."""
        return [
            (*run, new.batches - old.batches, new.filled - old.filled)
            for run, new in self.runs.items()
            if (old := self.planned(run)) != new
        ]

    def block(self, rule: str, name: str, period: int, words: Words) -> None:
        when = self.room.plant.periods[period] if period != NONE else ""
        fields = (Sentence() + words).fields()
        self.obstacles.append(Reason(rule=rule, id=name, period=when, **fields))

    def enlarge(self, run: Run, filled: float) -> float:
        """By at least so many full batches, as the sizes of batches allow. Returns by how many."""
        processes, old = self.room.plant.processes, self.runs.get(run) or self.planned(run)
        batches = max(old.batches, self._batches_for(run, old.filled + filled))
        if batches > old.batches:
            fewest = processes.min_batches[run[0]]
            batches = max(batches, fewest if processes.continuous[run[0]] else _ceil(fewest))
        self.runs[run] = Size(batches, max(old.filled + filled, self._least(run, batches)))
        return self.runs[run].filled - old.filled

    def reduce(self, run: Run, filled: float, *, at_most: float = math.inf) -> float:
        """By about so many full batches. Returns by how many."""
        processes, old = self.room.plant.processes, self.runs.get(run) or self.planned(run)
        wanted = max(old.filled - filled, 0.0)
        batches = min(old.batches, self._batches_for(run, wanted))
        new = Size(batches, max(wanted, self._least(run, batches)))
        is_partial = processes.is_variable[run[0]] and new.filled < old.filled - DUST
        if new.filled > wanted + DUST and not is_partial:
            fewer = Size(batches - 1, max(batches - 1 - processes.firm_unfilled[run], 0.0))
            new = fewer if old.filled - fewer.filled <= at_most + DUST else new
        self.runs[run] = new
        return old.filled - new.filled

    def _batches_for(self, run: Run, filled: float) -> float:
        processes = self.room.plant.processes
        if processes.continuous[run[0]]:
            return filled if filled > DUST else 0.0
        return _ceil(filled + processes.firm_unfilled[run])

    def _least(self, run: Run, batches: float) -> float:
        processes = self.room.plant.processes
        free = max(batches - processes.committed[run], 0.0)
        unfilled = processes.firm_unfilled[run] + free * (1 - processes.min_fill[run[0]])
        return max(float(batches - unfilled), 0.0)


def _ceil(batches: float) -> float:
    return float(math.ceil(batches - DUST))
