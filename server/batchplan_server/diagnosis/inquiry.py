"""Why is there no plan? Each answer is the least easing of one kind that gives the problem one."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from batchplan.errors import quoted
from batchplan.v1 import diagnosis_pb2 as contract
from batchplan.v1.diagnosis_pb2 import Diagnosis
from batchplan.v1.solve_pb2 import STOP_REASON_DEADLINE
from batchplan_server.diagnosis import accounts
from batchplan_server.diagnosis.easing.capacity import AddHours, AddSupply, larger_tanks, own_tanks
from batchplan_server.diagnosis.easing.changes import AllowChanges
from batchplan_server.diagnosis.easing.demand import DropDemand, cuts_of_orders
from batchplan_server.diagnosis.easing.easing import Eased, Easing
from batchplan_server.diagnosis.easing.rules import GiveWay
from batchplan_server.diagnosis.easing.search import EasingSearch
from batchplan_server.diagnosis.overbooking import overbookings
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.sentences import Sentence, Words, clauses, enumerated, figure
from batchplan_server.domain.updates import (
    Contradicted,
    Diagnosed,
    Finished,
    Improved,
    Options,
    Refuted,
    Report,
    Staged,
    Update,
    Worked,
)
from batchplan_server.search import portfolio
from batchplan_server.search.context import Search
from batchplan_server.search.heuristics.annealing.cooling import Proceed

FIRST_ROUND = 20.0  # seconds; under a long deadline, every answer comes before any is refined
ROUND_GROWTH = 4
LAST_ROUND_STRETCH = 1.5  # a round takes all that is left, if that is less than this many times it
LAST_ROUND_SHARE = 0.97  # of the time left, so that its answer is sent before the deadline
IDLE_ROUND = 0.05  # seconds; after a round this short, what is left cannot use more time
LEAST_ROUND, LEAST_ROUND_SHARE = 1.0, 0.05  # no round starts with less than both left
# The weights with which the searches share a round.
DEMAND_SHARE, HOURS_SHARE, RULES_SHARE, REMAINING_SHARE, OTHER_SHARE = 6.0, 5.0, 2.0, 1.5, 1.25
CLEAR_SHORTAGE = 1e-4  # of all demand: a hundred times what the rules tolerate
_Work = tuple[Callable[[float], None], float]  # work until a time, and its share of a round


def diagnose(
    plant: Plant, options: Options, report: Report, proceed: Proceed = lambda: True
) -> Decisions | None:
    """Reports `Diagnosed` whenever it knows more, and `Refuted` if it proves a shortage.

    Returns a plan if there is one after all. It asks `proceed` between short steps.
    """
    return _Inquiry(plant, options, report, proceed).run()


@dataclass(frozen=True)
class _Remaining:
    """The best plan for the demand that some shortages leave."""

    of: Eased
    decisions: Decisions
    final: bool


class _Inquiry:
    def __init__(self, plant: Plant, options: Options, report: Report, proceed: Proceed) -> None:
        self._plant, self._options, self._report, self._proceed = plant, options, report, proceed
        self._demand = self._search_for(DropDemand(plant))
        self._rules = self._search_for(GiveWay(plant))
        easings: dict[contract.RemedyKind.ValueType, Easing] = {}
        if plant.cleanings.forbidden.any():
            easings[contract.REMEDY_KIND_FORBIDDEN_CHANGES] = AllowChanges(plant)
        if plant.reactors.ids:
            easings[contract.REMEDY_KIND_REACTOR_HOURS] = AddHours(plant)
        if plant.materials.limited.any():
            easings[contract.REMEDY_KIND_MATERIAL_SUPPLY] = AddSupply(plant)
        if plant.tanks.ids:
            easings[contract.REMEDY_KIND_TANK_CAPACITY] = larger_tanks(plant)
        if plant.items.in_tanks.any():
            easings[contract.REMEDY_KIND_ITEM_STORAGE] = own_tanks(plant)
        self._remedies = {kind: self._search_for(easing) for kind, easing in easings.items()}
        self._remaining: _Remaining | None = None
        self._refuted = False

    def run(self) -> Decisions | None:
        self._report(Staged("diagnosis"))
        seconds = FIRST_ROUND
        least_worth_using = min(LEAST_ROUND, LEAST_ROUND_SHARE * self._time_left())
        while self._tasks() and self._time_left() > least_worth_using:
            began = time.monotonic()
            is_last = LAST_ROUND_STRETCH * seconds > self._time_left()
            self._round(began + (LAST_ROUND_SHARE * self._time_left() if is_last else seconds))
            if (plan := self._true_plan()) is not None:
                return plan
            if time.monotonic() - began < IDLE_ROUND:
                break
            seconds *= ROUND_GROWTH
        return None

    def _round(self, end: float) -> None:
        """Gives each task a turn. What one does not use goes to those after it."""
        done: list[Callable[[float], None]] = []
        while self._true_plan() is None and self._time_left() > 0:
            tasks = [(work, share) for work, share in self._tasks() if work not in done]
            if not tasks:
                return
            (work, share), now = tasks[0], time.monotonic()
            work(now + (end - now) * share / sum(share for _, share in tasks))
            done.append(work)
            self._tell()

    def _tasks(self) -> list[_Work]:
        """What is still open, the most wanted first."""
        demand, remedies = self._demand, dict(self._remedies)
        tanks = remedies.get(contract.REMEDY_KIND_TANK_CAPACITY)
        if tanks and tanks.advice:
            remedies.pop(contract.REMEDY_KIND_ITEM_STORAGE, None)
        shares = [(demand, DEMAND_SHARE), *([] if demand.best else [(self._rules, RULES_SHARE)])]
        for kind, search in remedies.items():
            shares.append(
                (search, HOURS_SHARE if kind == contract.REMEDY_KIND_REACTOR_HOURS else OTHER_SHARE)
            )
        tasks: list[_Work] = [
            (search.work, share) for search, share in shares if not search.settled
        ]
        planned = self._remaining and self._remaining.of is demand.best and self._remaining.final
        if demand.advice and not planned:
            tasks.append((self._plan_remaining_demand, REMAINING_SHARE))
        return tasks

    def _plan_remaining_demand(self, until: float) -> None:
        eased, start = self._demand.best, self._remaining_plan()
        if eased is None or start is None:
            return

        found = [(audit(eased.plant, start).cost, start)]

        def improve(deadline: float, start: Decisions | None) -> Finished:
            def keep(update: Update) -> None:
                if isinstance(update, Improved) and update.cost < found[0][0]:
                    found[0] = update.cost, update.decisions
                if isinstance(update, Contradicted):
                    self._report(update)
                if isinstance(update, Worked) and not self._proceed():
                    search.scheduler.stop()

            # Without a proof, the search for a true plan has the other cores.
            threads = self._options.threads if self._refuted else 1
            options = Options(
                deadline,
                target_gap=self._options.target_gap,
                seed=self._options.seed,
                threads=threads,
                start=start,
            )
            search = Search(eased.plant, options, keep)
            return portfolio.run(search)

        if start is eased.decisions and eased.plant.items.lost_sale_cost.any():
            # That plan loses whatever may be lost, so one built afresh is often far better.
            improve((time.monotonic() + until) / 2, None)
        finished = improve(until, found[0][1])
        self._remaining = _Remaining(eased, found[0][1], finished.reason != STOP_REASON_DEADLINE)

    def _remaining_plan(self) -> Decisions | None:
        if self._remaining and self._remaining.of is self._demand.best:
            return self._remaining.decisions
        return self._demand.best.decisions if self._demand.best else None

    def _true_plan(self) -> Decisions | None:
        for search in (self._demand, *self._remedies.values()):
            if search.best and search.best.total == 0:
                decisions, tanks = search.best.decisions, len(self._plant.tanks.ids)
                # The search for item storage has further tanks, which are empty here.
                decisions = replace(
                    decisions,
                    tank_item=decisions.tank_item[:tanks],
                    tank_level=decisions.tank_level[:tanks],
                )
                if not audit(self._plant, decisions).violations:
                    return decisions
        return None

    def _tell(self) -> None:
        diagnosis, dropped = (
            Diagnosis(**(Sentence() + self._description()).fields()),
            self._demand.advice,
        )
        if dropped and dropped.total:
            diagnosis.shortages.extend(accounts.shortages(self._plant, dropped))
            diagnosis.shortages_proved_least = self._demand.proved
        elif self._rules.best and not self._demand.best:
            diagnosis.conflicts.extend(accounts.conflicts(self._plant, self._rules.best))
        for kind, search in self._remedies.items():
            if search.advice and search.advice.total:
                diagnosis.remedies.append(accounts.remedy(kind, search, search.advice))
        self._report(Diagnosed(diagnosis, self._remaining_plan() if diagnosis.shortages else None))
        if not self._refuted and self._is_clearly_short():
            self._refuted = True
            self._report(Refuted())

    def _is_clearly_short(self) -> bool:
        margin = CLEAR_SHORTAGE * max(1.0, self._plant.items.due.sum())
        return self._demand.is_proved_above(margin) and self._true_plan() is None

    def _description(self) -> Words:
        if (dropped := self._demand.advice) and dropped.total:
            units = {self._plant.items.units[item] for item in dropped.amounts.nonzero()[0]}
            total = figure(
                "total", dropped.total, units.pop() if len(units) == 1 else "", exact=True
            )
            found = "A plan exists if " + total + " of demand is dropped"
            found += f" ({accounts.certainty(self._demand.proved)})."
            cuts = cuts_of_orders(self._plant, dropped.plant)
            orders = [quoted(self._plant.orders.ids[order]) for order in cuts.nonzero()[0]]
            return (
                found + " Orders that fall short: " + enumerated(orders) + "." if orders else found
            )
        if dropped:
            return "No demand need be dropped, to within the rules' tolerance."
        if not self._rules.best and (overbooked := list(overbookings(self._plant))):
            return "Dropping demand does not help: " + clauses(overbooked, 3) + "."
        if self._demand.impossible:
            return "Dropping demand does not help: other rules conflict."
        unknown = "In the time, no good way was found to mend the problem by dropping demand."
        if self._is_clearly_short():
            return (
                f"{unknown} About "
                + figure("least", self._demand.bound)
                + " or more would have to go."
            )
        return unknown

    def _search_for(self, easing: Easing) -> EasingSearch:
        return EasingSearch(easing, self._options, self._tell, self._proceed)

    def _time_left(self) -> float:
        return self._options.deadline - time.monotonic() if self._proceed() else 0.0
