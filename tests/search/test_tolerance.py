"""The search, its proofs and the checker agree on whether whole batches fit or suffice."""

import math

import pytest

from batchplan.v1 import solve_pb2 as contract
from batchplan.v1.questions_pb2 import CheckRequest
from batchplan_server.analysis.check import check
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.model.compiled import build_model
from tests.plants import example
from tests.questions.support import LIMITS, one_item, runs
from tests.searches import searched

METHODS = pytest.mark.parametrize("method", [contract.METHOD_AUTO, contract.METHOD_MIP])


def near_misses(off):
    """In each, three batches for 100 miss a rule by this fraction, and no other plan exists."""
    less, more = 1 - off, 1 + off
    three = {"demand": [30]}
    free = {"holding_cost": [0], "disposal_cost": [0]}
    only_three = {"max_batches": [3]}
    trickle = {
        "id": "drip",
        "item": "B",
        "batch_size": 1,
        "continuous": True,
        "reactor_hours": {"R": 1},
    }
    component = {"id": "B", "storage": "STORAGE_WAREHOUSE", "initial_stock": 20}
    return {
        "hours": one_item(1, three, {"reactor_hours": {"R": 20 / 3 * more}}),
        "hours beside a continuous process": one_item(
            1,
            three,
            {"reactor_hours": {"R": 20 / 3 * more}},
            items=[{"id": "B"}],
            processes=[trickle],
        ),
        "demand": one_item(
            1, {"demand": [10_000]}, {"batch_size": 10_000 / 3 * less, **only_three}
        ),
        "a hard safety stock": one_item(
            1, {"safety_stock": [10], **free}, {"batch_size": 10 / 3 * less, **only_three}
        ),
        "a component": one_item(1, three, {"components": {"B": 20 / 3 * more}}, items=[component]),
        "a material": one_item(
            1, three, {"materials": {"M": 20 / 3 * more}}, materials=[{"id": "M", "supply": [20]}]
        ),
        "room": one_item(
            1,
            {"safety_stock": [9], "max_stock": [10], "max_disposal": [0], **free},
            {"batch_size": 10 / 3 * more},
        ),
        "max_batches": one_item(1, three, {"max_batches": [3 * less]}),
        "min_batches": one_item(1, three, {"min_batches": 3 * more, **only_three}),
    }


@pytest.mark.sweep(9)
@METHODS
@pytest.mark.parametrize("name", near_misses(0))
def test_whole_batches_that_miss_within_the_tolerance_are_the_optimum(name, method):
    problem = near_misses(5e-7)[name]
    incumbent, _ = searched(problem, method=method)
    assert (incumbent.cost, incumbent.bound) == pytest.approx((300, 300))
    assert check(
        CheckRequest(problem=problem, plan=runs(("make-A", "W1", 3))), LIMITS
    ).cost == pytest.approx(300)


@pytest.mark.sweep(9)
@METHODS
@pytest.mark.parametrize("name", near_misses(0))
def test_whole_batches_that_miss_by_more_are_no_plan(name, method):
    problem = near_misses(5e-6)[name]
    incumbent, _ = searched(problem, method=method)
    assert (incumbent.refuted, incumbent.cost) == (True, math.inf)
    assert check(CheckRequest(problem=problem, plan=runs(("make-A", "W1", 3))), LIMITS).violations


def test_whole_batches_that_suffice_leave_no_crumb_to_lose():
    item = {"demand": [10_000], "lost_sale_cost": [1000]}
    incumbent, _ = searched(one_item(1, item, {"batch_size": 3333.333, "max_batches": [3]}))
    assert (incumbent.cost, incumbent.decisions.lost.sum()) == (300, 0)


@METHODS
def test_no_plan_uses_the_tolerance_to_shave_a_quantity_that_can_vary(method):
    item = {"demand": [10_000], "lost_sale_cost": [1000]}
    problem = one_item(1, item, {"batch_size": 3333.333, "max_batches": [2]})
    incumbent, _ = searched(problem, method=method, target_gap=1e-4)
    assert incumbent.decisions.lost.sum() == pytest.approx(10_000 - 2 * 3333.333, abs=1e-6)


@pytest.mark.parametrize("factor", [1, 1000, 2.20462])
def test_round_figures_need_no_leeway_in_any_unit(factor):
    problem = one_item(2, {"demand": [12.5 * factor, 31 * factor]}, {"batch_size": 7.3 * factor})
    assert len(build_model(build_plant(problem)).leeway) == 0
    assert len(build_model(build_plant(example("tiny"))).leeway) == 0


def firm(batches):
    return {"commitments": [{"process": "make-A", "period": "W1", "batches": batches}]}


FULL = {"max_disposal": [0], "holding_cost": [0]}
QUICK = {"batch_size": 6.66667, "reactor_hours": {}}


@METHODS
@pytest.mark.parametrize(
    ("problem", "best"),
    [
        (one_item(4, {"demand": [25]}, {"batch_size": 33.33332, "max_batches": [3, 0, 0, 0]}), 450),
        (one_item(1, {"max_stock": [20], **FULL}, QUICK, **firm(3)), 300),
        (one_item(1, {"max_stock": [100], **FULL}, QUICK, **firm(15)), 1500),
        (
            one_item(
                1,
                {"demand": [30]},
                {"continuous": True, "reactor_hours": {"R": 6.66667}},
                **firm(3),
            ),
            300,
        ),
    ],
    ids=["stock that is carried", "a few batches", "many batches", "a firm continuous run"],
)
def test_the_tolerance_goes_by_all_that_a_balance_holds(problem, best, method):
    incumbent, _ = searched(problem, method=method, target_gap=1e-5)
    assert (incumbent.cost, incumbent.bound) == pytest.approx((best, best), rel=1e-5)
