"""An export that will be too large is refused before it is written, and one that fits never is."""

import re
from functools import cache

import pytest

from batchplan.files import calls
from batchplan.files.exports.b2mml_segments import RequestWriter
from batchplan.files.exports.order_rows import OrderRows
from batchplan.v1.files_pb2 import ExportRequest
from tests.files.tables import refusal
from tests.schedules.support import WAREHOUSE, item, plan_of, plant, process, scheduled

DAYS, BATCHES = 10, 60


@cache
def many_batches():
    problem = plant([24] * DAYS, [item("A", [0] * DAYS, **WAREHOUSE)], [process("A", {"R": 0.25})])
    plan = plan_of(problem, *(("A", period.id, BATCHES) for period in problem.horizon))
    return ExportRequest(
        problem=problem, plan=plan, schedule=scheduled(problem, plan), by_batch=True
    )


@pytest.mark.parametrize("with_schedule", [False, True])
@pytest.mark.parametrize(
    ("form", "writer", "method"),
    [("B2MML", RequestWriter, "element"), ("ORDERS", OrderRows, "values")],
)
def test_the_refusal_comes_first_and_its_advice_works(
    form, writer, method, with_schedule, monkeypatch
):
    request = ExportRequest(format=f"EXPORT_FORMAT_{form}")
    request.MergeFrom(many_batches())
    if not with_schedule:
        request.ClearField("schedule")
    size = calls.export(request).ByteSize()
    assert calls.export(request, size)

    written, write, limit = [], getattr(writer, method), round(0.85 * size)
    monkeypatch.setattr(writer, method, lambda *given: written.append(1) or write(*given))
    [fault] = refusal(calls.export, request, limit)
    assert len(written) < DAYS * BATCHES / 2
    request.last_period = re.search(r'fit with "(\w+)" as its last period', fault)[1]
    assert limit / 2 < calls.export(request, limit).ByteSize() <= limit
