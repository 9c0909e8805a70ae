import pytest

from batchplan_server.bench.on_scip import ScipRun
from scripts.rescale import rescaled
from tests.plants import case, expected


@pytest.mark.parametrize(("name", "value"), expected("mixed-*").items())
def test_other_units_only_scale_the_optimum(name, value):
    points = []
    ScipRun(rescaled(case(name), quantity=1000, money=0.001, hours=60), points.append).solve(60)
    assert points[-1].cost == pytest.approx(float(value) / 1000, rel=1e-4)


def test_an_unset_cost_stays_unset_and_the_original_is_kept():
    original = case("worked-backlog-is-cleared")
    assert not rescaled(original, money=2).items[0].HasField("final_backlog_cost")
    assert original == case("worked-backlog-is-cleared")
