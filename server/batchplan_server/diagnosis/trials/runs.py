"""A trial's runs: their own limits and costs, and their materials."""

from collections import defaultdict

import numpy as np

from batchplan.errors import quoted
from batchplan_server.diagnosis.trials.room import row
from batchplan_server.diagnosis.trials.trial import DUST, Trial
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.plant import Floats
from batchplan_server.domain.sentences import figure


def try_batches(trial: Trial) -> None:
    plant, processes = trial.room.plant, trial.room.plant.processes
    for process, start, more, _ in trial.changes():
        run, name, when = (process, start), processes.ids[process], quoted(plant.periods[start])
        batches, fewest = trial.runs[run].batches, processes.min_batches[process]
        these = f"the batches of {quoted(name)} in {when}"
        if more < 0 and batches < processes.committed[run] - DUST:
            trial.block("commitment", name, start, f"{these} are committed")
        if more > 0 and processes.fixed[run]:
            trial.block("fixed_batches", name, start, f"{these} are frozen or exactly committed")
        if more > 0 and batches > processes.max_batches[run] + DUST:
            most = figure("max_batches", processes.max_batches[run])
            words = f"{quoted(name)} may run at most " + most + f" batches in {when}"
            trial.block("max_batches", name, start, words)
        if more < 0 and 0 < batches < fewest - DUST:
            words = f"{quoted(name)} runs at least " + figure("min_batches", fewest) + " batches"
            trial.block("min_batches", name, start, words)
        trial.costs["batches"] += more * processes.batch_cost[run]
        off = batches - processes.baseline[run]
        trial.costs["changes"] += (abs(off) - abs(off - more)) * processes.change_cost[run]


def try_materials(trial: Trial) -> None:
    plant, materials = trial.room.plant, trial.room.plant.materials
    added: dict[int, Floats] = defaultdict(lambda: np.zeros(len(plant.periods)))
    for process, start, _, filled in trial.changes():
        for material, amount in row(plant.processes.materials, process):
            added[material][start] += amount * filled
    for material, more in added.items():
        trial.costs["materials"] += more @ materials.cost[material]
        if materials.limited[material] and _runs_out(trial, material, more):
            name, start = materials.ids[material], int(np.flatnonzero(more > 0)[0])
            free = trial.room.free_material[material, start]
            left = "only " + figure("free_material", free, materials.units[material])
            words = f"material {quoted(name)} has " + (left if free > TOLERANCE else "nothing")
            trial.block(
                "supply", name, start, words + f" to spare in {quoted(plant.periods[start])}"
            )


def _runs_out(trial: Trial, material: int, more: Floats) -> bool:
    materials = trial.room.plant.materials
    stock, used = materials.opening_stock[material], trial.room.usage.materials[material]
    planned = stock  # The plan itself may overdraw it, within the tolerance.
    for t, supply in enumerate(materials.supply[material]):
        most = materials.max_stock[material, t]
        stock = min(stock + supply - used[t] - more[t], most)
        planned = min(planned + supply - used[t], most)
        if stock < min(planned, 0.0) - DUST:
            return True
    return False
