"""Campaigns and part batches in each question, on plants small enough to work out on paper."""

import pytest

from batchplan.v1 import questions_pb2 as contract
from batchplan.v1.plan_pb2 import Plan
from tests.questions.support import checked, compared, explained, one_item, rolled, runs

TO_DARK = {"from_family": "A", "to_family": "B", "hours": 1, "cost": 10}
TO_LIGHT = {"from_family": "B", "to_family": "A", "hours": 4, "cost": 100}
DRUMS = {"storage": "STORAGE_WAREHOUSE", "holding_cost": [1], "disposal_cost": [50]}
PART = {"min_batch_size": 6}


def paints(light, dark, last="A", rules=(TO_DARK, TO_LIGHT), **reactor):
    """Light A and dark B with these demands. A batch of 10 takes 5 of R's 20 hours, for 100."""
    return one_item(
        item={"demand": light},
        items=[{"id": "B", "demand": dark, **DRUMS}],
        processes=[
            {
                "id": "make-B",
                "item": "B",
                "batch_size": 10,
                "reactor_hours": {"R": 5},
                "batch_cost": [100],
            }
        ],
        reactors=[{"id": "R", "hours": [20], "initial_family": last, **reactor}],
        cleaning_rules=list(rules),
    )


def in_order(plan, *campaigns):
    """The plan with campaigns on R, from (period, family)."""
    listed = [{"reactor": "R", "period": t, "family": family} for t, family in campaigns]
    return Plan(runs=plan.runs, campaigns=listed)


def sequence(plan):
    return [(c.period, c.family, c.cleaning_hours, c.cleaned_ahead) for c in plan.campaigns]


BOTH_IN_W1 = runs(("make-B", "W1", 1), ("make-A", "W1", 1))
# W2 has no hour left for the cleaning before A.
FULL_W2 = paints([0, 40, 0], [10, 0, 0], last="B"), runs(("make-B", "W1", 1), ("make-A", "W2", 4))


def test_check_finds_the_cheapest_order_of_runs_alone():
    answer = checked(paints([10, 0, 0], [10, 0, 0], last=""), BOTH_IN_W1)
    assert sequence(answer.plan) == [("W1", "A", 0, False), ("W1", "B", 1, False)]
    assert (answer.cost, answer.warnings) == (200 + 10, [])


def test_check_takes_the_longer_cleaning_now_where_that_saves_next_week():
    rules = [{"hours": 1, "cost": 10}, {"from_family": "old", "to_family": "B", "cost": 15}]
    problem = paints([10, 10, 0], [10, 0, 0], last="old", rules=rules)
    answer = checked(problem, runs(("make-A", "W1", 1), ("make-B", "W1", 1), ("make-A", "W2", 1)))
    assert [campaign.family for campaign in answer.plan.campaigns] == ["B", "A", "A"]
    assert answer.plan.costs.cleaning == 15 + 10  # A, B, A would cost 30


def test_check_keeps_an_order_that_is_given():
    plan = in_order(BOTH_IN_W1, ("W1", "B"), ("W1", "A"))
    assert checked(paints([10, 0, 0], [10, 0, 0]), plan).cost == 200 + 10 + 100


def test_check_cleans_ahead_where_the_week_is_full():
    plan = checked(*FULL_W2).plan
    assert sequence(plan) == [("W1", "B", 0, False), ("W2", "A", 4, True)]
    assert plan.reactors[0].hours == [5 + 4, 20, 0]


def test_check_counts_overtime_in_the_choice_of_order():
    rules = [{**TO_DARK, "hours": 3}, {**TO_LIGHT, "hours": 1}]
    overtime = {"hours": [10], "overtime_hours": [3], "overtime_cost": [50]}
    answer = checked(paints([10, 0, 0], [10, 0, 0], "", rules, **overtime), BOTH_IN_W1)
    assert answer.cost == 200 + 100 + 1 * 50  # the other way round: 10 + 3 * 50


@pytest.mark.parametrize(
    ("rule", "hours", "broken"),
    [({**TO_LIGHT, "forbidden": True}, 20, "cleaning_rules"), (TO_LIGHT, 8, "hours")],
)
def test_check_names_the_rule_that_no_order_keeps(rule, hours, broken):
    problem = paints([10, 0, 0], [0], last="B", rules=[rule], hours=[hours])
    [violation] = checked(problem, runs(("make-A", "W1", 1))).violations
    assert (violation.rule, violation.id, violation.period) == (broken, "R", "W1")


@pytest.mark.parametrize(("quantity", "cost"), [(13, 200 + 13 * 2), (0, 200 + 20 * 2 + 7 * 3)])
def test_check_reads_a_runs_quantity_and_takes_none_as_full(quantity, cost):
    problem = one_item(
        item={"demand": [13, 0, 0]},
        process={**PART, "materials": {"oil": 10}},
        materials=[{"id": "oil", "cost": [2]}],
    )
    assert checked(problem, runs(("make-A", "W1", 2, quantity))).cost == pytest.approx(cost)


@pytest.mark.parametrize(("quantity", "amount"), [(11, 1), (23, 3)])
def test_check_refuses_a_quantity_that_its_batches_cannot_yield(quantity, amount):
    [broken] = checked(one_item(process=PART), runs(("make-A", "W1", 2, quantity))).violations
    assert (broken.id, broken.period, broken.amount) == ("make-A", "W1", pytest.approx(amount))


@pytest.mark.parametrize(
    ("item", "tables", "rules"),
    [
        ({}, {}, ["demand"]),
        ({"max_stock": [0]}, {}, ["max_stock"]),
        ({"shelf_life_periods": 1}, {}, ["shelf_life"]),
        ({"storage": "STORAGE_TANKS"}, {}, ["storage"]),
        ({"demand": [9, 0, 0], "lost_sale_cost": [1]}, {}, ["cost"]),
        (
            {"demand": [9, 0, 0], "lost_sale_cost": [99]},
            {"materials": [{"id": "oil", "supply": [7, 0, 0]}]},
            ["supply"],
        ),
        (
            {},
            {"commitments": [{"process": "make-A", "period": "W1", "batches": 1, "quantity": 7}]},
            ["commitment"],
        ),
    ],
)
def test_explain_says_why_a_batch_is_not_full(item, tables, rules):
    problem = one_item(
        item={"demand": [7, 0, 0], **item},
        process={**PART, "materials": {"oil": 10}},
        **{"materials": [{"id": "oil"}], **tables},
    )
    [run] = explained(problem, runs(("make-A", "W1", 1, 7))).part_batches
    assert [reason.rule for reason in run.reasons] == rules
    assert run.description.startswith('"make-A" in "W1" yields 7 of a possible 10: ')


def test_what_the_least_fill_leaves_over_is_not_made_early():
    problem = one_item(item={"demand": [4, 2, 0]}, process=PART)
    assert explained(problem, runs(("make-A", "W1", 1, 6))).timings == []


def test_explain_sets_the_cleanings_that_a_long_campaign_saves_against_its_stock():
    problem = paints([10, 0, 10], [10, 10, 10], last="")
    plan = runs(("make-A", "W1", 2), *[("make-B", f"W{week}", 1) for week in "123"])
    answer = explained(problem, plan)
    saving = answer.campaigns[0]
    assert (saving.family, saving.period, saving.covered_periods) == ("A", "W1", ["W3"])
    # A would follow B in W3. Instead 10 wait for two weeks.
    assert (saving.saved_hours, saving.saved_cost, saving.holding_cost) == (4, 100, 20)
    [early] = answer.timings
    assert [reason.rule for reason in early.reasons] == ["cleaning_rules"]


def test_explain_credits_a_campaign_that_goes_on_from_last_week():
    first, *others = explained(paints([10, 0, 0], [10, 0, 0]), BOTH_IN_W1).campaigns
    assert (first.family, first.saved_hours, first.saved_cost, others) == ("A", 4, 100, [])


def test_explain_credits_no_cleaning_to_making_ahead_on_a_reactor_that_stays_set():
    answer = explained(paints([10, 10, 0], [0], last="B"), runs(("make-A", "W1", 2)))
    assert answer.campaigns == []
    assert [reason.rule for reason in answer.timings[0].reasons] == ["cost"]


@pytest.mark.parametrize("periods", [1, 2])
def test_roll_carries_the_last_family_on_even_over_an_idle_week(periods):
    problem = paints([10, 0, 10], [10, 0, 0])
    plan = runs(("make-A", "W1", 1), ("make-B", "W1", 1), ("make-A", "W3", 1))
    answer = rolled(problem, in_order(plan, ("W1", "A"), ("W1", "B"), ("W3", "A")), periods)
    assert answer.problem.reactors[0].initial_family == "B"
    assert (answer.plan.costs.cleaning, answer.plan.cost) == (100, 200)


def test_roll_does_not_pay_again_for_a_cleaning_that_was_done_ahead():
    answer = rolled(*FULL_W2)
    assert answer.problem.reactors[0].initial_family == "A"
    assert sequence(answer.plan) == [("W2", "A", 0, False)]
    assert checked(answer.problem, runs(("make-A", "W2", 4))).cost == 400


def test_roll_freezes_a_part_batch_with_its_quantity():
    firm = {"process": "make-A", "period": "W2", "batches": 1, "quantity": 7}
    problem = one_item(
        item={"demand": [0, 15, 0]}, process=PART, commitments=[firm], frozen_periods=1
    )
    answer = rolled(problem, runs(("make-A", "W2", 2, 15)))
    assert [(c.batches, c.quantity) for c in answer.problem.commitments] == [(1, 7), (1, 8)]


def test_roll_keeps_the_family_that_a_campaign_left_out_would_have_changed():
    actuals = {"runs": [{"process": "make-B", "batches": 0}]}
    answer = rolled(paints([10, 0, 0], [0, 10, 0]), BOTH_IN_W1, actuals=actuals)
    assert answer.problem.reactors[0].initial_family == "A"
    assert [warning.field for warning in answer.warnings] == ['reactors["R"].initial_family']


def test_compare_shows_another_order_of_the_same_runs():
    worse = in_order(BOTH_IN_W1, ("W1", "B"), ("W1", "A"))
    answer = compared(paints([10, 0, 0], [10, 0, 0]), BOTH_IN_W1, worse)
    assert answer.campaigns == [
        contract.CampaignChange(
            reactor="R",
            period="W1",
            before={"families": ["A", "B"], "cleaning_hours": 1, "cleaning_cost": 10},
            after={"families": ["B", "A"], "cleaning_hours": 5, "cleaning_cost": 110},
        )
    ]
    assert [(cost.part, cost.before, cost.after) for cost in answer.costs] == [
        ("cleaning", 10, 110)
    ]
    assert (answer.runs, answer.unchanged_runs) == ([], 2)


def test_compare_shows_a_batch_that_is_only_fuller():
    problem = one_item(item={"demand": [7, 0, 0]}, process=PART)
    [run] = compared(problem, runs(("make-A", "W1", 1, 7)), runs(("make-A", "W1", 1, 9))).runs
    assert (run.before, run.after, run.quantity_before, run.quantity_after) == (1, 1, 7, 9)
