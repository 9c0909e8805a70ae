"""The periods that an item's output has to last: from its arrival until the next run's."""

import numpy as np

from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.domain.plan.violations import exceeds


class Stretches:
    def __init__(self, room: Room) -> None:
        self.made = room.usage.arrivals - room.plant.items.receipts
        self._arrives = exceeds(self.made, 0.0)

    def of(self, item: int, arrival: int) -> range:
        later = np.flatnonzero(self._arrives[item, arrival + 1 :])
        return range(arrival, arrival + 1 + later[0] if len(later) else self.made.shape[1])
