"""Synthetic problems whose plans are right, but would surprise a planner who was not told."""

import hashlib
from pathlib import Path

import pytest

from batchplan.hashing import is_made_for
from batchplan_server.domain.problem.validation import validate
from tests.plants import case
from tests.questions.support import LIMITS, solved

FOLDER = Path(__file__).parent / "surprises"


def test_a_limited_material_is_accounted_for_in_full():
    (oxide,) = solved(case("eo-vanishes", FOLDER)).materials
    assert (oxide.used, oxide.stock) == ([15, 30, 15], [120, 120, 120])
    assert oxide.not_taken == [119, 144, 159]


def test_an_unlimited_material_has_no_stock():
    problem = case("eo-vanishes", FOLDER)
    problem.materials[0].ClearField("supply")
    (oxide,) = solved(problem).materials
    assert (oxide.used, oxide.stock, oxide.not_taken) == ([15, 30, 15], [], [])


def test_an_end_that_empties_the_plant_is_warned_of_and_final_stock_mends_it():
    problem = case("ends-empty", FOLDER)
    (warning,) = validate(problem, LIMITS)
    assert "set final_stock" in warning.description
    assert solved(problem).items[0].stock[-1] == 0
    problem.items[0].final_stock = 25
    assert (validate(problem, LIMITS), solved(problem).items[0].stock[-1]) == ([], 25)


def test_a_frozen_period_with_no_commitments_is_warned_of():
    (warning,) = validate(case("frozen-empty", FOLDER), LIMITS)
    assert 'no commitments in "W1"' in warning.description


@pytest.mark.parametrize(
    "mend",
    [
        lambda problem: problem.items[1].safety_stock.append(10),
        lambda problem: setattr(problem.processes[0], "lead_periods", 1),
    ],
)
def test_a_process_that_feeds_itself_is_warned_of_and_the_advice_stops_it(mend):
    problem = case("solvent-from-nothing", FOLDER)
    (warning,) = validate(problem, LIMITS)
    assert 'needs 10 of "solvent" to start' in warning.description
    assert solved(problem).runs
    mend(problem)
    assert (validate(problem, LIMITS), solved(problem)) == ([], None)


def test_a_replan_with_a_cost_of_changes_is_exported_without_a_warning(batchplan, tmp_path):
    problem, plan = FOLDER / "stale.json", tmp_path / "plan.json"
    start = "--start-plan", FOLDER / "base-plan.json", "--change-cost", 100
    assert batchplan("solve", problem, *start, "--out", plan).returncode == 0
    exported = batchplan("export", problem, plan, tmp_path / "orders.csv")
    assert exported.returncode == 0
    assert "another problem" not in exported.stdout + exported.stderr


def test_only_the_costs_of_changes_may_differ_from_the_problem_of_a_plan():
    problem = case("stale", FOLDER)
    plan = solved(problem)
    problem.baseline.extend(plan.runs)
    problem.change_weights.append(2)
    problem.change_cost = problem.processes[0].change_cost = 100
    assert is_made_for(plan, problem)
    replan = solved(problem)
    assert is_made_for(replan, case("stale", FOLDER))
    # As the first release stored it, and as its clients work it out.
    whole = hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest()
    assert replan.problem_hash == whole
    replan.ClearField("core_hash")
    assert is_made_for(replan, problem)
    problem.items[0].demand[0] += 1
    assert not is_made_for(plan, problem)
