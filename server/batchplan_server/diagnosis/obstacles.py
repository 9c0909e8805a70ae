"""What stands in the way of making more of an item, with the rest of the plan as it is."""

from collections.abc import Iterator

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import Reason
from batchplan_server.diagnosis.choices import why_not
from batchplan_server.diagnosis.trials.reactors import try_hours
from batchplan_server.diagnosis.trials.room import Room, Run, row
from batchplan_server.diagnosis.trials.runs import try_batches, try_materials
from batchplan_server.diagnosis.trials.trial import Delivery, Size, Trial
from batchplan_server.diagnosis.ways import LEVELS_DOWN, Wish, distinct, no_process, too_soon
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.usage import Usage
from batchplan_server.domain.problem.batches import NOISE
from batchplan_server.domain.problem.plant import Plant

SLIVER = 1e-4  # the share of a batch that counts as "more", where a run can grow by any amount


class Obstacles:
    def __init__(self, plant: Plant, decisions: Decisions, usage: Usage) -> None:
        self.room = Room(plant, decisions, usage)
        self._blocked: dict[tuple[int, int], list[Reason]] = {}

    def of_item(self, item: int, period: int, levels: int = LEVELS_DOWN) -> list[Reason]:
        """What stops every process from having more arrive in the period; nothing if one could."""
        if levels and (item, period) in self._blocked:
            return self._blocked[item, period]
        makers = row(self.room.makers, item)
        found = [self._of_process(process, period, levels) for process, _ in makers]
        found = found or [[no_process(self.room, item)]]
        reasons = distinct(reason for reasons in found for reason in reasons) if all(found) else []
        if levels:
            self._blocked[item, period] = reasons
        return reasons

    def choice(self, item: int, period: int, quantity: float) -> list[Reason]:
        """What it would cost to deliver so much more in the period, and what limits how much."""
        delivery = Delivery(item, period, quantity, "new")
        return why_not(self.room, Wish(item, period, quantity, delivery=delivery))

    def lacking(self, run: Run, batches: float, filled: float, levels: int) -> list[Reason]:
        """What so many more batches would not get, which yield as much as `filled` full ones."""
        trial = Trial(self.room)
        planned = trial.planned(run)
        trial.runs[run] = Size(planned.batches + batches, planned.filled + filled)
        return self._lacking(trial, run, filled, levels)

    def _of_process(self, process: int, arrival: int, levels: int) -> list[Reason]:
        run = process, arrival - int(self.room.plant.processes.lead[process])
        if run[1] < 0:
            return [too_soon(self.room, process)]
        trial = Trial(self.room)
        filled = trial.enlarge(run, SLIVER)
        try_batches(trial)
        return self._lacking(trial, run, filled, levels)

    def _lacking(self, trial: Trial, run: Run, filled: float, levels: int) -> list[Reason]:
        try_hours(trial)
        try_materials(trial)
        return [*trial.obstacles, *(self._components(run, filled, levels) if levels else ())]

    def _components(self, run: Run, filled: float, levels: int) -> Iterator[Reason]:
        plant, decisions, (process, start) = self.room.plant, self.room.decisions, run
        for item, amount in row(plant.processes.components, process):
            spare = (decisions.stock[item] - plant.items.min_stock[item])[start:].min()
            is_short = amount * filled > max(spare, 0.0) + decisions.disposed[item, start] + NOISE
            if is_short and (causes := self.of_item(item, start, levels - 1)):
                name, when = plant.items.ids[item], plant.periods[start]
                words = f"component {quoted(name)} is short in {quoted(when)}"
                yield Reason(rule="components", id=name, period=when, description=words)
                yield from causes
