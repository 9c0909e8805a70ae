"""Looks for the promise on a plant of any size, with every present delivery held as it is."""

import time
from copy import copy
from dataclasses import replace

import numpy as np

from batchplan.v1.problem_pb2 import STORAGE_WAREHOUSE, Problem
from batchplan_server.analysis.promise.inquiry import Best, Inquiry
from batchplan_server.domain.plan.decisions import FLOWS, Decisions
from batchplan_server.domain.plan.steadiness import with_calm_costs
from batchplan_server.domain.plan.storage import owners_of
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.problem.variants import changed, without_change_costs
from batchplan_server.domain.updates import Contradicted, Improved, Options, Report, Update
from batchplan_server.search import portfolio
from batchplan_server.search.heuristics.annealing.annealer import Annealer
from batchplan_server.search.heuristics.annealing.cooling import COLD, HOT, reach_a_plan

FIRST_PRICE = 0.2  # of an hour on a full reactor, as a multiple of its worth
TRIES = 5  # that may fail within the time of one bisection
RESOLUTION = 0.01  # of the quantity, at which its bisection ends
STARTS = ((COLD, False), (COLD, True), (HOT, True))  # heat, and whether to fit all runs to needs
_RUNS = ("batches", "quantity")


class PromiseSearch:
    """Each method works until a time on time.monotonic, and tells `best` what it has found."""

    def __init__(self, best: Best, options: Options, report: Report) -> None:
        """`report` hears of contradictions."""
        self._report = report
        self._best, self._inquiry, self._options = best, best.inquiry, options
        self._random = np.random.default_rng(options.seed)
        self._problem = _firm_problem(self._inquiry)
        self._plant = _steady_plant(self._problem, self._inquiry.present.batches)

    def try_all(self, until: float) -> None:
        self._try_at_once(self._inquiry.quantity, until - time.monotonic())

    def find_quantity(self, until: float) -> None:
        """By bisection. A try that fails proves nothing."""
        seconds, too_much = (until - time.monotonic()) / TRIES, self._best.answer.most_quantity
        close = RESOLUTION**2 * too_much
        while time.monotonic() < until:
            found = self._best.answer.quantity
            if too_much - found <= max(RESOLUTION * found, close):
                return
            middle = float(f"{(found + too_much) / 2:.4g}")
            too_much = too_much if self._try_at_once(middle, seconds) else middle

    def find_earliest(self, until: float) -> None:
        """In ever longer steps from the bound, which is most often near, and then by bisection."""
        answer, seconds = self._best.answer, (until - time.monotonic()) / TRIES
        unknown, step = range(max(answer.not_before, self._inquiry.period + 1), answer.earliest), 0
        while unknown and time.monotonic() < until:
            middle = min(step * (step - 1), len(unknown) // 2)
            is_found = self._try_in_parts(unknown[middle], seconds)
            unknown, step = unknown[:middle] if is_found else unknown[middle + 1 :], step + 1

    def lower_cost(self, until: float) -> None:
        """The whole search, for the best quantity."""
        answer, found = self._best.answer, None

        def hear(update: Update) -> None:
            nonlocal found
            if isinstance(update, Improved):
                found = update.decisions
            elif isinstance(update, Contradicted):
                self._report(update)

        none = np.zeros(answer.decisions.backlog.shape)
        start = replace(answer.decisions, backlog=none, lost=none, open_orders=none[:0])
        options = replace(self._options, deadline=until, start=start)
        portfolio.search(self._plant_with(answer.quantity), options, hear)
        if found:
            self._best.prefer(self._with_present_service(found))

    def _try_at_once(self, quantity: float, seconds: float) -> bool:
        found = self._reach(self._plant_with(quantity), self._best.answer.decisions, seconds)
        promised = self._inquiry.at_once(quantity)
        return found is not None and self._best.offer(self._with_present_service(found), promised)

    def _try_in_parts(self, last: int, seconds: float) -> bool:
        inquiry, present = self._inquiry, self._inquiry.present
        runs = {name: np.pad(getattr(present, name), ((0, 1), (0, 0))) for name in _RUNS}
        plant = _steady_plant(_with_shipping(self._problem, inquiry, last), runs["batches"])
        plant.processes.change_cost[-1] = 0.0
        if (found := self._reach(plant, replace(present, **runs), seconds)) is None:
            return False
        promised = found.quantity[-1]
        own = {name: getattr(found, name)[:-1] for name in (*_RUNS, *FLOWS)}
        own["delivered"] = inquiry.plus(own["delivered"], promised)
        return self._best.offer(self._with_present_service(replace(found, **own)), promised)

    def _reach(self, plant: Plant, start: Decisions, seconds: float) -> Decisions | None:
        """A plan near the start, at whatever cost."""
        annealer, owners = Annealer(plant, self._random), owners_of(plant, start.tank_item)
        for heat, mend in STARTS:
            annealer.reset_penalties(FIRST_PRICE)
            annealer.start(start.batches, owners, mend=mend, like=start)
            if reach_a_plan(annealer, heat, seconds / len(STARTS), lambda: True):
                return annealer.best()
        return None

    def _plant_with(self, quantity: float) -> Plant:
        demand = self._inquiry.plus(self._plant.items.demand, self._inquiry.at_once(quantity))
        return changed(self._plant, items={"demand": demand})

    def _with_present_service(self, decisions: Decisions) -> Decisions:
        present = self._inquiry.present
        return replace(
            decisions, backlog=present.backlog, lost=present.lost, open_orders=present.open_orders
        )


def _firm_problem(inquiry: Inquiry) -> Problem:
    """Its demand is what the present plan delivers, and may neither wait nor be lost."""
    problem = copy(inquiry.problem)
    problem.ClearField("orders")
    for item, delivered in zip(problem.items, inquiry.present.delivered, strict=True):
        item.demand[:] = np.maximum(delivered, 0.0).tolist()
        for field in ("initial_backlog", "backlog_cost", "final_backlog_cost", "lost_sale_cost"):
            item.ClearField(field)
    return problem


def _with_shipping(firm: Problem, inquiry: Inquiry, last: int) -> Problem:
    """One more process ships the promise in parts, so that the annealer chooses their sizes.

    As demand that may wait, it would take the stock that later deliveries need. Its id and that of
    its item are empty, which no others are.
    """
    problem, plant, periods = copy(firm), inquiry.plant, np.arange(len(inquiry.plant.periods))
    sizes = plant.processes.batch_size[plant.processes.item == inquiry.item]
    size, is_open = (
        sizes.min(initial=inquiry.quantity),
        (inquiry.period <= periods) & (periods <= last),
    )
    problem.items.add(
        storage=STORAGE_WAREHOUSE, demand=inquiry.quantity * (periods == last), max_disposal=[0]
    )
    problem.processes.add(
        batch_size=size,
        continuous=True,
        components={plant.items.ids[inquiry.item]: size},
        max_batches=is_open * inquiry.quantity / size,
    )
    return problem


def _steady_plant(problem: Problem, batches: Floats) -> Plant:
    """Charges for changes keep the plan the planner's own, and search noise out of its cost."""
    return with_calm_costs(
        without_change_costs(build_plant(problem)), batches, len(problem.horizon)
    )
