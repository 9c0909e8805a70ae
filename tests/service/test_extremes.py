"""Problems within the limits but of extreme shape end on time, with a true answer."""

import pytest

from batchplan.v1.solve_pb2 import SolveRequest
from tests.plants import problem_of
from tests.service.streams import seconds, true_stream

DEADLINE = 6


def plant(periods, items, processes, **tables):
    horizon = [{"id": f"W{week}"} for week in range(periods)]
    return problem_of({"horizon": horizon, "items": items, "processes": processes, **tables})


def item(number, **fields):
    return {"id": f"I{number}", "holding_cost": [1], "disposal_cost": [2], **fields}


def process(number, **fields):
    name = f"I{number}"
    return {"id": f"make-{name}", "item": name, "batch_size": 10, "batch_cost": [100], **fields}


def chain_of_2000_components():
    """Each level runs one batch in each of two periods."""
    items = [item(0, demand=[10]), *map(item, range(1, 2000))]
    processes = [process(n, components={f"I{n + 1}": 10}) for n in range(1999)]
    return plant(2, items, [*processes, process(1999)]), 2000 * 2 * 100


def horizon_of_520_periods():
    """One batch in every second period, of which half is kept."""
    items = [item(0, demand=[5], storage="STORAGE_WAREHOUSE")]
    return plant(520, items, [process(0)]), 260 * (100 + 5)


def tank_that_admits_500_items():
    """In each period the tank keeps one item's half batch. The other halves are disposed of."""
    items = [item(n, demand=[5]) for n in range(500)]
    tank = {"id": "T", "capacity": [10], "items": [each["id"] for each in items]}
    problem = plant(2, items, list(map(process, range(500))), tanks=[tank])
    return problem, (100 + 5) + 499 * 2 * (100 + 10) - 5


@pytest.mark.slow
@pytest.mark.parametrize(
    "make", [chain_of_2000_components, horizon_of_520_periods, tank_that_admits_500_items]
)
def test_it_ends_by_the_deadline_with_a_checked_plan_and_a_true_bound(client, make):
    problem, least = make()
    request = SolveRequest(problem=problem, deadline={"seconds": DEADLINE})
    last = true_stream(problem, client.solve(request))[-1]
    assert last.bound <= least * (1 + 1e-6)
    assert least * (1 - 1e-6) <= last.cost <= 1.1 * least
    assert seconds(last) < DEADLINE + 2
