"""The promises of a Solve stream, as assertions."""

from itertools import pairwise

import pytest

from batchplan.v1 import solve_pb2
from batchplan_server.domain.arrays import build_plant
from batchplan_server.domain.checker import audit
from batchplan_server.domain.plans import to_schedule


def seconds(response):
    return response.elapsed.ToNanoseconds() / 1e9


def with_plans(stream):
    return [response for response in stream if response.HasField("plan")]


def first_plan(responses):
    return next(response for response in responses if response.HasField("plan"))


def true_stream(problem, responses):
    """Reads a stream to its end, checks every promise, and returns it as a list."""
    stream = list(responses)
    last = stream[-1]
    assert [response.sequence for response in stream] == list(range(1, len(stream) + 1))
    assert [response for response in stream if response.HasField("summary")] == [last]
    assert last.summary.stop_reason
    assert not any(response.warnings for response in stream[1:])
    for before, after in pairwise(stream):
        assert seconds(before) <= seconds(after)
        for field, sign in (("cost", -1), ("bound", 1)):
            if before.HasField(field):
                assert after.HasField(field)
                assert sign * getattr(after, field) >= sign * getattr(before, field)

    plant, cost = build_plant(problem), None
    for response in stream:
        if response.HasField("plan"):
            checked = audit(plant, to_schedule(plant, response.plan))
            assert not checked.violations
            cost = response.plan.cost
            assert cost == pytest.approx(checked.cost)
        assert (response.cost if response.HasField("cost") else None) == cost
        _assert_gap(response)

    if cost is None:
        assert last.summary.outcome in (solve_pb2.OUTCOME_INFEASIBLE, solve_pb2.OUTCOME_NO_PLAN)
    else:
        closed = last.HasField("gap") and last.gap <= 1e-6
        assert last.summary.outcome == (
            solve_pb2.OUTCOME_OPTIMAL if closed else solve_pb2.OUTCOME_FEASIBLE
        )
        assert last.HasField("plan")
    return stream


def _assert_gap(response):
    both = response.HasField("cost") and response.HasField("bound")
    assert response.HasField("gap") == (
        both and (response.bound > 0 or response.bound == response.cost)
    )
    if both:
        assert response.bound <= response.cost
    if response.HasField("gap"):
        assert response.bound * (1 + response.gap) == pytest.approx(response.cost)
