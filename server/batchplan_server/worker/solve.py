"""One solve, from a plant to its last update. This is what a worker process runs."""

import sys
from dataclasses import replace

import numpy as np

from batchplan.catalogue.support import require_features
from batchplan.v1.problem_pb2 import Item, Period, Problem, Process
from batchplan.v1.solve_pb2 import METHOD_MIP
from batchplan_server.diagnosis import beside
from batchplan_server.domain.plan.storage import first_owners
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.updates import Contradiction, Options, Report, Retracted
from batchplan_server.model import formulation
from batchplan_server.model.compiled import build_model
from batchplan_server.search import portfolio
from batchplan_server.search.calm import CalmReplan
from batchplan_server.search.context import Search
from batchplan_server.search.heuristics.annealing.annealer import STEADY, Annealer
from batchplan_server.search.keep import keep_start_plan

SWITCH_INTERVAL = 0.0005  # threads run compiled code, and must get the interpreter back at once


def solve(plant: Plant, options: Options, report: Report) -> None:
    sys.setswitchinterval(SWITCH_INTERVAL)
    require_features(plant.features, formulation.FEATURES, "Solve")
    if options.keeps_start:
        keep_start_plan(plant, options, report)
    elif options.calm_periods is None:
        _search(plant, options, report)
    else:
        CalmReplan(plant, options, report, options.calm_periods).run(_search)


def _search(plant: Plant, options: Options, report: Report) -> None:
    search = Search(plant, options, report)
    diagnosis = beside.Diagnosis(search)
    portfolio.start(search)
    is_anytime = not options.textbook and options.method != METHOD_MIP
    can_diagnose = plant.features <= beside.FEATURES
    if is_anytime and can_diagnose:
        portfolio.wait(search, beside.PATIENCE * search.scheduler.time_left)
        if search.incumbent.decisions is None and not search.scheduler.is_over:
            diagnosis.start()
    finished = portfolio.finish(search)
    if search.incumbent.refuted and can_diagnose and (plan := diagnosis.finish()):
        # A checked plan outweighs a solver's proof.
        search.incumbent.contradict(
            Contradiction.FALSE_BOUND, beside.NAME, "a plan after a refutation"
        )
        report(Retracted())
        again = Search(plant, replace(options, start=plan, known_bound=None), report)
        again.incumbent.offer(plan, beside.NAME)
        finished = portfolio.run(again)
    report(finished)


def warm_up() -> None:
    """Compiles or loads the kernel, and has CVXPY import what it needs. Starts no thread."""
    item, process = Item(id="item", demand=[1]), Process(id="make", item="item", batch_size=1)
    plant = build_plant(Problem(horizon=[Period(id="now")], items=[item], processes=[process]))
    annealer = Annealer(plant, np.random.default_rng(0))
    annealer.start(plant.processes.committed, first_owners(plant), mend=True)
    annealer.run(1, 0.01, STEADY)
    build_model(plant)
