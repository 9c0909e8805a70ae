"""With `replan`, a plan that cannot be run is changed, and no more than is needed."""

import pytest

from batchplan.v1.questions_pb2 import CheckRequest
from batchplan_server.analysis.check import check
from batchplan_server.scheduling.attempt import figures
from batchplan_server.scheduling.checker.audit import audit
from batchplan_server.scheduling.scheduler import NOT_MENDED
from tests.schedules.support import (
    LIMITS,
    WAREHOUSE,
    item,
    plan_of,
    plant,
    process,
    responses,
    worked,
)


def replanned(problem, plan):
    last = responses(problem, plan, replan=True)[-1]
    answer = check(CheckRequest(problem=problem, plan=last.plan), LIMITS)
    assert not answer.violations
    penalty = answer.plan.costs.changes - plan.costs.changes
    assert answer.cost == pytest.approx(plan.cost + last.replan.added_cost + penalty)
    assert not audit(problem, last.plan, last.schedule).broken_rules
    return last


def runs(plan):
    return {(run.process, run.period): run.batches for run in plan.runs}


def chain(**rest):
    """C and then A take 20 h, in a day of 16. B has nothing to do with it."""
    problem = plant(
        [16, 16],
        [item("A", [0, 10], **WAREHOUSE), item("C", **WAREHOUSE), item("B", [0, 10], **WAREHOUSE)],
        [
            process("A", {"R1": 10}, components={"C": 10}),
            process("C", {"R2": 10}),
            process("B", {"R3": 1}),
        ],
        **rest,
    )
    return problem, plan_of(problem, ("A", "D2", 1), ("C", "D2", 1), ("B", "D1", 1))


def test_a_component_is_made_a_period_earlier_and_nothing_else_changes():
    last = replanned(*chain())
    assert runs(last.plan) == {("A", "D2"): 1, ("C", "D1"): 1, ("B", "D1"): 1}
    assert (figures(last.schedule), last.replan.late_hours_before) == ((0, 0, 0), 4)
    assert last.replan.added_cost == pytest.approx(10)
    assert last.replan.measures == ['Have at least 10 of "C" in stock at the end of "D1".']
    assert [(run.period, run.batches_before, run.batches) for run in last.replan.runs] == [
        ("D1", 0, 1),
        ("D2", 1, 0),
    ]
    assert not last.replan.items_delivered_later


@pytest.mark.parametrize(
    "firm",
    [
        {"frozen_periods": 1, "commitments": [{"process": "B", "period": "D1", "batches": 1}]},
        {"commitments": [{"process": "C", "period": "D1", "batches": 0, "exact": True}]},
    ],
)
def test_frozen_periods_and_commitments_hold(firm):
    problem, plan = chain(**firm)
    last = replanned(problem, plan)
    assert (runs(last.plan), last.schedule.late_hours) == (runs(plan), 4)
    assert not last.HasField("replan")
    assert last.warnings[-1].description == NOT_MENDED


def test_a_reactor_gets_fewer_hours_and_demand_does_not_wait_for_it():
    waits_cheaply = item("A", [0, 40, 0], backlog_cost=[0.1], **WAREHOUSE)
    problem = plant([12, 12, 12], [waits_cheaply], [process("A", {"R": 4})])
    last = replanned(problem, plan_of(problem, ("A", "D2", 4)))
    assert runs(last.plan) == {("A", "D1"): 1, ("A", "D2"): 3}
    assert last.replan.measures == ['Use "R" for at most 12 h in "D2".']


def test_a_change_penalty_is_no_part_of_the_added_cost():
    waits = item("A", [40, 0], backlog_cost=[3], **WAREHOUSE)
    problem = plant([12, 12], [waits], [process("A", {"R": 4})])
    problem.baseline.add(process="A", period="D1", batches=4)
    problem.change_cost = 1000
    last = replanned(problem, plan_of(problem, ("A", "D1", 4)))
    assert (last.plan.costs.changes, last.replan.added_cost) == pytest.approx((2000, 30))


def test_demand_waits_if_nothing_else_helps_and_that_is_said():
    waits = item("A", [40, 0], backlog_cost=[3], **WAREHOUSE)
    problem = plant([12, 12], [waits], [process("A", {"R": 4})])
    last = replanned(problem, plan_of(problem, ("A", "D1", 4)))
    assert (last.schedule.late_hours, last.replan.items_delivered_later) == (0, ["A"])
    assert last.replan.added_cost == pytest.approx(30)


def test_a_plan_that_can_be_run_comes_back_as_it_is():
    problem, plan = worked("pipeline")
    last = replanned(problem, plan)
    assert runs(last.plan) == runs(plan)
    assert not last.HasField("replan")


def test_part_batches_that_are_not_in_the_way_keep_their_quantities():
    """B is made sooner and in more batches than need be, and D late and once too often."""
    problem = plant(
        [16] * 8,
        [
            item("A", [0] * 7 + [10], **WAREHOUSE),
            item("C", **WAREHOUSE),
            item("B", [5, 0, 0, 0, 0, 0, 10, 0], **WAREHOUSE),
            item("D", [10] + [0] * 7, backlog_cost=[1], **WAREHOUSE),
        ],
        [
            process("A", {"R1": 10}, components={"C": 10}),
            process("C", {"R2": 10}),
            process("B", {"R3": 1}, min_batch_size=2),
            process("D", {"R4": 1}),
        ],
    )
    others = ("B", "D1", 1, 9), ("B", "D3", 2, 4), ("B", "D4", 1, 2), ("D", "D2", 1), ("D", "D5", 1)
    last = replanned(problem, plan_of(problem, ("A", "D8", 1), ("C", "D8", 1), *others))
    assert last.schedule.late_hours == 0
    assert [(run.process, run.period) for run in last.replan.runs] == [("C", "D7"), ("C", "D8")]
    assert last.replan.added_cost == pytest.approx(10)


@pytest.mark.parametrize(("least", "left"), [(6, 0), (2, 2)])
def test_the_item_that_moves_keeps_its_other_quantities(least, left):
    """C's first batch is fuller than it need be."""
    problem = plant(
        [16] * 8,
        [
            item("A", [0] * 7 + [10], **WAREHOUSE),
            item("C", [5, 0, 10, 0, 0, 0, 0, 0], **WAREHOUSE),
        ],
        [
            process("A", {"R1": 10}, components={"C": 10}),
            process("C", {"R2": 10}, min_batch_size=least),
        ],
    )
    early = ("C", "D1", 1, 9), ("C", "D3", 1, 6)
    last = replanned(problem, plan_of(problem, ("A", "D8", 1), ("C", "D8", 1), *early))
    assert last.schedule.late_hours == 0
    quantities = {run.period: run.quantity for run in last.replan.runs}
    assert quantities == pytest.approx({"D7": 10, "D8": left})


@pytest.mark.parametrize("backlog_cost", [[], [1]])
def test_a_batch_moves_far_if_the_periods_near_are_full(backlog_cost):
    problem = plant(
        [12] * 7, [item("A", [0, 0, 30, 30, 30, 40, 0], **WAREHOUSE)], [process("A", {"R": 4})]
    )
    problem.items[0].backlog_cost[:] = backlog_cost
    problem.reactors[0].hours[:] = [0, 12, 12, 12, 12, 16, 12]
    given = [("A", f"D{n}", 3) for n in (3, 4, 5)]
    last = replanned(problem, plan_of(problem, *given, ("A", "D6", 4)))
    assert [(run.period, run.batches) for run in last.replan.runs] == [("D2", 1), ("D6", 3)]
    assert last.schedule.late_hours == 0
