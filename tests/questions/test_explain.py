"""Why a plan is as it is, on problems small enough to work out on paper."""

from pathlib import Path

import pytest

from batchplan.cli import explain as explain_command
from batchplan.errors import InvalidInputError
from batchplan.v1 import questions_pb2 as contract
from batchplan_server.analysis.explain import explanation, scope
from batchplan_server.support.limits import Limits
from tests.plants import case
from tests.questions.support import explained, one_item, runs

DRUMS = {"storage": "STORAGE_WAREHOUSE"}
ONE_BATCH = runs(("make-A", "W1", 1))


def test_a_run_is_followed_through_every_level():
    problem = one_item(
        item={"demand": [6, 4, 0]},
        process={"components": {"B": 5}},
        items=[
            {"id": "B", **DRUMS},
            {"id": "C", "demand": [0, 0, 3], "disposal_cost": [1], **DRUMS},
        ],
        processes=[
            {"id": "make-B", "item": "B", "batch_size": 5, "components": {"C": 20}},
            {"id": "make-C", "item": "C", "batch_size": 25},
        ],
    )
    *_, run = explained(problem, runs(*[(f"make-{item}", "W1", 1) for item in "ABC"])).runs
    assert [
        (end.kind, end.item, end.period, end.quantity, end.via) for end in run.destinations
    ] == [
        (contract.DESTINATION_KIND_DEMAND, "A", "W1", 12, ["B"]),
        (contract.DESTINATION_KIND_DEMAND, "A", "W2", 8, ["B"]),
        (contract.DESTINATION_KIND_DEMAND, "C", "W3", 3, []),
        (contract.DESTINATION_KIND_CLOSING_STOCK, "C", "W3", 2, []),
    ]


def test_opening_stock_goes_first_and_late_demand_keeps_its_period():
    item = {"initial_stock": 3, "demand": [8, 5, 0], "backlog_cost": [1]}
    (run,) = explained(one_item(item=item), runs(("make-A", "W2", 1))).runs
    assert [(end.period, end.quantity) for end in run.destinations] == [("W1", 5), ("W2", 5)]


@pytest.mark.parametrize(
    ("item", "cause", "period", "quantity"),
    [
        ({"shelf_life_periods": 1, "disposal_cost": [50, 5, 5]}, "SHELF_LIFE", "W2", 6),
        ({"max_stock": [2]}, "MAX_STOCK", "W1", 4),
        ({"storage": "STORAGE_TANKS"}, "NO_TANK", "W1", 6),
        ({"disposal_cost": [2]}, "CHEAPER_THAN_HOLDING", "W1", 6),
    ],
)
def test_a_disposal_has_its_cause(item, cause, period, quantity):
    (disposal,) = explained(one_item(item={"demand": [4, 0, 0], **item}), ONE_BATCH).disposals
    assert contract.DisposalCause.Name(disposal.cause) == f"DISPOSAL_CAUSE_{cause}"
    assert (disposal.period, disposal.quantity) == (period, quantity)


def test_a_disposal_for_want_of_a_tank_says_what_holds_each():
    problem = one_item(
        periods=1,
        item={"storage": "STORAGE_TANKS"},
        items=[{"id": "B", "initial_stock": 5, "safety_stock": [5]}],
        tanks=[
            {"id": "T1", "capacity": [3], "items": ["A"]},
            {"id": "T2", "capacity": [50], "items": ["A", "B"]},
            {"id": "T3", "capacity": [0], "items": ["A"]},
        ],
    )
    (disposal,) = explained(problem, ONE_BATCH).disposals
    assert [(tank.tank, tank.item) for tank in disposal.tanks] == [
        ("T1", "A"),
        ("T2", "B"),
        ("T3", ""),
    ]
    assert disposal.description == (
        '7 of "A" in "W1": tank "T1" is full at 3, tank "T2" holds "B" '
        'and tank "T3" is out of service'
    )


def test_a_needless_disposal_is_not_given_a_cause():
    plan = runs(("make-A", "W1", 1))
    plan.items.add(item="A", disposed=[10])
    (disposal,) = explained(one_item(periods=1), plan).disposals
    assert disposal.cause == contract.DISPOSAL_CAUSE_NOT_FORCED


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("hours", {"reactors": [{"id": "R", "hours": [20, 4]}]}),
        ("max_batches", {"process": {"max_batches": [1, 0]}}),
        ("commitment", {"commitments": [{"process": "make-A", "period": "W1", "batches": 1}]}),
        ("safety_stock", {"item": {"demand": [0, 10], "safety_stock": [10, 0]}}),
        ("setup", {"process": {"setup": "S"}, "setups": [{"id": "S", "cost": [1, 90]}]}),
        ("cost", {}),
    ],
)
def test_an_early_quantity_has_what_forced_it(rule, changes):
    problem = one_item(periods=2, **{"item": {"demand": [0, 10]}, **changes})
    (timing,) = explained(problem, ONE_BATCH).timings
    assert (timing.kind, timing.needed_period) == (contract.TIMING_KIND_EARLY, "W2")
    assert [reason.rule for reason in timing.reasons] == [rule]


def test_an_early_quantity_of_which_only_part_could_wait_says_so():
    problem = one_item(periods=2, item={"demand": [0, 60]})
    (timing,) = explained(problem, runs(("make-A", "W1", 3), ("make-A", "W2", 3))).timings
    assert [reason.rule for reason in timing.reasons] == ["cost", "hours"]


def test_a_lost_sale_is_traced_to_the_material_that_its_component_lacks():
    problem = one_item(
        periods=1,
        item={"demand": [10], "lost_sale_cost": [90]},
        process={"components": {"B": 1}},
        items=[{"id": "B"}],
        processes=[{"id": "make-B", "item": "B", "batch_size": 1, "materials": {"oil": 2}}],
        materials=[{"id": "oil", "supply": [1]}],
    )
    answer = explained(problem, runs())
    assert [(r.rule, r.id) for r in answer.timings[0].reasons] == [
        ("components", "B"),
        ("supply", "oil"),
    ]
    # One more unit of oil is half a batch, which saves five lost sales and costs 50.
    (oil,) = answer.bottlenecks
    assert (oil.id, oil.estimated_value) == ("oil", pytest.approx(5 * 90 - 50))


def test_a_late_quantity_is_traced_to_its_lead_time():
    problem = one_item(
        item={"demand": [10, 0, 0], "backlog_cost": [3]}, process={"lead_periods": 1}
    )
    (timing,) = explained(problem, ONE_BATCH).timings
    assert (timing.kind, timing.reasons[0].rule) == (contract.TIMING_KIND_LATE, "lead_periods")


def test_an_hour_and_a_unit_of_room_are_worth_what_they_save():
    problem = one_item(
        periods=2,
        item={"storage": "STORAGE_TANKS", "demand": [0, 80], "lost_sale_cost": [30]},
        tanks=[{"id": "T", "capacity": [20], "items": ["A"]}],
    )
    hour, room = explained(problem, runs(("make-A", "W1", 2), ("make-A", "W2", 4))).bottlenecks
    assert (hour.id, hour.period, hour.estimated_value) == ("R", "W2", pytest.approx(2 * (30 - 10)))
    assert (room.id, room.period, room.estimated_value) == ("T", "W1", pytest.approx(30 - 10 - 1))
    assert "estimate" in hour.description


def test_hours_that_the_plan_leaves_unused_are_no_bottleneck():
    problem = one_item(
        periods=2,
        item={"demand": [60, 60], "lost_sale_cost": [40, 30]},
        reactors=[{"id": "R", "hours": [22]}],
    )
    [full] = explained(problem, runs(("make-A", "W1", 2), ("make-A", "W2", 4))).bottlenecks
    assert '"W2" uses 20 h of 22 h, which leaves too little for another batch;' in full.description


def test_an_idle_reactor_and_an_empty_tank_are_no_bottlenecks_and_one_at_99_percent_is():
    problem = one_item(
        periods=2,
        item={"storage": "STORAGE_TANKS", "demand": [39.6, 90], "lost_sale_cost": [30]},
        process={"continuous": True},
        tanks=[{"id": "T", "capacity": [1], "items": ["A"]}],
    )
    [busy] = explained(problem, runs(("make-A", "W1", 3.96))).bottlenecks
    assert (busy.id, busy.period, busy.used) == ("R", "W1", pytest.approx(19.8))


def test_a_bottleneck_names_overtime_apart_from_normal_hours():
    reactor = {"id": "R", "hours": [6], "overtime_hours": [9], "overtime_cost": [1]}
    problem = one_item(periods=1, item={"demand": [20]}, reactors=[reactor])
    [busy] = explained(problem, runs(("make-A", "W1", 2))).bottlenecks
    assert (busy.available, busy.available_overtime) == (15, 9)
    assert "uses 10 h of 6 h plus up to 9 h of overtime" in busy.description


def test_stock_built_for_a_shutdown_is_put_down_to_the_shutdown():
    problem = case("shutdown", Path(__file__).parent / "surprises")
    [early] = explained(problem, runs(("P", "W1", 3), ("P", "W3", 1))).timings
    assert early.description == (
        '50 t of "LAE7" arrives in "W1" for "W2": reactor "R1" is shut down in "W2"'
    )


def test_a_choice_of_cost_gives_both_amounts():
    item = {"unit": "t", "demand": [0, 10]}
    problem = one_item(periods=2, item=item, process={"batch_cost": [100, 1350]}, currency="EUR")
    [reason] = explained(problem, ONE_BATCH).timings[0].reasons
    assert reason.description == (
        '"make-A" could supply 10 t in "W2" instead, which would cost 1,250 EUR more for batches '
        "and save 10 EUR on holding: a choice of cost"
    )
    assert [(figure.name, figure.value, figure.unit) for figure in reason.figures] == [
        ("quantity", 10, "t"),
        ("added_cost", 1250, "EUR"),
        ("saved_cost", 10, "EUR"),
    ]


def test_a_change_penalty_is_not_called_a_cost():
    baseline = {"baseline": [{"process": "make-A", "period": "W1", "batches": 1}]}
    problem = one_item(periods=2, item={"demand": [0, 10]}, change_cost=40, **baseline)
    [reason] = explained(problem, ONE_BATCH).timings[0].reasons
    assert reason.rule == "baseline"
    assert reason.description.endswith("save 10 on holding, but has a change penalty of 80")


@pytest.mark.parametrize(
    ("demand", "batches", "early"),
    [([4, 6, 0], 1, []), ([4, 3, 13], 2, [("W3", 10)]), ([0, 4, 6], 1, [("W2", 10)])],
)
def test_the_remainder_of_a_batch_is_not_made_early(demand, batches, early):
    answer = explained(one_item(item={"demand": demand}), runs(("make-A", "W1", batches)))
    assert [(timing.needed_period, timing.quantity) for timing in answer.timings] == early


def test_an_explanation_keeps_to_the_items_and_periods_that_are_asked_for():
    lost = {"demand": [1, 1, 1], "lost_sale_cost": [9]}
    problem = one_item(item={"demand": [0, 10, 0]}, items=[{"id": "B", **lost}])
    answer = explained(problem, ONE_BATCH, items=["B"], first_period="W2")
    assert [(t.item, t.period) for t in answer.timings] == [("B", "W2"), ("B", "W3")]
    assert answer.runs == []
    answer = explained(problem, ONE_BATCH, items=["A"], last_period="W1")
    assert [entry.item for entry in (*answer.runs, *answer.timings)] == ["A", "A"]
    with pytest.raises(InvalidInputError, match=r'items\[1\]: .* "C"\nlast_period: .* "W9"'):
        explained(problem, ONE_BATCH, items=["A", "C"], last_period="W9")


def test_out_of_time_all_is_still_listed_and_no_cause_is_made_up(monkeypatch, capsys):
    monkeypatch.setattr(scope, "SECONDS", 0.0)
    problem = one_item(
        item={"demand": [0, 0, 3], "backlog_cost": [1]},
        process={"min_batch_size": 5},
        orders=[{"id": "SO", "item": "A", "period": "W1", "quantity": 5}],
    )
    answer = explained(problem, runs(("make-A", "W2", 1, 8)))
    entries = [*answer.timings, *answer.late_orders, *answer.part_batches]
    assert [[reason.rule for reason in entry.reasons] for entry in entries] == [["no_time"]] * 4
    explain_command._show(answer, None)
    assert "ask again with --item" in capsys.readouterr().out


def test_an_answer_that_is_too_large_is_refused_before_the_work_on_its_reasons(monkeypatch):
    monkeypatch.setattr(explanation, "timings", None)
    plan = runs(*(("make-A", f"W{week + 1}", 1) for week in range(20)))
    request = contract.ExplainRequest(problem=one_item(20, item={"demand": [10]}), plan=plan)
    with pytest.raises(InvalidInputError, match="ask about fewer `items`"):
        explanation.explain(request, Limits(max_message_bytes=1000))


def test_a_way_that_is_open_to_a_part_says_what_blocks_the_rest():
    problem = one_item(
        periods=2,
        item={"demand": [0, 20]},
        process={"batch_cost": [100, 150]},
        reactors=[{"id": "R", "hours": [20, 7]}],
    )
    [early] = explained(problem, runs(("make-A", "W1", 2))).timings
    assert early.description.endswith(
        'a choice of cost; not all of it, as reactor "R" has only 7 h left in "W2", '
        "and it would take 10 h"
    )


def test_a_process_is_not_run_again_for_the_solvent_that_it_recovers():
    problem = one_item(
        periods=1,
        item={"demand": [10], "lost_sale_cost": [90]},
        process={"components": {"S": 4}, "co_products": {"S": 1}},
        items=[{"id": "S", **DRUMS}],
    )
    [lost] = explained(problem, runs()).timings
    assert [(reason.rule, reason.id) for reason in lost.reasons] == [("components", "S")]


def test_a_plan_that_breaks_a_rule_is_refused():
    with pytest.raises(InvalidInputError, match='reactor "R" in "W1"'):
        explained(one_item(), runs(("make-A", "W1", 9)))


def test_safety_stock_that_turns_over_is_not_called_a_choice():
    problem = one_item(
        item={"demand": [2, 8, 0], "safety_stock": [7, 0, 0]}, process={"min_batch_size": 1}
    )
    [early] = explained(problem, ONE_BATCH).timings
    assert (early.quantity, [reason.rule for reason in early.reasons]) == (
        8,
        ["safety_stock", "cost"],
    )
    assert early.reasons[0].description == "all but 1 is kept as safety stock"
