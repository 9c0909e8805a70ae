"""The inquiry as a mixed-integer model: all of the answer on a small plant, and bounds on any.

The promise is one more order, which may wait for nothing. What is open of it is minimised.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from batchplan_server.analysis.promise.inquiry import SAME, Best, Inquiry
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.orders import waiting_cost
from batchplan_server.domain.problem.batches import NOISE, batch_range
from batchplan_server.domain.problem.plant import Floats, Ints, Orders
from batchplan_server.model import highs
from batchplan_server.model.compiled import Model, compile_model
from batchplan_server.model.formulation import Formulation
from batchplan_server.model.program import Program
from batchplan_server.model.proof import prove

DIGITS = 10  # of a promised quantity; the rest is the solver's noise
LEAST_SECONDS = 0.1  # for the flows of a solution that came at the last moment


class PromiseModel:
    """Each method works until a time on time.monotonic, and tells `best` what it has found."""

    def __init__(self, best: Best) -> None:
        self._best, self._inquiry = best, best.inquiry
        # Beside a quantity far beyond the plant, its flows would vanish in the tolerances.
        self._asked = min(self._inquiry.quantity, 2 * _most_ever(self._inquiry) + 1)

    @cached_property
    def _model(self) -> Model:
        """Built when it is first needed, since all of a promise is often found without it."""
        return compile_model(_formulation(self._inquiry, self._asked))

    @property
    def _open(self) -> Ints:
        """[period]: the columns of what is open of the promise."""
        columns: Ints = self._model.columns["class_backlog"][-1]
        return columns

    @property
    def _unit(self) -> float:
        return float(self._model.tables["class_backlog"].unit[-1])

    def find_quantity(self, until: float, *, relaxed: bool) -> None:
        best = self._best

        def offer(point: Floats) -> float:
            self._offer(program, point, until)
            return (self._asked - best.answer.quantity) / self._unit

        program = self._least_open_at_once()
        if (bound := _bound(program, offer, until, relaxed=relaxed)) > 0:
            best.limit_quantity(self._asked - bound * self._unit)

    def find_earliest(self, until: float, *, relaxed: bool) -> None:
        """By bisection, since what can be had by one period can be had by the next."""
        best = self._best
        unknown = range(best.answer.not_before, best.answer.earliest)
        while unknown and time.monotonic() < until:
            middle = len(unknown) // 2
            period, now = unknown[middle], time.monotonic()
            if self._is_ruled_out(period, now + (until - now) / (1 + bool(middle)), relaxed):
                best.rule_out(period)
                unknown = unknown[middle + 1 :]
            else:
                unknown = unknown[:middle]

    def find_cost(self, until: float) -> None:
        """Takes the cheapest plan only if it is proved so. Else it would just be another one."""
        inquiry, quantity = self._inquiry, self._best.answer.quantity
        program, money = self._delivering(quantity), self._model.money
        cost, cheapest = self._best.answer.cost, self._best.answer.decisions

        def offer(point: Floats) -> float:
            nonlocal cost, cheapest
            if (found := self._settled(program, point, until)) is not None:
                new = inquiry.cost_of(found[0], inquiry.at_once(quantity))
                if new < cost * (1 - NOISE):
                    cost, cheapest = new, found[0]
            return cost / money

        bound = max(_bound(program, offer, until, relaxed=False) * money, 0.0)
        if cost <= bound + SAME * cost:
            self._best.prefer(cheapest, bound)

    def fill_up(self, until: float) -> None:
        """Offers all that the best plan's batches can spare, at the least cost with them."""
        best = self._best
        before, point = best.answer.quantity, self._model.point_of(best.answer.decisions)
        self._offer(self._least_open_at_once(), point, until)
        if best.answer.quantity > before:
            found = self._settled(self._delivering(best.answer.quantity), point, until)
            if found is not None:
                best.prefer(found[0])

    def _is_ruled_out(self, period: int, until: float, relaxed: bool) -> bool:
        program, most = self._least_open(period), -math.inf

        def offer(point: Floats) -> float:
            nonlocal most
            most = max(most, self._offer(program, point, until))
            return (self._asked - most) / self._unit

        still_open = _bound(program, offer, until, relaxed=relaxed) * self._unit
        return self._asked - still_open < self._inquiry.quantity - SAME * max(self._asked, 1.0)

    def _least_open(self, period: int) -> Program:
        """With nothing delivered after that period."""
        program, later = self._model.program, self._open[period + 1 :]
        cost, rows = np.zeros(len(program.cost)), np.arange(len(later))
        cost[self._open[period]] = 1.0
        stays = sparse.lil_array((len(later), len(cost)))
        stays[rows, later], stays[rows, self._open[period]] = 1.0, -1.0
        return replace(program, cost=cost, offset=0.0).with_rows(stays.tocsr(), np.zeros(len(rows)))

    def _least_open_at_once(self) -> Program:
        return self._least_open(self._inquiry.period)

    def _delivering(self, quantity: float) -> Program:
        columns = self._open[self._inquiry.period :]
        still_open = np.full(len(columns), (self._asked - quantity) / self._unit)
        return self._model.program.fixing(columns, still_open)

    def _offer(self, program: Program, point: Floats, until: float) -> float:
        """Returns all that the point's plan promises, or minus infinity if it is no plan."""
        found = self._settled(program, point, until)
        return float(found[1].sum()) if found and self._best.offer(*found) else -math.inf

    def _settled(
        self, program: Program, point: Floats, until: float
    ) -> tuple[Decisions, Floats] | None:
        """The plan with the best flows for a point's integers, and what it promises."""
        inquiry, seconds = self._inquiry, max(until - time.monotonic(), LEAST_SECONDS)
        if (settled := replace(self._model, program=program).settle(point, seconds)) is None:
            return None
        found = self._model.decisions_at(settled)
        still_open = found.open_orders[-1]
        so_far = inquiry.at_once(self._asked).cumsum() - still_open
        so_far = np.array([float(f"{amount:.{DIGITS}g}") for amount in so_far])
        promised = np.diff(so_far, prepend=0.0)
        promised[promised < NOISE * self._unit] = 0.0
        backlog = np.maximum(inquiry.plus(found.backlog, -still_open), 0.0)
        backlog[backlog < NOISE * found.backlog] = 0.0
        return replace(found, backlog=backlog, open_orders=found.open_orders[:-1]), promised


def _bound(
    program: Program, offer: Callable[[Floats], float], until: float, *, relaxed: bool
) -> float:
    """Minus infinity for none. The present plan is a solution, so "infeasible" proves nothing."""
    if relaxed:
        return highs.solve(program.without_huge_limits().relaxed(), until - time.monotonic()).bound
    return prove(
        program, lambda part, _: highs.solve_confirmed(part, until - time.monotonic()), offer
    ).bound


def _most_ever(inquiry: Inquiry) -> float:
    """All that the plant could have of the item, if it made nothing else."""
    plant, item = inquiry.plant, inquiry.item
    made = (plant.processes.outputs.T @ batch_range(plant)[1])[item].sum()
    return float(plant.items.opening_stock[item] + plant.items.receipts[item].sum() + made)


def _formulation(inquiry: Inquiry, asked: float) -> Formulation:
    """open[o,t] ≤ that of the present plan, for each order
    backlog[i,t] + Σ lost[i, up to t] ≤ that of the present plan, for each item, the promise aside
    """
    present, orders = inquiry.present, _orders(inquiry, asked)
    m = Formulation(replace(inquiry.plant_with(inquiry.at_once(asked)), orders=orders))
    items, is_promise = len(present.backlog), np.arange(len(orders.class_item))[::-1] == 0
    most_open = np.zeros(orders.may_wait.shape)
    most_open[orders.demand_class[:-1]] = present.open_orders
    m.at_most(m["class_backlog"], most_open, where=orders.may_wait & ~is_promise[:, None])
    of_orders = m.total(orders.class_item, items, 1.0 * ~is_promise) @ m["class_backlog"]
    so_far = sparse.kron(sparse.eye_array(items), np.tri(m.periods), format="csr")
    may_fall_short = inquiry.plant.may_wait | (inquiry.plant.items.max_lost > 0)
    m.at_most(
        m["backlog"] + of_orders + so_far @ m["lost"],
        np.maximum(present.backlog + present.lost.cumsum(axis=1), 0.0),
        where=may_fall_short.cumsum(axis=1) > 0,
    )
    return m


def _orders(inquiry: Inquiry, asked: float) -> Orders:
    """A class for each item's orders that are on time, one for each late order, and the promise's.

    Within a class the model could not keep one order from taking what another had.
    """
    plant, orders = inquiry.plant, inquiry.plant.orders
    waits = inquiry.present.open_orders > 0
    is_late = waits.any(axis=1)
    punctual = np.unique(orders.item[~is_late])
    demand_class = np.searchsorted(punctual, orders.item)
    demand_class[is_late] = len(punctual) + np.arange(is_late.sum())
    never, periods = np.zeros((len(punctual), len(plant.periods))), np.ones(len(plant.periods))
    return Orders(
        ids=(*orders.ids, ""),
        item=np.append(orders.item, inquiry.item),
        period=np.append(orders.period, inquiry.period),
        quantity=np.append(orders.quantity, asked),
        demand_class=np.append(demand_class, len(punctual) + is_late.sum()),
        class_item=np.concatenate([punctual, orders.item[is_late], [inquiry.item]]),
        may_wait=np.vstack([never, waits[is_late], periods]) > 0,
        backlog_cost=np.vstack([never, waiting_cost(plant)[is_late], 0 * periods]),
    )
