"""The rules' one tolerance, and where the search and its proofs need it.

It serves figures that a spreadsheet has rounded: three batches of 6.66667 h fit in 20 h. It decides
only whether whole batches fit or suffice. Where all the figures of an item, a material or a reactor
are multiples of a step above the tolerance, no sum of them can just miss, and there is no leeway.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array, diags_array

from batchplan_server.domain.problem.plant import Flags, Floats, Materials, Plant, Reactors

# Just inside the documented 1e-6, so that a reader who adds in another order agrees.
TOLERANCE = 0.99e-6
LEEWAY = 0.99 * TOLERANCE  # what the search uses of it, which leaves room for rounding errors
_NOISE = 1e-10  # a remainder that only floating point leaves, relative to the largest figure


def item_floors(plant: Plant) -> Floats:
    """For each item: NaN if it has no leeway, else what to add to its terms for the floor of 1."""
    items, processes, tanks = plant.items, plant.processes, plant.tanks
    flows = np.hstack([items.due, items.receipts, items.min_stock, items.opening_stock[:, None]])
    limits = list(np.hstack([items.max_stock, items.max_disposal, items.fresh_opening]))
    for tank, item in zip(tanks.pair_tank.tolist(), tanks.pair_item.tolist(), strict=True):
        limits[item] = np.append(limits[item], tanks.capacity[tank])
    for item, due in zip(plant.orders.class_item.tolist(), plant.orders.class_due, strict=True):
        limits[item] = np.append(limits[item], due[due > 0])
    # A balance holds a period's flow and the stock, and no more than passes in all.
    firm = (processes.outputs + processes.components).T @ processes.committed
    passing = np.maximum(items.due, plant.typical_flow[:, None]) + items.receipts + firm
    room = np.bincount(tanks.pair_item, tanks.capacity.max(axis=1)[tanks.pair_tank], len(flows))
    room = np.minimum(items.max_stock.max(axis=1), np.where(items.in_tanks, room, np.inf))
    held = np.where(plant.may_wait.any(axis=1), np.inf, room + passing.max(axis=1))
    sizes = np.minimum(held, passing.sum(axis=1)) + items.opening_stock
    return _floors(plant, [processes.outputs, processes.components], flows, limits, sizes)


def material_floors(plant: Plant, materials: Materials) -> Floats:
    flows = np.column_stack([materials.supply, materials.opening_stock])
    sizes = np.minimum(flows.sum(axis=1), flows.max(axis=1) + materials.max_stock.max(axis=1))
    floors = _floors(plant, [plant.processes.materials], flows, materials.max_stock, sizes)
    return np.where(materials.limited, floors, np.nan)


def hours_of_whole_batches(plant: Plant, reactors: Reactors | None = None) -> Floats:
    """The leeway of reactors that no continuous process uses."""
    only_whole = plant.processes.continuous @ plant.processes.hours == 0
    return _leeway_on((reactors or plant.reactors).most_hours, only_whole)


def hours_of_mixed_use(plant: Plant, reactors: Reactors) -> Floats:
    """The leeway of the others, where whole batches may just miss."""
    processes, cleanings, hours = plant.processes, plant.cleanings, reactors.most_hours
    others = [
        np.append(setups, np.unique(cleanings.hours[cleanings.state_reactor == reactor]))
        for reactor, setups in enumerate(plant.setups.hours.T.toarray())
    ]
    floors = _floors(plant, [processes.hours], hours, others, hours.max(axis=1))
    return _leeway_on(hours, ~np.isnan(floors) & (processes.continuous @ processes.hours > 0))


def _leeway_on(limits: Floats, rows: Flags) -> Floats:
    """The leeway on these rows of a table of limits."""
    return np.where(rows[:, None], LEEWAY * np.maximum(limits, 1.0), 0.0)


def _floors(
    plant: Plant, recipes: list[csr_array], flows: Floats, limits: Iterable[Floats], sizes: Floats
) -> Floats:
    """`sizes` are how large each thing's terms get. Limits far above that never bind."""
    processes = plant.processes
    is_rigid = ~processes.continuous | processes.committed.any(axis=1)
    # A batch that need not be full is rigid when it is, at its least fill, and when it is firm.
    whole, part = np.flatnonzero(is_rigid), np.flatnonzero(processes.min_fill < 1)
    firm, period = np.nonzero(processes.firm_unfilled)
    rows = np.concatenate([whole, part, firm])
    fills = [np.ones(len(whole)), processes.min_fill[part], processes.firm_unfilled[firm, period]]
    scale = diags_array(np.concatenate(fills))
    amounts = [(scale @ recipe[rows]).tocsc() for recipe in recipes]
    floors = np.full(len(flows), np.nan)
    for thing, own_limits in enumerate(limits):
        per_batch = [
            x for a in amounts for x in a.data[a.indptr[thing] : a.indptr[thing + 1]].tolist()
        ]
        if per_batch:
            figures = {*per_batch, *flows[thing].tolist()}
            largest = max(float(sizes[thing]), *figures)
            figures.update(own_limits[own_limits < 10 * largest].tolist())
            if not _has_step(figures, LEEWAY * max(largest, 1.0), _NOISE * largest):
                floors[thing] = largest < 1
    return floors


def _has_step(figures: set[float], least: float, noise: float) -> bool:
    """Whether all are multiples of one step above `least`, by Euclid's algorithm."""
    step = 0.0
    for figure in sorted(figures):
        rest = abs(math.remainder(figure, step)) if step else figure
        if rest > noise:
            while rest > noise:
                step, rest = rest, abs(math.remainder(step, rest))
            if step <= least:
                return False
            step = figure / round(figure / step)  # afresh, or its error would grow
    return True
