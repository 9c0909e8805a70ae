"""What can be promised on top of a plan, what limits it, and the ways to ask."""

import json

import pytest

from batchplan import files
from batchplan.errors import InvalidInputError
from batchplan.v1.promise_pb2 import PromiseRequest
from batchplan_server.analysis.promise import answer as promise_answer
from tests.plants import example
from tests.questions.promises import assert_keeps_deliveries, promised
from tests.questions.support import checked, one_item, runs, solved

# R makes 40 a week, and the plan delivers 30 of those.
BUSY = one_item(item={"demand": [30], "backlog_cost": [1], "unit": "t"})
FULL_WEEKS = runs(*(("make-A", week, 3) for week in ("W1", "W2", "W3")))


@pytest.fixture(params=["proved", "searched"])
def either_way(request, monkeypatch):
    """A large plant gets no proof from the whole model, only the annealer and the relaxation."""
    if request.param == "searched":
        monkeypatch.setattr(promise_answer, "SMALL_PLANT", 0)
    return 60 if request.param == "proved" else 4


def test_no_other_customer_waits_for_it_however_cheap_waiting_is(either_way):
    answer = promised(BUSY, FULL_WEEKS, "A", 25, "W1", either_way)
    assert (answer.quantity, answer.earliest_period) == (10, "W3")
    assert answer.quantity_proved
    assert answer.earliest_period_proved
    assert (answer.added_cost, answer.changed_runs) == (100, 1)
    assert_keeps_deliveries(checked(BUSY, FULL_WEEKS).plan, answer, "A", 0)
    assert [(limit.rule, limit.id, limit.period) for limit in answer.limits] == [
        ("hours", "R", "W1")
    ]


def test_it_is_made_ahead_and_its_cost_includes_the_holding(either_way):
    answer = promised(BUSY, FULL_WEEKS, "A", 20, "W2", either_way)
    assert (answer.quantity, answer.earliest_period, answer.added_cost) == (20, "W2", 210)
    assert not answer.limits


def test_the_rest_comes_in_parts_where_nothing_can_be_kept(either_way):
    problem = one_item(item={"demand": [30], "max_stock": [0]})
    answer = promised(problem, FULL_WEEKS, "A", 20, "W2", either_way)
    assert (answer.quantity, answer.earliest_period) == (10, "W3")
    assert [limit.rule for limit in answer.limits] == ["hours", "max_stock"]


@pytest.mark.sweep(1)
@pytest.mark.parametrize(
    ("limit", "eased"),
    [
        ({"max_stock": [5]}, {"max_stock": [50]}),
        ({"shelf_life_periods": 1}, {"shelf_life_periods": 2}),
        ({"storage": "STORAGE_TANKS"}, {"storage": "STORAGE_WAREHOUSE"}),
    ],
)
def test_without_the_limit_that_is_named_there_is_more(limit, eased):
    def answer(terms):
        problem = one_item(item={"demand": [0, 0, 10], **terms})
        return promised(problem, runs(("make-A", "W3", 1)), "A", 500, "W3")

    (field,) = limit
    assert any(field.startswith(each.rule) for each in answer(limit).limits)
    assert answer(eased).quantity > answer(limit).quantity


def test_it_comes_on_top_of_orders_that_have_consumed_the_forecast():
    order = {"id": "SO-1", "item": "A", "quantity": 30, "period": "W1"}
    problem = one_item(periods=1, item={"demand": [20]}, orders=[order])
    answer = promised(problem, solved(problem), "A", 10, "W1")
    assert answer.problem.items[0].demand == [40]
    assert answer.plan.items[0].delivered == [40]


def test_a_charge_for_changes_is_no_cost_of_the_promise():
    problem = one_item(item={"demand": [30]}, change_cost=1000)
    problem.baseline.extend(FULL_WEEKS.runs)
    assert promised(problem, FULL_WEEKS, "A", 10, "W1").added_cost == 100


def test_a_quantity_far_beyond_the_plant_gets_the_same_answer(either_way):
    answer = promised(BUSY, FULL_WEEKS, "A", 1e12, "W2", either_way)
    assert (answer.quantity, answer.earliest_period) == (20, "")
    assert answer.earliest_period_proved


def test_a_search_that_ends_short_of_any_limit_says_that_it_was_the_time(monkeypatch):
    monkeypatch.setattr(promise_answer, "_search", lambda *_: None)
    answer = promised(BUSY, FULL_WEEKS, "A", 25, "W1")
    assert (answer.quantity, answer.quantity_proved) == (0, False)
    assert [limit.rule for limit in answer.limits] == ["no_time"]


@pytest.mark.slow
def test_on_a_works_every_delivery_is_kept():
    problem = example("works-1")
    plan = solved(problem, target_gap=0.5)
    item = max(plan.items, key=lambda flow: sum(flow.delivered)).item
    answer = promised(problem, plan, item, 1e4, problem.horizon[4].id, seconds=6)
    assert 0 < answer.quantity < 1e4
    assert answer.limits
    assert_keeps_deliveries(plan, answer, item, 4)


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"item": "B"}, "item"),
        ({"period": "W9"}, "period"),
        ({"quantity": 0}, "quantity"),
        ({"quantity": float("nan")}, "quantity"),
        ({"plan": runs(("make-A", "W1", 9))}, "plan"),
        ({"deadline": {"seconds": -1}}, "deadline"),
    ],
)
def test_a_wrong_inquiry_is_refused_by_its_field(client, wrong, field):
    asked = {"problem": BUSY, "plan": FULL_WEEKS, "item": "A", "quantity": 5, "period": "W1"}
    with pytest.raises(InvalidInputError) as refusal:
        client.promise(PromiseRequest(**asked | wrong))
    assert {fault.field for fault in refusal.value.faults} == {field}


def test_the_command_gives_every_figure_and_a_plan_that_can_be_kept(batchplan, server, tmp_path):
    problem, plan, new_problem, new_plan = (tmp_path / f"{n}.json" for n in "abcd")
    files.write_problem(problem, BUSY)
    files.write_plan(plan, checked(BUSY, FULL_WEEKS).plan)
    asking = "promise", problem, plan, "--server", server.address, "A"
    words = batchplan(*asking, 25, "W1", "--out", new_plan, "--out-problem", new_problem).stdout
    assert '10 of the 25 t of "A" can be delivered in "W1".' in words
    assert 'All of it can be delivered by "W3", in parts, and no sooner.' in words
    kept = checked(files.read_problem(new_problem), files.read_plan(new_plan))
    assert kept.cost == 1000

    answer = json.loads(batchplan(*asking, 500, "W1", "--json").stdout)
    assert (answer["quantity"], answer["earliest_period"], answer["added_cost"]) == (10, "", 100)
    assert answer["earliest_period_proved"]
    assert answer["limits"][0]["rule"] == "hours"
