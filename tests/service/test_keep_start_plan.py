"""A solve that must end on the plan that it is given."""

import pytest

from batchplan.errors import InvalidInputError
from batchplan.v1.questions_pb2 import CheckRequest
from batchplan.v1.solve_pb2 import SolveRequest
from tests.plants import problem_of

PROBLEM = problem_of(
    {
        "horizon": [{"id": "W1"}, {"id": "W2"}],
        "items": [
            {"id": "A", "storage": "STORAGE_WAREHOUSE", "demand": [0, 5], "holding_cost": [2]}
        ],
        "processes": [{"id": "make", "item": "A", "batch_size": 5, "batch_cost": [30]}],
    }
)


def test_the_plan_is_kept_though_another_is_cheaper(client):
    runs = {"runs": [{"process": "make", "period": "W1", "batches": 1}]}
    early = client.check(CheckRequest(problem=PROBLEM, plan=runs)).plan
    *_, last = client.solve(SolveRequest(problem=PROBLEM, start_plan=early, keep_start_plan=True))
    assert last.plan.runs == early.runs
    assert (last.cost, last.bound) == pytest.approx((40, 30))


@pytest.mark.parametrize(
    ("fields", "words"),
    [({}, "needs a start_plan"), ({"start_plan": {}}, "breaks a rule"), ({"calm": True}, "calm")],
)
def test_a_plan_that_cannot_be_kept_is_refused(client, fields, words):
    with pytest.raises(InvalidInputError, match=f"keep_start_plan.*{words}"):
        list(client.solve(SolveRequest(problem=PROBLEM, keep_start_plan=True, **fields)))
