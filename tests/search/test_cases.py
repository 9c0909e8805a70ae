"""The cases with known answers, through the whole search."""

import itertools

import pytest

from batchplan.v1 import solve_pb2 as contract
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.updates import Bounded, Improved, Refuted, Staged
from batchplan_server.model import changes_of_family
from tests.plants import case, cases, problem_of
from tests.searches import searched

WORKED, MIXED = cases("worked"), cases("mixed")
HEURISTICS = ["METHOD_FORWARD", "METHOD_BACKWARD", "METHOD_BY_ITEM", "METHOD_BY_LEVEL"]


def assert_true_to_the_end(problem, best, **options):
    incumbent, updates = searched(problem, **options)
    assert (incumbent.cost, incumbent.bound) == pytest.approx((best, best))
    plans = [update for update in updates if isinstance(update, Improved)]
    assert all(a.cost > b.cost for a, b in itertools.pairwise(plans))
    assert not any(audit(build_plant(problem), plan.decisions).violations for plan in plans)
    assert max(update.bound for update in updates if isinstance(update, Bounded)) <= best * (
        1 + 1e-6
    )


@pytest.mark.sweep(30)
@pytest.mark.parametrize("method", ["METHOD_AUTO", "METHOD_MIP", *HEURISTICS])
@pytest.mark.parametrize("name", WORKED)
def test_every_method_proves_a_worked_case(name, method):
    assert_true_to_the_end(case(name), float(WORKED[name]), method=contract.Method.Value(method))


@pytest.mark.parametrize("name", MIXED)
@pytest.mark.slow
@pytest.mark.thorough  # in CI the referee solves the same cases
def test_auto_proves_a_mix_of_every_field(name):
    assert_true_to_the_end(case(name), float(MIXED[name]), threads=2)


@pytest.mark.sweep(2)
@pytest.mark.parametrize("name", [name for name in MIXED if name.startswith("campaigns")][:8])
def test_a_model_too_large_for_its_arcs_gives_no_false_answer(name, monkeypatch):
    monkeypatch.setattr(changes_of_family, "MOST_ARCS", 0)
    incumbent, _ = searched(case(name), 1.0, threads=2)
    assert not incumbent.refuted
    assert incumbent.bound * (1 - 1e-6) <= float(MIXED[name]) <= incumbent.cost * (1 + 1e-6)


def test_the_plain_mip_says_when_it_cannot_order_the_campaigns(monkeypatch):
    monkeypatch.setattr(changes_of_family, "MOST_ARCS", 0)
    _, updates = searched(case("campaigns-worked-no-subtour"), method=contract.METHOD_MIP)
    assert "so many families" in updates[-1].detail


@pytest.mark.sweep(10)
@pytest.mark.parametrize("name", cases("impossible") | cases("short"))
def test_a_problem_with_no_plan_is_refuted(name):
    _, updates = searched(case(name))
    assert Refuted() in updates
    assert not any(isinstance(update, Improved) for update in updates)


def test_textbook_forward_names_its_dead_end_and_does_not_call_it_infeasible():
    problem = case("worked-forward-dead-end")
    incumbent, updates = searched(problem, method=contract.METHOD_FORWARD, textbook=True)
    assert updates[-1].reason == contract.STOP_REASON_DEAD_END
    assert updates[-1].detail == "window 2/2 (period W2) has no solution"
    assert incumbent.decisions is None
    assert not incumbent.refuted


def test_textbook_has_one_plan_at_its_end_and_no_annealer():
    _, updates = searched(case("mixed-01"), method=contract.METHOD_BY_LEVEL, textbook=True)
    assert [update.source for update in updates if isinstance(update, Improved)] == [
        "relax-and-fix"
    ]


@pytest.mark.parametrize("method", ["METHOD_FORWARD", "METHOD_BACKWARD"])
def test_the_windows_show_in_the_stage(method):
    _, updates = searched(case("worked-forward-dead-end"), method=contract.Method.Value(method))
    assert Staged("relax-and-fix 1/2") in updates


@pytest.mark.parametrize("method", ["METHOD_AUTO", "METHOD_MIP"])
def test_a_start_plan_is_the_first_plan(method):
    best, _ = searched(case("mixed-02"))
    _, updates = searched(
        case("mixed-02"), start=best.decisions, method=contract.Method.Value(method)
    )
    first = next(update for update in updates if isinstance(update, Improved))
    assert (first.source, first.cost) == ("start plan", pytest.approx(best.cost))


def test_a_start_plan_that_has_become_short_is_repaired():
    problem = case("worked-whole-batches")
    old, _ = searched(problem)
    problem.items[0].demand[0] += 30
    _, updates = searched(problem, start=old.decisions)
    first = next(update for update in updates if isinstance(update, Improved))
    assert first.source == "start plan"
    assert first.decisions.batches.sum() == old.decisions.batches.sum() + 3


@pytest.mark.parametrize("limit", [1e6, 1e9, 1e12])
def test_a_huge_limit_skips_no_setup_where_demand_cannot_bound_the_batches(limit):
    # The opening stock of C could be used up, so only the huge limit bounds make-A.
    warehouse = {"storage": "STORAGE_WAREHOUSE", "holding_cost": [1], "disposal_cost": [5]}
    continuous = {"batch_size": 1, "continuous": True, "max_batches": [limit]}
    problem = problem_of(
        {
            "horizon": [{"id": "W1"}, {"id": "W2"}],
            "items": [
                {"id": "A", "demand": [1, 2], **warehouse},
                {"id": "C", "initial_stock": 1, **warehouse},
            ],
            "setups": [{"id": "S", "cost": [500]}],
            "processes": [
                {"id": "make-A", "item": "A", "components": {"C": 1}, "setup": "S", **continuous},
                {"id": "buy-C", "item": "C", "batch_cost": [10], **continuous},
            ],
        }
    )
    for method in (contract.METHOD_AUTO, contract.METHOD_MIP):
        assert_true_to_the_end(problem, 500 + 2 * 10 + 2, method=method)


def test_a_plant_with_nothing_in_it_costs_nothing():
    assert_true_to_the_end(problem_of({"horizon": [{"id": "W1"}]}), 0)


def one_item(item, process, periods=1, **rest):
    return problem_of(
        {
            "horizon": [{"id": f"W{number}"} for number in range(periods)],
            "items": [{"id": "A", "storage": "STORAGE_WAREHOUSE", **item}],
            "processes": [{"id": "make-A", "item": "A", "batch_size": 1, **process}],
            **rest,
        }
    )


AWKWARD = {
    "a process that lists its own item as a co-product": (
        one_item(
            {"demand": [10], "holding_cost": [100]},
            {"co_products": {"A": 9}, "batch_cost": [10], "setup": "S", "max_batches": [20]},
            periods=2,
            setups=[{"id": "S", "cost": [1]}],
        ),
        22,
    ),
    "billions of batches": (one_item({"demand": [5e9]}, {"batch_cost": [1]}), 5e9),
    "a tiny order beside a huge one": (
        one_item(
            {"demand": [1e10, 1], "holding_cost": [1e6]},
            {"continuous": True, "setup": "S", "max_batches": [1e12]},
            periods=2,
            setups=[{"id": "S", "cost": [100]}],
        ),
        200,
    ),
    "hours that a spreadsheet has rounded up": (
        one_item(
            {"demand": [3]},
            {"reactor_hours": {"R": 6.6666667}, "batch_cost": [1]},
            reactors=[{"id": "R", "hours": [20]}],
        ),
        3,
    ),
}


@pytest.mark.parametrize("method", [contract.METHOD_AUTO, contract.METHOD_MIP])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_numbers_give_no_false_answer(name, method):
    assert_true_to_the_end(*AWKWARD[name], method=method)
