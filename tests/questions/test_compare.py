"""What differs between two plans."""

import pytest

from batchplan.errors import InvalidInputError
from tests.questions.support import checked, compared, one_item, rolled, runs, solved_case

PROBLEM = one_item(item={"demand": [10, 0, 10], "backlog_cost": [7]})
ON_TIME = runs(("make-A", "W1", 1), ("make-A", "W3", 1))


def test_runs_costs_load_and_service_are_compared():
    answer = compared(PROBLEM, ON_TIME, runs(("make-A", "W2", 1), ("make-A", "W3", 1)))
    assert [(run.period, run.before, run.after) for run in answer.runs] == [
        ("W1", 1, 0),
        ("W2", 0, 1),
    ]
    assert answer.unchanged_runs == 1
    assert (answer.cost.before, answer.cost.after) == (200, 270)
    assert [(cost.part, cost.after) for cost in answer.costs] == [("backlog", 70)]
    assert [(load.period, load.after) for load in answer.loads] == [("W1", 0), ("W2", 5)]
    first, second = answer.service
    assert (first.before.delivered, first.after.backlog, second.after.delivered) == (10, 10, 10)
    assert answer.warnings == []


def test_a_plan_does_not_differ_from_itself():
    problem, plan = solved_case("mixed-01")
    answer = compared(problem, plan, plan)
    assert [*answer.runs, *answer.costs, *answer.loads, *answer.service, *answer.warnings] == []
    assert answer.unchanged_runs == len(plan.runs)


def test_a_plan_for_earlier_periods_is_compared_where_they_overlap():
    answer = compared(PROBLEM, runs(("make-A", "W0", 1), ("make-A", "W1", 1)), ON_TIME)
    assert (answer.periods, answer.runs, answer.costs) == (["W1", "W2"], [], [])
    assert [warning.field for warning in answer.warnings] == ["horizon", "before.runs"]


@pytest.mark.parametrize("first_week", [10, 0])  # An idle week leaves no trace in a plan.
@pytest.mark.parametrize("by", ["the rolled problem", "the earlier problem"])
def test_after_a_roll_only_the_periods_that_both_plans_have_are_compared(first_week, by):
    problem = one_item(item={"demand": [first_week, 10, 20]})
    rest = [("make-A", "W2", 1), ("make-A", "W3", 2)]
    before = checked(problem, runs(("make-A", "W1", first_week / 10), *rest)).plan
    week = {"horizon": [{"id": "W4"}], "items": [{"id": "A", "demand": [30]}]}
    later = rolled(problem, before, extension=week).problem
    same = checked(later, runs(*rest, ("make-A", "W4", 3))).plan
    ahead = checked(later, runs(rest[0], ("make-A", "W3", 3), ("make-A", "W4", 2))).plan
    judge = later if by == "the rolled problem" else problem

    answer = compared(judge, before, same)
    assert (answer.periods, answer.unchanged_runs) == (["W2", "W3"], 2)
    assert (answer.cost.before, answer.cost.after) == (300, 300)
    assert [*answer.runs, *answer.costs, *answer.loads, *answer.service] == []
    assert not [warning for warning in answer.warnings if "breaks" in warning.description]
    answer = compared(judge, before, ahead)
    assert [(run.period, run.before, run.after) for run in answer.runs] == [("W3", 2, 3)]
    assert answer.cost.after == 410


def test_a_change_penalty_is_no_part_of_the_cost():
    problem = one_item(
        item={"demand": [10, 0, 10]},
        baseline=[{"process": "make-A", "period": "W1", "batches": 2}],
        change_cost=1000,
    )
    answer = compared(problem, ON_TIME, runs(("make-A", "W1", 2)))
    assert (answer.cost.before, answer.cost.after) == (200, 220)
    assert [cost.part for cost in answer.costs] == ["holding"]
    assert (answer.changes.before, answer.changes.after) == (2000, 0)


def test_another_plants_plan_is_refused():
    with pytest.raises(InvalidInputError, match=r'after.runs\[0\].process: process "brew"'):
        compared(PROBLEM, ON_TIME, runs(("brew", "W1", 1)))
