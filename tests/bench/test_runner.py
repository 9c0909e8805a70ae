from contextlib import closing

import pytest

from batchplan_server.bench import lane as lanes
from batchplan_server.bench.lane import Lane
from batchplan_server.bench.on_scip import ScipRun
from batchplan_server.bench.records import Trial
from tests.plants import case, example, expected
from tests.servers import is_gone, wait_until

WARM_UP = 200  # seconds, for a cold cache means compiling


def solve_on_scip(problem):
    points = []
    return ScipRun(problem, points.append).solve(60), points


KNOWN = (
    expected("mixed-0*") | expected("campaigns-mixed-0[1-3]*") | expected("orders-mixed-0[1-3]*")
)


@pytest.mark.sweep(2)
@pytest.mark.parametrize(("name", "value"), KNOWN.items())
def test_scip_finds_the_known_optimum(name, value):
    ending, points = solve_on_scip(case(name))
    assert ending.outcome in ("optimal", "feasible")
    assert points[-1].cost == pytest.approx(float(value), rel=1e-4)
    assert points[-1].bound == pytest.approx(float(value), rel=1e-4)


def test_scip_proves_a_plan_that_costs_nothing():
    ending, points = solve_on_scip(case("worked-no-demand"))
    assert (ending.outcome, points[-1].cost, points[-1].bound) == ("optimal", 0, 0)


def test_scip_refutes_an_infeasible_problem():
    ending, points = solve_on_scip(case("short-whole-batch-hours"))
    assert ending.outcome == "infeasible"
    assert all(point.cost is None for point in points)


@pytest.mark.slow
@pytest.mark.thorough
def test_a_solver_that_overruns_is_killed_and_keeps_what_it_had_found(monkeypatch):
    monkeypatch.setattr(lanes, "SCIP_GRACE", 0)
    with closing(Lane(on_scip=True)) as lane:
        result = lane.start(Trial("farm", "", "scip", 3600), example("farm-1"))
        wait_until(lambda: lane.poll() or result.bound, WARM_UP)
        monkeypatch.setattr(lanes, "SCIP_GRACE", -3600)
        assert lane.poll() is result
        assert not lane.alive
    assert result.ending.stop_reason == "deadline"
    assert result.bound > 0


@pytest.mark.slow
@pytest.mark.thorough
def test_a_dead_engine_is_a_failed_run_and_leaves_no_process():
    with closing(Lane(on_scip=False)) as lane:
        result = lane.start(Trial("farm", "", "auto", 3600), example("farm-1"))
        wait_until(lambda: lane.poll() or result.cost, WARM_UP)
        engine, *workers = lane._family()
        engine.kill()
        wait_until(lane.poll)
    assert result.failed
    assert workers
    wait_until(lambda: all(map(is_gone, workers)))
