"""What must hold for any best plan, tried on the cases that mix every field."""

from collections import Counter

import pytest

from batchplan.v1 import questions_pb2 as contract
from batchplan.v1.plan_pb2 import Plan
from batchplan_server.analysis.check import check
from batchplan_server.analysis.explain.explanation import explain
from batchplan_server.analysis.roll import roll
from batchplan_server.domain.plan.costs import charges_of
from batchplan_server.domain.plan.messages import to_decisions
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.problem.arrays import build_plant
from tests.plants import expected
from tests.questions.support import LIMITS, solved, solved_case

QUICK = (
    "mixed-01",
    "worked-aged-lot",
    "worked-awkward-ids",
    "worked-no-processes",
    "campaigns-mixed-01",
    "campaigns-worked-clean-ahead",
    "orders-mixed-01",
)
PATTERNS = ("mixed-0*", "worked-[h-o]*", "campaigns-[mw]*", "orders-[mw]*")
CASES = [
    pytest.param(name, marks=() if name in QUICK else (pytest.mark.slow, pytest.mark.thorough))
    for name in dict.fromkeys(
        [*QUICK, *(name for pattern in PATTERNS for name in expected(pattern))]
    )
]


def cost_of(problem, plan):
    response = check(contract.CheckRequest(problem=problem, plan=plan), LIMITS)
    assert response.HasField("cost"), response
    return response.cost


def cost_after(problem, plan, passed):
    """What the plan costs in the later periods, less the cleanings that are already done."""
    plant = build_plant(problem)
    decisions = to_decisions(plant, plan)
    charges = charges_of(plant, decisions, usage_of(plant, decisions)).values()
    first = [campaign for campaign in plan.campaigns if campaign.period == plant.periods[passed]]
    done = sum(campaign.cleaning_cost for campaign in first if campaign.cleaned_ahead)
    return sum(part.cost[:, passed:].sum() for part in charges) - done


@pytest.mark.parametrize("name", CASES)
def test_its_runs_alone_cost_the_same(name):
    problem, plan = solved_case(name)
    assert cost_of(problem, Plan(runs=plan.runs)) == pytest.approx(plan.cost, abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_its_rest_is_the_best_plan_of_the_rolled_problem(name):
    problem, plan = solved_case(name)
    for passed in range(1, len(problem.horizon)):
        rolled = roll(contract.RollRequest(problem=problem, plan=plan, periods=passed), LIMITS)
        assert cost_of(rolled.problem, rolled.plan) == pytest.approx(rolled.plan.cost)
        assert rolled.plan.cost == pytest.approx(cost_after(problem, plan, passed), abs=1e-6)
        if passed == 1:  # a cheaper one would mean that the roll had lost a rule or a cost
            assert solved(rolled.problem, seconds=15).cost == pytest.approx(
                rolled.plan.cost, abs=1e-6
            )


@pytest.mark.parametrize("name", CASES)
def test_its_explanation_accounts_for_every_quantity(name):
    problem, plan = solved_case(name)
    answer = explain(contract.ExplainRequest(problem=problem, plan=plan), LIMITS)
    assert {warning.field for warning in answer.warnings} <= {"orders"}
    for purpose, run in zip(answer.runs, plan.runs, strict=True):
        process = next(process for process in problem.processes if process.id == run.process)
        made = run.quantity * (1 + process.co_products.get(run.item, 0) / process.batch_size)
        ends = [end.quantity for end in purpose.destinations if end.output == run.item]
        assert sum(ends) == pytest.approx(made)
    totals = Counter()
    for timing in answer.timings:
        assert timing.reasons
        totals[timing.kind] += timing.quantity
    for found, flow in (
        (sum(disposal.quantity for disposal in answer.disposals), "disposed"),
        (totals[contract.TIMING_KIND_LATE], "backlog"),
        (totals[contract.TIMING_KIND_LOST], "lost"),
    ):
        assert found == pytest.approx(sum(sum(getattr(i, flow)) for i in plan.items), abs=1e-5)
    assert contract.DISPOSAL_CAUSE_NOT_FORCED not in [d.cause for d in answer.disposals]
