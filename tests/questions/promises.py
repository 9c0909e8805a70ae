"""Asking for a promise in this process, and what every answer must keep."""

import time

import numpy as np
import pytest

from batchplan.v1.promise_pb2 import PromiseRequest, PromiseResponse
from batchplan_server.analysis.promise.answer import promise
from batchplan_server.domain.updates import Options
from batchplan_server.worker.solve import warm_up
from tests.questions.support import LIMITS, checked


def promised(problem, plan, item, quantity, period, seconds=120):
    warm_up()
    request = PromiseRequest(
        problem=problem, plan=plan, item=item, quantity=quantity, period=period
    )
    sent = []
    promise(request, LIMITS, Options(time.monotonic() + seconds), sent.append)
    assert all(isinstance(each, bytes) for each in sent), "the search contradicted itself"
    return PromiseResponse.FromString(sent[-1])


def assert_keeps_deliveries(plan, answer, item, period):
    """The answer's plan is a checked one, and gives everyone at least as much by each period."""
    assert checked(answer.problem, answer.plan).cost == pytest.approx(answer.plan.cost)
    periods = np.arange(len(answer.problem.horizon))

    def so_far(row):
        return np.cumsum(row.delivered or 0 * periods)

    for old, new in zip(plan.items, answer.plan.items, strict=True):
        extra = answer.quantity * (old.item == item) * (periods >= period)
        assert (so_far(new) >= (so_far(old) + extra) * (1 - 1e-6) - 1e-6).all()
    for old, new in zip(plan.orders, answer.plan.orders, strict=True):
        assert (so_far(new) >= so_far(old) * (1 - 1e-6) - 1e-6).all()
