"""Plants that differ from a given one in a few arrays."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from batchplan.catalogue.problem import SERIES
from batchplan_server.domain.problem.plant import Ints, Plant


def changed(plant: Plant, **tables: dict[str, Any]) -> Plant:
    """Such as changed(plant, reactors={"hours": more})."""
    new: dict[str, Any] = {
        name: replace(getattr(plant, name), **arrays) for name, arrays in tables.items()
    }
    return replace(plant, **new)


def costless(plant: Plant) -> Plant:
    """The same rules, with nothing to choose between the plans that keep them."""
    free = {}
    for name in (*SERIES, "cleanings", "orders"):
        table = getattr(plant, name)
        costs = [field.name for field in fields(table) if field.name.endswith("cost")]
        free[name] = {cost: np.zeros_like(getattr(table, cost)) for cost in costs}
    free["items"]["safety_stock"] = np.zeros_like(plant.items.safety_stock)
    return changed(plant, **free)


def with_copies(plant: Plant, originals: Ints) -> Plant:
    """The plant with copies of some processes after its own. Their arrays may be written to."""
    processes = plant.processes
    rows = np.concatenate([np.arange(len(processes.ids)), originals])
    arrays = {
        f.name: getattr(processes, f.name)[rows] for f in fields(processes) if f.name != "ids"
    }
    return changed(
        plant,
        processes={"ids": tuple(processes.ids[row] for row in rows), **arrays},
        cleanings={"members": plant.cleanings.members[rows]},
    )


def without_change_costs(plant: Plant) -> Plant:
    """Those charges keep a plan steady, and are no money that anyone pays."""
    return changed(plant, processes={"change_cost": np.zeros_like(plant.processes.change_cost)})
