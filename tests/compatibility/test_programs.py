"""Programs that were written for the release get from today's server what they got from it."""

import pytest
from google.protobuf.json_format import ParseDict

from batchplan.hashing import problem_hash
from batchplan.v1.problem_pb2 import Problem
from tests.compatibility.differences import differences
from tests.compatibility.site import http_client, run_program
from tests.compatibility.stored import stored
from tests.servers import wait_until

pytestmark = pytest.mark.slow

NEVER_PROMISED = [
    r"\.(description|detail|stage|source|sequence|elapsed|warnings|stop_reason)",
    r"(\.job|\.jobs\[\d+\]|\.printed)\.(id|create_time|end_time)",
]
CHANGED_ON_PURPOSE = [
    # A rolled problem opens with a stock of 26.8, not 26.799999999999997, and so has another hash.
    r"\.(roll\.plan|out-plan\.json)\.problem_hash",
    # A comparison's total leaves out the charges for changes.
    r"\.cost\.(before|after)",
    # A firm order is released only with --release-firm, which test_files.py gives.
    r"\.RequestState",
    # Planned orders have one more column, the last.
    r"\.erp_id",
    # Reasons that were false are gone.
    r"\.(timings|bottlenecks|reasons)",
]


@pytest.fixture
def variables(request, site):
    """With the client of the first release, or today's. No job is left for the next test."""
    yield site | (request.getfixturevalue("first_release") if request.param == "first" else {})
    with http_client(site) as http:
        for job in http.get("/v1/jobs").json()["jobs"]:
            if job.get("request_id") != "stored":
                http.delete(f"/v1/jobs/{job['id']}")
        wait_until(lambda: "batchplan_solves_active 0.0" in http.get("/metrics").text)


def changes(name, now, variables):
    # Only a client of today can show fields that were added.
    is_today = "PYTHONPATH" not in variables
    # The stored answers have no diagnosis.
    free = [*NEVER_PROMISED, *CHANGED_ON_PURPOSE, r"\.diagnosis"]
    return differences(stored(f"answers/{name}.json"), now, free=free, may_add=is_today)


@pytest.mark.parametrize(
    ("variables", "caller"),
    [("first", "plain"), ("first", "with_asyncio"), ("today", "over_http")],
    indirect=["variables"],
)
def test_every_call_has_its_answer(variables, caller):
    now = run_program("calls", caller, env=variables)
    assert changes("calls", now, variables) == []
    rolled = ParseDict(now["roll"]["problem"], Problem())
    assert now["roll"]["plan"]["problem_hash"] == problem_hash(rolled)
    # Two batches of 10 fit in the first week, in which 35 are due. Each takes 8 hours.
    diagnosis = now["solve what has no plan"]["summary"]["diagnosis"]
    expected = {
        "shortages": [{"item": "A", "period": "W11", "quantity": 15.0}],
        "remedies": [{"additions": [{"id": "R1", "period": "W11", "amount": 16.0}]}],
    }
    assert differences(expected, diagnosis) == []


@pytest.mark.parametrize("variables", ["first", "today"], indirect=True)
def test_every_command_has_its_status_and_output(variables, tmp_path):
    now = run_program("commands", tmp_path / "work", env=variables)
    assert changes("commands", now, variables) == []
