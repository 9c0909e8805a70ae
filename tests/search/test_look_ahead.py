"""The rolling horizon and the sweeps, on plants small enough to know their optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest

from batchplan.v1 import solve_pb2 as contract
from batchplan_server.domain.updates import Bounded, Improved, Staged
from batchplan_server.search.bounds.relaxation import Relaxation
from batchplan_server.search.heuristics.look_ahead.passes import (
    IN_USUAL_LOTS,
    WITH_CUTS,
    LookAhead,
    Pass,
)
from batchplan_server.search.heuristics.look_ahead.windows import Windows
from batchplan_server.search.heuristics.sweeps import Sweeper, Sweeps
from tests.plants import case, expected, problem_of
from tests.searches import Steps, prepared, searched

SHAPES = pytest.mark.parametrize("shape", [IN_USUAL_LOTS, WITH_CUTS], ids=["lots", "cuts"])


def press(periods=12, hours=(34,), item=None, process=None, demand=None):
    """Three products share a press, whose setups take a quarter of its hours each."""
    names = ["A", "B", "C"]
    kept = {"storage": "STORAGE_WAREHOUSE", "holding_cost": [1], "max_disposal": [0]}
    made = {"batch_size": 1, "continuous": True, "reactor_hours": {"press": 1}, **(process or {})}
    item = {"backlog_cost": [9], "final_backlog_cost": 90} if item is None else item

    def orders(number):
        return demand or [3 + (5 * week + 3 * number) % 7 for week in range(periods)]

    return problem_of(
        {
            "horizon": [{"id": f"W{week}"} for week in range(periods)],
            "items": [{"id": n, "demand": orders(i), **kept, **item} for i, n in enumerate(names)],
            "reactors": [{"id": "press", "hours": list(hours)}],
            "setups": [{"id": n, "cost": [10], "reactor_hours": {"press": 8}} for n in names],
            "processes": [{"id": n, "item": n, "setup": n, **made} for n in names],
        }
    )


def one_pass(problem, shape):
    search, updates = prepared(problem, method=contract.METHOD_FORWARD)
    Relaxation().solve(search, Steps())
    del updates[:]
    return search, updates, Pass(search, LookAhead(), shape, Steps()).run()


@pytest.fixture(scope="module")
def optimum():
    return searched(press(), method=contract.METHOD_MIP)[0].cost


@SHAPES
def test_a_pass_ends_with_a_fair_plan_and_claims_no_bound(shape, optimum):
    search, updates, point = one_pass(press(), shape)
    assert optimum * (1 - 1e-6) <= search.solutions.offer(point, "test") <= 2 * optimum
    assert not any(isinstance(update, Bounded) for update in updates)


@SHAPES
def test_a_pass_through_campaigns_ends_with_a_fair_plan(shape):
    problem = press(periods=7, hours=[28], process={"setup": ""})
    problem.ClearField("setups")
    problem.cleaning_rules.add(hours=8, cost=10)
    problem.cleaning_rules.add(from_family="A", to_family="B", hours=2, cost=3)
    problem.cleaning_rules.add(from_family="C", to_family="B", forbidden=True)
    search, _, point = one_pass(problem, replace(shape, width=1))
    best = 211  # as the plain MIP proves
    assert best * (1 - 1e-6) <= search.solutions.offer(point, "test") <= 1.5 * best


@SHAPES
def test_a_whole_plan_is_offered_after_the_first_window(shape):
    _, updates, _ = one_pass(press(), shape)
    second = updates.index(Staged(f"relax-and-fix 2/{math.ceil(12 / shape.width)}"))
    assert {u.source for u in updates[:second] if isinstance(u, Improved)} == {"look-ahead"}


def test_a_window_holds_only_the_periods_in_its_view():
    model = prepared(press(periods=30))[0].model
    windows = Windows(model, model.program, IN_USUAL_LOTS, 60)
    program, free = windows.window(windows.relaxed, 10, 12, in_lots=True)
    assert set(model.period[free]) - {-1} == set(range(10 - 3, 12 + 4))
    assert set(model.period[free][program.integer]) == {10, 11}


@SHAPES
def test_stock_is_built_for_a_shutdown_beyond_the_view(shape):
    # Nothing may be late, and the last eight weeks have no hours.
    problem = press(periods=16, hours=[60] * 8 + [0] * 8, item={}, demand=[5] * 16)
    search, _, point = one_pass(problem, shape)
    assert search.solutions.offer(point, "test") < math.inf


def test_a_dead_end_frees_the_windows_behind_it():
    # With no view ahead and no prices, each window makes only its own period's demand.
    problem = press(periods=6, hours=[60] * 4 + [0] * 2, item={}, demand=[5] * 6)
    search, _ = prepared(problem, method=contract.METHOD_FORWARD)
    blind = Pass(search, LookAhead(), replace(WITH_CUTS, ahead=0, behind=0), Steps())
    blind._windows._duals[:] = 0
    assert search.solutions.offer(blind.run(), "test") < math.inf


@pytest.mark.slow
@SHAPES
def test_a_pass_keeps_every_rule_of_a_mix_of_every_field(shape):
    for name, best in expected("mixed-[01]*").items():
        search, _, point = one_pass(case(name), replace(shape, width=1, ahead=1))
        assert float(best) * (1 - 1e-6) <= search.solutions.offer(point, "test") < math.inf


def idle_point(search):
    """The plan that takes no setup, and so makes nothing."""
    return search.solutions.settle(np.zeros(len(search.model.item)))


def test_sweeps_bring_a_poor_plan_near_the_optimum(optimum):
    search, _ = prepared(press())
    assert search.solutions.offer(idle_point(search), "test") > 10 * optimum
    Sweeper(search, Sweeps(), Steps(60)).improve_best(0.0)
    assert search.incumbent.source == "sweeps"
    assert search.incumbent.cost <= 1.2 * optimum


def test_a_plan_that_is_swept_past_the_best_is_offered():
    search, _ = prepared(press())
    point = idle_point(search)
    sweeper = Sweeper(search, Sweeps(), Steps())
    *_, last_step = sweeper._sweep(2, 4, 0.0)
    better = point.copy()
    better[last_step.free] = last_step.improve(search.model.program, point, 60, {})
    before = search.solutions.offer(better, "test")
    assert search.solutions.cost(point) > before
    assert sweeper.catch_up(point, "other") == search.incumbent.cost < before
