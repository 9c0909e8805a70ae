"""A customer's inquiry, and the one owner of its best answer."""

import math
from dataclasses import dataclass, replace

import numpy as np

from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.batches import NOISE
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.problem.variants import changed

SAME = 1e-6  # figures this close, relative to their size, are one


@dataclass(frozen=True)
class Inquiry:
    problem: Problem
    plant: Plant  # without charges for changes
    present: Decisions
    item: int
    period: int
    quantity: float

    def at_once(self, quantity: float) -> Floats:
        """[period]: this much in the period that is asked for, and nothing later."""
        promised: Floats = quantity * (np.arange(len(self.plant.periods)) == self.period)
        return promised

    def plus(self, amounts: Floats, promised: Floats) -> Floats:
        """An [item, period] table with the promise added to its item's row."""
        total = amounts.copy()
        total[self.item] += promised
        return total

    def plant_with(self, promised: Floats) -> Plant:
        return changed(self.plant, items={"demand": self.plus(self.plant.items.demand, promised)})

    def cost_of(self, decisions: Decisions, promised: Floats) -> float:
        """Infinite if the plan breaks a rule, or gives anyone less than the present plan does."""
        checked = audit(self.plant_with(promised), decisions)
        owed = self.plus(self.present.delivered, promised).cumsum(axis=1)
        ordered = self.plant.orders.quantity[:, None]
        falls_short = (
            exceeds(owed, decisions.delivered.cumsum(axis=1)).any()
            or exceeds(ordered + decisions.open_orders, ordered + self.present.open_orders).any()
        )
        return math.inf if checked.violations or falls_short else checked.cost


@dataclass(frozen=True)
class Answer:
    """What is found, and what is proved. A period is its number, or the count of them for none."""

    decisions: Decisions  # the plan that delivers `quantity`
    quantity: float
    cost: float
    earliest: int
    most_quantity: float  # no plan delivers more in the period
    not_before: int  # nor all of it sooner
    least_cost: float = -math.inf  # nor `quantity` for less

    @property
    def is_quantity_proved(self) -> bool:
        return self.most_quantity <= self.quantity + SAME * max(self.quantity, 1.0)

    @property
    def is_earliest_proved(self) -> bool:
        return self.not_before >= self.earliest

    @property
    def is_cost_proved(self) -> bool:
        return self.cost <= self.least_cost + SAME * self.cost


class Best:
    """No plan counts until it is checked, and no bound that a checked plan exceeds."""

    def __init__(self, inquiry: Inquiry) -> None:
        self.inquiry = inquiry
        self.present_cost = cost = audit(inquiry.plant, inquiry.present).cost
        never = len(inquiry.plant.periods)
        self.answer = Answer(inquiry.present, 0.0, cost, never, inquiry.quantity, inquiry.period)

    def offer(self, decisions: Decisions, promised: Floats) -> bool:
        """Keeps a plan that delivers more, or all of it sooner. False if it is no plan."""
        inquiry, answer = self.inquiry, self.answer
        if (cost := inquiry.cost_of(decisions, promised)) == math.inf:
            return False
        if not exceeds(np.array(inquiry.quantity), promised.sum()) and promised.any():
            complete = int(np.flatnonzero(promised).max())
            answer = replace(answer, earliest=min(answer.earliest, complete))
        quantity = float(promised[inquiry.period])
        if quantity > answer.quantity * (1 + NOISE) and not promised[inquiry.period + 1 :].any():
            answer = replace(
                answer, decisions=decisions, quantity=quantity, cost=cost, least_cost=-math.inf
            )
        self._update(answer)
        return True

    def prefer(self, decisions: Decisions, least_cost: float = -math.inf) -> None:
        """Takes another plan for the best quantity, and perhaps a bound on the cost of that."""
        cost = self.inquiry.cost_of(decisions, self.inquiry.at_once(self.answer.quantity))
        if cost < math.inf:
            bound = least_cost if least_cost <= cost * (1 + SAME) else -math.inf
            self._update(replace(self.answer, decisions=decisions, cost=cost, least_cost=bound))

    def limit_quantity(self, most: float) -> None:
        answer = replace(self.answer, most_quantity=min(most, self.answer.most_quantity))
        if answer.most_quantity < self.inquiry.quantity * (1 - SAME):
            answer = replace(answer, not_before=max(answer.not_before, self.inquiry.period + 1))
        self._update(answer)

    def rule_out(self, period: int) -> None:
        """It is proved that not all of it can be delivered by then."""
        self._update(replace(self.answer, not_before=max(self.answer.not_before, period + 1)))

    def _update(self, answer: Answer) -> None:
        if answer.most_quantity < answer.quantity - SAME * max(answer.quantity, 1.0):
            answer = replace(answer, most_quantity=self.inquiry.quantity)
        if answer.not_before > answer.earliest:
            answer = replace(answer, not_before=self.inquiry.period)
        self.answer = answer
