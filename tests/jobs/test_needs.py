"""What a replica must know to take a job."""

import pytest

from batchplan.v1.jobs_pb2 import SubmitJobRequest
from batchplan_server.service.jobs import needs
from tests.jobs.helpers import lasting


def test_a_job_of_the_first_release_needs_nothing():
    assert not needs.used_by(SubmitJobRequest(request=lasting(), labels={"a": "b"}, request_id="c"))


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({"calm": True}, {"SolveRequest.calm"}),
        ({"keep_start_plan": True}, {"SolveRequest.keep_start_plan"}),
        ({"problem": {"items": [{}, {"final_stock_cost": 0}]}}, {"Item.final_stock_cost"}),
        ({"start_plan": {"costs": {"cleaning": 1}}}, {"Costs.cleaning"}),
        (
            {"problem": {"reactors": [{"downtime": [{"weekly": True, "end_time": {"nanos": 1}}]}]}},
            {"Reactor.downtime", "Downtime.weekly", "Downtime.end_time"},
        ),
    ],
)
def test_a_later_field_is_found_at_any_depth(fields, names):
    assert needs.used_by(SubmitJobRequest(request=fields)) == names <= needs.known()


def test_a_later_value_of_an_enum_is_found(monkeypatch):
    monkeypatch.setitem(needs.FIRST_RELEASE, "Storage", 1)
    needs._added.cache_clear()
    try:
        used = needs.used_by(SubmitJobRequest(request={"problem": {"items": [{"storage": 2}]}}))
    finally:
        needs._added.cache_clear()
    (name,) = used
    assert name.startswith("Storage.STORAGE_")
