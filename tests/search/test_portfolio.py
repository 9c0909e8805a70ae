"""Which parts run, and what is told of them."""

import threading
import time
from collections import Counter

import pytest

from batchplan.v1 import solve_pb2 as contract
from batchplan_server.diagnosis import beside
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.updates import Bounded, Finished, Improved, Options, Worked
from batchplan_server.search.heuristics.annealing import rounds
from batchplan_server.search.portfolio import PART_NAMES, PARTS
from batchplan_server.worker.solve import solve
from tests.plants import case, example, expected
from tests.search.test_look_ahead import press
from tests.searches import prepared, searched


def work(updates):
    return {part.name: part for part in [u for u in updates if isinstance(u, Worked)][-1].parts}


@pytest.mark.slow
def test_each_plan_and_bound_is_counted_for_the_part_that_found_it():
    _, updates = searched(press(), threads=2)
    parts = work(updates).values()
    sources = Counter(update.source for update in updates if isinstance(update, Improved))
    assert {part.name: part.plans for part in parts if part.plans} == sources
    bounds = sum(isinstance(update, Bounded) for update in updates)
    assert 0 < sum(part.bounds for part in parts) <= bounds
    assert all(part.seconds > 0 for part in parts if part.plans or part.bounds)


@pytest.mark.sweep(3)
@pytest.mark.parametrize("name", [name for name in PART_NAMES if name != "whole model"])
def test_a_part_that_is_switched_off_does_no_work_and_the_rest_find_the_optimum(name):
    incumbent, updates = searched(case("mixed-01"), without=frozenset([name]))
    assert name not in work(updates)
    assert incumbent.cost == pytest.approx(float(expected("mixed-01*")["mixed-01"]))


@pytest.mark.parametrize(
    ("problem", "method", "wanted", "unwanted"),
    [
        (press(), "AUTO", {"look-ahead", "sweeps"}, {"relax-and-fix"}),
        (press(), "FORWARD", {"look-ahead", "sweeps"}, {"relax-and-fix"}),
        (press(), "BACKWARD", {"relax-and-fix"}, {"look-ahead"}),
        (press(periods=4), "FORWARD", {"relax-and-fix"}, {"look-ahead"}),
        (example("farm-1"), "AUTO", {"annealer"}, {"look-ahead", "sweeps", "annealer in lots"}),
    ],
)
def test_parts_are_chosen_by_the_method_and_the_plant(problem, method, wanted, unwanted):
    search, _ = prepared(problem, method=contract.Method.Value(f"METHOD_{method}"))
    chosen = {part.name for part in PARTS if part.supports(search)}
    assert wanted <= chosen
    assert not unwanted & chosen


def test_the_search_for_a_first_plan_goes_on_beside_the_diagnosis(monkeypatch):
    """The annealer is held back until the diagnosis has begun, which then finds nothing."""
    begun, reach_a_plan = threading.Event(), rounds.reach_a_plan

    def slow(annealer, heat, seconds, proceed):
        if seconds < float("inf"):
            return False
        while not begun.wait(0.01) and proceed():
            pass
        return reach_a_plan(annealer, heat, seconds, proceed)

    def fruitless(plant, options, report, proceed):
        begun.set()
        while proceed():
            time.sleep(0.01)

    monkeypatch.setattr(rounds, "reach_a_plan", slow)
    monkeypatch.setattr(beside, "diagnose", fruitless)
    monkeypatch.setattr(beside, "PATIENCE", 0.001)
    others, updates = frozenset(PART_NAMES) - {"annealer", "relaxation"}, []
    options = Options(time.monotonic() + 120, target_gap=1e6, without=others)
    solve(build_plant(example("tiny")), options, updates.append)
    assert next(u.source for u in updates if isinstance(u, Improved)) == "annealer"
    assert "diagnosis" in work(updates)
    assert updates[-1] == Finished(contract.STOP_REASON_TARGET_GAP)


def test_a_refuted_search_counts_the_time_of_its_diagnosis():
    updates = []
    solve(
        build_plant(case(next(iter(expected("short-*"))))),
        Options(time.monotonic() + 60),
        updates.append,
    )
    assert work(updates)["diagnosis"].seconds > 0


@pytest.mark.contradicts
def test_a_diagnosis_that_fails_after_the_search_has_ended_is_not_passed_over(monkeypatch):
    search, _ = prepared(example("tiny"))
    begun = threading.Event()

    def failing(*_):
        begun.set()
        search.scheduler.wait(60)
        time.sleep(0.2)  # longer than the search waits for its threads
        raise ArithmeticError

    monkeypatch.setattr(beside, "diagnose", failing)
    diagnosis = beside.Diagnosis(search)
    diagnosis.start()
    assert begun.wait(60)
    search.incumbent.refute("test")
    with pytest.raises(ArithmeticError):
        diagnosis.finish()
