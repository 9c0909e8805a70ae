"""An export that will be too large is refused before it is written, and one that fits never is."""

import re
from functools import cache

import pytest

from batchplan.files import calls
from batchplan.files.exports import b2mml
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


def test_a_plan_of_very_many_runs_is_refused_unviewed(monkeypatch):
    names = [f"A{number}" for number in range(100)]
    items = [item(name, [0] * 20, **WAREHOUSE) for name in names]
    problem = plant([24] * 20, items, [process(name, {"R": 0.1}) for name in names])
    runs = [{"process": n, "period": p.id, "batches": 1} for n in names for p in problem.horizon]
    request = ExportRequest(format="EXPORT_FORMAT_B2MML", problem=problem, plan={"runs": runs})
    monkeypatch.setattr(b2mml, "_SAMPLED_RUNS", 500)
    size = calls.export(request).ByteSize()
    assert calls.export(request, size)

    with monkeypatch.context() as patch:
        patch.delattr(calls, "PlanView")
        [fault] = refusal(calls.export, request, limit := round(0.75 * size))
    request.last_period = re.search(r'fit with "(\w+)" as its last period', fault)[1]
    assert limit / 2 < calls.export(request, limit).ByteSize() <= limit

    request.ClearField("last_period")
    for run in request.plan.runs[1500:1550]:
        run.batches = -1
    assert refusal(calls.export, request, limit)[0].startswith("plan.runs[1500].batches")
