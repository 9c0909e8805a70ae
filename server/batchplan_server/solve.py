"""One solve, from a plant to its last update. This is what a worker process runs."""

import numpy as np

from batchplan.v1.problem_pb2 import Item, Period, Problem, Process
from batchplan_server.domain.arrays import build_plant
from batchplan_server.domain.plant import Plant
from batchplan_server.domain.storage import first_owners
from batchplan_server.domain.updates import Options, Report
from batchplan_server.model.compiled import build_model
from batchplan_server.search.anneal.annealer import Annealer
from batchplan_server.search.run import search


def solve(plant: Plant, options: Options, report: Report) -> None:
    report(search(plant, options, report))


def warm_up() -> None:
    """Compiles or loads the kernel, and has CVXPY import what it needs. Starts no thread."""
    item, process = Item(id="item", demand=[1]), Process(id="make", item="item", batch_size=1)
    plant = build_plant(Problem(horizon=[Period(id="now")], items=[item], processes=[process]))
    annealer = Annealer(plant, np.random.default_rng(0))
    annealer.start(plant.processes.committed, first_owners(plant), mend=True)
    annealer.run(1, heat=0.01)
    build_model(plant)
