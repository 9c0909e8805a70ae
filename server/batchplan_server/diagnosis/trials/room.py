"""What a plan leaves free, worked out once for all its trials."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array

from batchplan_server.domain.plan.campaigns import states_of
from batchplan_server.domain.plan.decisions import Decisions, in_full_batches
from batchplan_server.domain.plan.usage import Usage, fresh_stock, material_available
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import NONE, Floats, Plant
from batchplan_server.domain.sentences import Sentence, figure

Run = tuple[int, int]  # a process, and the period in which it starts


class Room:
    def __init__(self, plant: Plant, decisions: Decisions, usage: Usage) -> None:
        self.plant, self.decisions, self.usage = plant, decisions, usage
        processes, campaigns = plant.processes, usage.campaigns
        self.filled = in_full_batches(plant, decisions)
        self.unfilled = decisions.batches - processes.firm_unfilled - self.filled
        self.free_hours = plant.reactors.most_hours - usage.hours
        self.free_material = _spare_material(plant, usage)
        self.spare_stock = np.maximum(decisions.stock - plant.items.wanted_stock, 0.0)
        self.fresh = fresh_stock(plant, usage.arrivals)
        self.is_empty = ~exceeds(decisions.tank_level, 0.0)  # [tank, period]
        self.own_tank_room = self._tank_room(with_empty=False)
        self.tank_room = self._tank_room(with_empty=True)
        self.makers = processes.outputs.T.tocsr()

        runs, needy = (decisions.batches > 0).astype(np.int64), processes.setup != NONE
        self.setup_runs = np.zeros(usage.setups.shape, dtype=np.int64)
        np.add.at(self.setup_runs, processes.setup[needy], runs[needy])
        self.campaign_runs = (plant.cleanings.members.T > 0) @ runs  # [pair, period]
        self.states = states_of(plant, campaigns)
        self.sequences: dict[tuple[int, int], list[int]] = defaultdict(list)  # pairs, in order
        for n, pair in enumerate(campaigns.pair.tolist()):
            self.sequences[campaigns.reactor[n], campaigns.period[n]].append(pair)

        by_size = np.argwhere(runs)[np.argsort(decisions.quantity[runs > 0], kind="stable")]
        # The run that yields most, by item and period of arrival.
        self.largest: dict[tuple[int, int], Run] = {
            (processes.item[p], t + processes.lead[p]): (p, t) for p, t in by_size.tolist()
        }

    def quantity(self, name: str, item: int, value: float) -> Sentence:
        return figure(name, value, self.plant.items.units[item])

    def money(self, name: str, value: float) -> Sentence:
        return figure(name, value, self.plant.currency)

    def _tank_room(self, *, with_empty: bool) -> Floats:
        """[item, period]: in its own tanks, and perhaps in the empty ones that admit it."""
        tanks = self.plant.tanks
        counts = self.decisions.tank_item[tanks.pair_tank] == tanks.pair_item[:, None]
        counts |= self.is_empty[tanks.pair_tank] & with_empty
        room = np.zeros(self.decisions.stock.shape)
        np.add.at(room, tanks.pair_item, tanks.capacity[tanks.pair_tank] * counts)
        room[~self.plant.items.in_tanks] = np.inf
        return room


def row(matrix: csr_array, index: int) -> list[tuple[int, float]]:
    entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
    return list(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))


def _spare_material(plant: Plant, usage: Usage) -> Floats:
    """How much more of each material a period could use, and leave enough for those after it."""
    left = material_available(plant, usage.materials) - usage.materials
    spare = left.copy()
    limited = plant.materials.limited
    for period in range(len(plant.periods) - 2, -1, -1):
        here = left[limited, period]
        spoilt = np.maximum(here - plant.materials.max_stock[limited, period], 0.0)
        spare[limited, period] = np.minimum(here, spoilt + spare[limited, period + 1])
    return spare
