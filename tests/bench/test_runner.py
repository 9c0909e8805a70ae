import time
from contextlib import closing

import psutil
import pytest

from batchplan_server.bench import lane as lanes
from batchplan_server.bench.lane import Lane
from batchplan_server.bench.on_scip import ScipRun
from batchplan_server.bench.records import Trial
from tests.plants import case, example, expected


def solve_on_scip(problem):
    points = []
    return ScipRun(problem, points.append).solve(60), points


def wait_until(condition):
    give_up = time.monotonic() + 200
    while not (answer := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return answer


@pytest.mark.parametrize(("name", "value"), expected("mixed-0*").items())
def test_scip_finds_the_known_optimum(name, value):
    ending, points = solve_on_scip(case(name))
    assert ending.outcome in ("optimal", "feasible")
    assert points[-1].cost == pytest.approx(float(value), rel=1e-4)
    assert points[-1].bound == pytest.approx(float(value), rel=1e-4)


def test_scip_refutes_an_infeasible_problem():
    ending, points = solve_on_scip(case("short-whole-batch-hours"))
    assert ending.outcome == "infeasible"
    assert all(point.cost is None for point in points)


@pytest.mark.slow
def test_a_solver_that_overruns_is_killed_and_keeps_what_it_had_found(monkeypatch):
    monkeypatch.setattr(lanes, "SCIP_GRACE", 0)
    with closing(Lane(on_scip=True)) as lane:
        result = lane.start(Trial("farm", "", "scip", 3600), example("farm-1"))
        wait_until(lambda: lane.poll() or result.bound)
        monkeypatch.setattr(lanes, "SCIP_GRACE", -3600)
        assert lane.poll() is result
        assert not lane.alive
    assert result.ending.stop_reason == "deadline"
    assert result.bound > 0


@pytest.mark.slow
def test_a_dead_engine_is_a_failed_run_and_leaves_no_process():
    def running(process):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    with closing(Lane(on_scip=False)) as lane:
        result = lane.start(Trial("farm", "", "auto", 3600), example("farm-1"))
        wait_until(lambda: lane.poll() or result.cost)
        engine, *workers = lane._family()
        engine.kill()
        wait_until(lane.poll)
    assert result.failed
    assert workers
    wait_until(lambda: not any(map(running, workers)))
