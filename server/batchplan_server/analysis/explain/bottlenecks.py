"""The reactors, tanks and materials that limit a plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from batchplan.errors import quoted
from batchplan.files.exports.plan_view import BUSY
from batchplan.v1.questions_pb2 import Bottleneck
from batchplan_server.analysis.explain.prices import Prices
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.domain.plan.usage import material_available
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import Flags, Floats
from batchplan_server.domain.sentences import Sentence, figure


@dataclass(frozen=True)
class _Resource:
    kind: str
    ids: tuple[str, ...]
    units: list[list[str]]  # [thing][period]
    used: Floats
    available: Floats
    overtime: Floats  # the part of what is available
    step: Floats  # [thing]: the least that more of any process takes
    value: Floats | None


def bottlenecks(room: Room, prices: Prices | None, scope: Scope) -> list[Bottleneck]:
    """What the plan uses up, or nearly. Those with a value come first.

    Kinds are kept apart, as their values are in different units.
    """
    plant, usage, processes = room.plant, room.usage, room.plant.processes
    periods, item_units = len(plant.periods), (*plant.items.units, "")
    resources = (
        _Resource(
            "reactor",
            plant.reactors.ids,
            [["h"] * periods] * len(plant.reactors.ids),
            usage.hours,
            plant.reactors.most_hours,
            plant.reactors.overtime_hours,
            _smallest_step(processes.hours, processes.continuous),
            prices.hours if prices else None,
        ),
        _Resource(
            "material",
            plant.materials.ids,
            [[unit] * periods for unit in plant.materials.units],
            usage.materials,
            material_available(plant, usage.materials),
            np.zeros(usage.materials.shape),
            _smallest_step(processes.materials, processes.is_variable),
            prices.materials if prices else None,
        ),
        _Resource(
            "tank",
            plant.tanks.ids,
            [[item_units[item] for item in held] for held in room.decisions.tank_item],
            room.decisions.tank_level,
            plant.tanks.capacity,
            np.zeros(plant.tanks.capacity.shape),
            np.zeros(len(plant.tanks.ids)),
            prices.room if prices else None,
        ),
    )
    found = [
        bottleneck
        for resource in resources
        for bottleneck in sorted(_of(room, resource, scope), key=lambda b: -b.estimated_value)
    ]
    return sorted(found, key=lambda bottleneck: not bottleneck.estimated_value)


def _smallest_step(use: csr_array, takes_any_amount: Flags) -> Floats:
    per_batch = use.tocsc()
    amounts = per_batch.data * ~takes_any_amount[per_batch.indices]
    columns = np.split(amounts, per_batch.indptr[1:-1])[: per_batch.shape[1]]
    return np.array([column.min() if len(column) else 0.0 for column in columns])


def _of(room: Room, resource: _Resource, scope: Scope) -> Iterator[Bottleneck]:
    used, available, value = resource.used, resource.available, resource.value
    fits_no_batch = exceeds(used + resource.step[:, None], available)
    is_in_demand = exceeds(used, 0.0)
    if resource.kind == "material" and value is not None:  # too scarce to be used at all
        is_in_demand |= value > 0
    is_busy = used >= BUSY * (available - resource.overtime)
    limits = is_in_demand & (available < np.inf) & (fits_no_batch | is_busy) & scope.periods
    for cell in map(tuple, np.argwhere(limits)):
        name, when = resource.ids[cell[0]], room.plant.periods[cell[1]]
        unit, overtime = resource.units[cell[0]][cell[1]], resource.overtime[cell]
        words = f"{resource.kind} {quoted(name)} in {quoted(when)} uses "
        use = words + figure("used", used[cell], unit)
        use += " of " + figure("normal", available[cell] - overtime, unit)
        if overtime:
            use += " plus up to " + figure("available_overtime", overtime, unit) + " of overtime"
        if fits_no_batch[cell] and exceeds(available[cell], used[cell]):
            use += ", which leaves too little for another batch"
        if value is not None:
            use += _worth(room, "hour" if resource.kind == "reactor" else "unit", value[cell])
        yield Bottleneck(
            kind=resource.kind,
            id=name,
            period=when,
            used=used[cell],
            available=available[cell],
            available_overtime=overtime,
            estimated_value=None if value is None else value[cell],
            **use.fields(),
        )


def _worth(room: Room, unit: str, value: float) -> Sentence | str:
    if not value:
        return "; more would save nothing if batches could be split"
    worth = f"; one more {unit} is worth about " + room.money("estimated_value", value)
    return worth + " (estimated as if batches could be split)"
