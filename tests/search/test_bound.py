import pytest

from batchplan_server.search.bound import relax
from batchplan_server.search.groups import GroupBound
from tests.plants import case, example, expected
from tests.searches import Steps, with_model


def bounds(problem, steps=10**9):
    """The relaxation's bound and the groups', with no plan to keep them honest."""
    points, _ = with_model(problem)
    groups = GroupBound(points, relax(points, Steps()))
    relaxed = points.search.incumbent.bound
    groups.work(Steps(steps))
    return relaxed, points.search.incumbent.bound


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
