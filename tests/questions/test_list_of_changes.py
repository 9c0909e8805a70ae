"""A what-if's list of changes is a label."""

from batchplan.hashing import core_hash
from batchplan.v1.questions_pb2 import RollRequest
from tests.plants import problem_of

PLANT = {"horizon": [{"id": "W1"}, {"id": "W2"}], "items": [{"id": "A"}]}
WHAT_IF = problem_of({**PLANT, "changes": [{"description": "Demand for A in W1: 5 → 0"}]})


def test_a_plan_belongs_to_the_problem_with_or_without_the_list():
    assert core_hash(WHAT_IF) == core_hash(problem_of(PLANT))


def test_a_rolled_problem_is_a_new_base(client):
    rolled = client.roll(RollRequest(problem=WHAT_IF, plan={})).problem
    assert ([period.id for period in rolled.horizon], list(rolled.changes)) == (["W2"], [])
