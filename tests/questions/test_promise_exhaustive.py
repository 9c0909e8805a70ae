"""On tiny random problems, each figure of a promise agrees with trying everything."""

import copy
import math
import random
from itertools import accumulate

import pytest

from tests.plants import problem_of
from tests.questions.promises import assert_keeps_deliveries, promised
from tests.questions.support import solved
from tests.search.exhaustive import best_cost, due_period, services
from tests.search.tiny_problems import tiny_problem

SEEDS = range(41)


def is_whole(plan):
    """Only such plans are tried. Now and then a part batch or a continuous run does better."""
    amounts = [run.quantity for run in plan.runs]
    amounts += [each for row in (*plan.items, *plan.orders) for each in row.delivered]
    return all(abs(amount - round(amount)) < 1e-7 for amount in amounts)


def least_cost(fields, plan, wanted, first, last, quantity):
    """Of delivering the quantity from one period to another, on top of all that the plan does."""
    periods = len(fields["horizon"])

    def so_far(row):
        return [round(amount) for amount in accumulate(row.delivered or [0] * periods)]

    owed = {row.item: so_far(row) for row in plan.items} | {r.order: so_far(r) for r in plan.orders}

    def serve(problem, item, t, state):
        orders = [order for order in problem["orders"] if order["item"] == item["id"]]
        waiting, (given, extra) = state[: 1 + len(orders)], state[1 + len(orders) :] or (0, 0)
        rest = quantity - extra if item["id"] == wanted and first <= t <= last else 0
        due = [o for o in orders if (period := due_period(problem, o)) is not None and period <= t]
        for delivered, waits, cost in services(problem, item, t, waiting):
            still_open = {order["id"]: n for order, n in zip(orders, waits[1:], strict=True)}
            if given + delivered >= owed[item["id"]][t] and all(
                order["quantity"] - still_open[order["id"]] >= owed[order["id"]][t] for order in due
            ):
                for more in [rest] if t == last else range(rest + 1):
                    yield delivered + more, (*waits, given + delivered, extra + more), cost

    unsteadied = copy.deepcopy(fields)
    for row in (unsteadied, *unsteadied["processes"]):
        row["change_cost"] = 0
    return best_cost(unsteadied, serve)


def compare_with_trying_everything(seed):
    """Returns what kind of answer it was, or None if the problem has no plan in whole numbers."""
    fields, draw = tiny_problem(seed), random.Random(seed)
    problem, periods = problem_of(fields), [period["id"] for period in fields["horizon"]]
    if (plan := solved(problem)) is None or not is_whole(plan):
        return None
    item, asked, first = draw.choice("AB"), draw.randint(1, 6), draw.randrange(len(periods))
    answer = promised(problem, plan, item, asked, periods[first])
    assert answer.quantity_proved
    assert answer.earliest_period_proved
    assert answer.added_cost_proved
    assert_keeps_deliveries(plan, answer, item, first)
    assert bool(answer.limits) == (answer.earliest_period != periods[first])

    def cost(quantity, last=first):
        return least_cost(fields, plan, item, first, last, quantity)

    most = next(n for n in range(asked, -1, -1) if not n or cost(n) < math.inf)
    earliest = next((t for t in range(first, len(periods)) if cost(asked, t) < math.inf), None)
    if not is_whole(answer.plan):
        assert answer.quantity >= most
        return "fractional"
    assert answer.quantity == pytest.approx(most)
    assert answer.earliest_period == ("" if earliest is None else periods[earliest])
    added = cost(most) - (plan.cost - plan.costs.changes) if most else 0
    assert answer.added_cost == pytest.approx(added, abs=1e-5)
    return "all" if most == asked else "never" if earliest is None else "later"


@pytest.mark.slow
def test_each_figure_of_a_promise_is_the_best_there_is():
    kinds = [compare_with_trying_everything(seed) for seed in SEEDS]
    assert {"all", "later", "never"} <= set(kinds)
