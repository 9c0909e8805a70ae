"""Planning a plant of real size again from its earlier plan."""

import pytest

from batchplan.v1.questions_pb2 import CompareRequest
from batchplan.v1.solve_pb2 import SolveRequest
from tests.plants import example


def plans(client, problem, **options):
    request = SolveRequest(problem=problem, deadline={"seconds": 6}, **options)
    return [response.plan for response in client.solve(request) if response.HasField("plan")]


@pytest.mark.slow
def test_a_new_plan_starts_from_the_old_and_stays_near_it(client):
    problem = example("farm-1")
    old = plans(client, problem)[-1]
    assert plans(client, problem, start_plan=old, target_gap=1)[0].cost <= old.cost * (1 + 1e-9)

    for item in [item for item in problem.items if any(item.demand)][::20][:10]:
        item.demand[:] = [1.05 * quantity for quantity in item.demand]
    problem.baseline.extend(old.runs)
    problem.change_cost = 2000
    new = plans(client, problem, start_plan=old)[-1]
    changes = client.compare(CompareRequest(problem=problem, before=old, after=new))
    assert len(changes.runs) < 0.1 * len(old.runs)
