"""Commitments that a reactor has no hours for. That takes no search, so no deadline hides it."""

from collections.abc import Iterator

import numpy as np

from batchplan.errors import quoted
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.sentences import Sentence, enumerated, figure

MOST_NAMES = 3


def overbookings(plant: Plant) -> Iterator[Sentence]:
    processes, reactors = plant.processes, plant.reactors
    needed = processes.hours.T @ processes.committed
    for reactor, period in np.argwhere(exceeds(needed, reactors.most_hours)).tolist():
        cell = reactor, period
        hours = processes.hours[:, [reactor]].toarray().ravel() * processes.committed[:, period]
        names = [quoted(processes.ids[p]) for p in np.argsort(-hours, kind="stable") if hours[p]]
        words = "the commitments of " + enumerated(names, MOST_NAMES)
        words += f" in {quoted(plant.periods[period])} take " + figure("needed", needed[cell], "h")
        words += f" of reactor {quoted(reactors.ids[reactor])}, which has "
        words += figure("available", reactors.most_hours[cell], "h")
        yield words + " with its overtime" if reactors.overtime_hours[cell] else words
