import pytest

from batchplan_server.bench.on_scip import ScipRun
from scripts.rescale import rescaled
from tests.domain.test_catalogue import full_problem
from tests.plants import case, expected


@pytest.mark.sweep(4)
@pytest.mark.parametrize(("name", "value"), expected("mixed-*").items())
def test_other_units_only_scale_the_optimum(name, value):
    points = []
    ScipRun(rescaled(case(name), quantity=1000, money=0.001, hours=60), points.append).solve(60)
    assert points[-1].cost == pytest.approx(float(value) / 1000, rel=1e-4)


def test_cleanings_part_batches_and_orders_are_scaled_by_their_units():
    problem = rescaled(full_problem(), quantity=1000, money=2, hours=60)
    make, buy = problem.processes
    rule, order = problem.cleaning_rules[0], problem.orders[0]
    assert (rule.hours, rule.cost, make.release_hours, make.change_cost) == (120, 60, 720, 10)
    assert (buy.min_batch_size, problem.commitments[0].quantity) == (1000, 3000)
    assert (order.quantity, order.backlog_cost, problem.change_weights) == (2000, 0.018, [2, 0.5])


def test_an_unset_cost_stays_unset_and_the_original_is_kept():
    original = case("worked-backlog-is-cleared")
    assert not rescaled(original, money=2).items[0].HasField("final_backlog_cost")
    assert original == case("worked-backlog-is-cleared")
