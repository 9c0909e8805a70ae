import pytest

from batchplan.v1.solve_pb2 import METHOD_MIP
from batchplan_server.search.bounds.groups import GroupBound, Groups
from batchplan_server.search.bounds.relaxation import Relaxation
from tests.plants import case, example, expected, problem_of, with_no_limits
from tests.searches import Steps, prepared, searched


def bounds(problem, steps=10**9):
    """The relaxation's bound and the groups', with no plan to keep them honest."""
    search, _ = prepared(problem)
    Relaxation().solve(search, Steps())
    groups = Groups(search, GroupBound())
    relaxed = search.incumbent.bound
    groups.work(Steps(steps))
    return relaxed, search.incumbent.bound


@pytest.mark.sweep(10)
@pytest.mark.parametrize(
    ("name", "best"), {**expected("worked-*"), **expected("mixed-[01]*")}.items()
)
def test_the_groups_never_claim_more_than_the_optimum(name, best):
    relaxed, lifted = bounds(case(name))
    assert relaxed <= lifted <= float(best) * (1 + 1e-7)


def test_a_component_joined_with_its_consumers_closes_the_gap():
    relaxed, lifted = bounds(case("worked-shared-intermediate"))
    assert relaxed < 400
    assert lifted == pytest.approx(407, rel=1e-4)


def test_a_pass_that_is_cut_short_still_lifts_the_bound():
    relaxed, lifted = bounds(example("farm-1"), steps=200)
    assert relaxed < lifted < 82_382_294.71  # the cost of a known plan


@pytest.mark.sweep(2)
@pytest.mark.parametrize("best", [113, 145.5, 378, 718])
def test_hours_of_1e12_for_no_limit_give_no_false_bound(best):
    # HiGHS alone proves a wrong optimum of these, or runs batches without their setup.
    problem = with_no_limits(f"best-{best}")
    assert bounds(problem)[1] <= best * (1 + 1e-7)
    incumbent, _ = searched(problem)
    assert (incumbent.cost, incumbent.bound) == pytest.approx((best, best))


def test_cuts_make_the_relaxation_pay_for_whole_setups_of_an_item_and_its_component():
    def made(name, **fields):
        limited = {"batch_size": 1, "continuous": True, "max_batches": [1000]}
        return {"id": name, "item": name, "setup": name, **limited, **fields}

    stocked = {"storage": "STORAGE_WAREHOUSE", "holding_cost": [20], "max_disposal": [0]}
    problem = problem_of(
        {
            "horizon": [{"id": week} for week in ("W1", "W2", "W3")],
            "items": [{"id": "A", "demand": [10], **stocked}, {"id": "C", **stocked}],
            "processes": [made("A", components={"C": 1}), made("C")],
            "setups": [{"id": "A", "cost": [30]}, {"id": "C", "cost": [50]}],
        }
    )
    assert bounds(problem, steps=0)[0] == pytest.approx(3 * (30 + 50))


def test_the_plain_mip_copes_with_1e9_for_no_limit():
    incumbent, _ = searched(with_no_limits("everywhere"), seconds=50, method=METHOD_MIP)
    proved, _ = searched(with_no_limits("everywhere"))
    assert (incumbent.cost, incumbent.bound) == pytest.approx((proved.cost, proved.bound))
