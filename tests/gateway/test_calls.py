"""Each call over HTTP: it answers as over gRPC, and as the OpenAPI document says."""

import base64
import json

import jsonschema
import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from batchplan.errors import InvalidInputError
from batchplan.methods import METHODS
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.service.http.gateway import openapi
from tests.gateway.support import (
    events,
    faults,
    http_client,
    logged_code,
    long_solve,
    metric,
    problem,
    quick_solve,
    refusal,
)
from tests.jobs.helpers import timed
from tests.plants import CASES
from tests.servers import wait_until

PLANT = problem("worked-lead-time")


def assert_documented(fields, name):
    """Stricter than the document, which leaves room for the fields of later releases."""
    schemas = {
        key: {**schema, "additionalProperties": False}
        for key, schema in openapi.document()["components"]["schemas"].items()
    }
    schema = {"$ref": f"#/components/schemas/{name}", "components": {"schemas": schemas}}
    jsonschema.Draft202012Validator(schema).validate(fields)


@pytest.fixture(scope="module")
def stream(server):
    with http_client(server) as http:
        return list(events(http.post("/v1/solve", json=quick_solve())))


def test_a_solve_is_one_event_for_each_message(stream):
    assert [message["sequence"] for message in stream] == list(range(1, len(stream) + 1))
    assert stream[-1]["cost"] == pytest.approx(200)
    assert stream[-1]["summary"]["outcome"] == "OUTCOME_OPTIMAL"
    assert "problem_hash" in stream[-1]["plan"]
    for message in stream:
        assert_documented(message, "SolveResponse")


def test_an_infeasible_problem_is_no_error(http):
    *_, last = events(http.post("/v1/solve", json={"problem": problem("short-one-tank")}))
    assert last["summary"]["outcome"] == "OUTCOME_INFEASIBLE"
    assert_documented(last, "SolveResponse")


@pytest.mark.parametrize(
    "name", ["Check", "Explain", "Compare", "Promise", "Scenarios", "Roll", "Convert", "Export"]
)
def test_a_question_gets_the_answer_that_grpc_gives(http, client, stream, name):
    plan = stream[-1]["plan"]
    upload = {
        "name": "plant.json",
        "content": base64.b64encode(json.dumps(PLANT).encode()).decode(),
    }
    solved = {"problem": PLANT, "plan": plan}
    item, period = PLANT["items"][-1]["id"], PLANT["horizon"][-1]["id"]
    body = {
        "Promise": {**solved, "item": item, "quantity": 1, "period": period, "deadline": "120s"},
        "Scenarios": {"scenarios": [{"name": name, **solved} for name in ("base", "same")]},
        "Compare": {"problem": PLANT, "before": {"runs": plan["runs"][:1]}, "after": plan},
        "Convert": {"files": [upload]},
        "Export": {**solved, "format": "EXPORT_FORMAT_ORDERS"},
    }.get(name, solved)
    answer = http.post(f"/v1/{name.lower()}", json=body).raise_for_status().json()

    expected = getattr(client, name.lower())(ParseDict(body, METHODS[name].request_type()))
    assert answer
    assert answer == MessageToDict(expected, preserving_proto_field_name=True)
    assert_documented(body, f"{name}Request")
    assert_documented(answer, f"{name}Response")


def test_bad_input_gets_the_faults_that_grpc_gives(http, client):
    body = {"problem": problem("refused-second-fault-listed-too")}
    with pytest.raises(InvalidInputError) as raised:
        list(client.solve(ParseDict(body, SolveRequest())))
    response = http.post("/v1/solve", json=body)
    assert refusal(response) == (400, "INVALID_ARGUMENT")
    assert faults(response) == list(raised.value.faults)
    assert len(faults(response)) > 1
    assert_documented(response.json(), "Error")


@pytest.mark.parametrize("path", sorted(CASES.glob("refused-*.json")), ids=lambda path: path.stem)
def test_each_invalid_case_is_refused_before_the_stream_starts(http, path):
    body = b'{"problem": %b}' % path.read_bytes()
    response = http.post("/v1/solve", content=body, headers={"Content-Type": "application/json"})
    assert refusal(response) == (400, "INVALID_ARGUMENT")


def test_a_job_is_submitted_watched_listed_fetched_and_deleted(http):
    labels = {"case": "gateway [1] & Süd"}
    submission = {"request": quick_solve(), "request_id": "gateway-1", "labels": labels}
    job = http.post("/v1/jobs", json=submission).json()["job"]
    assert http.post("/v1/jobs", json=submission).json()["job"]["id"] == job["id"]
    assert refusal(http.post("/v1/jobs", json={**submission, "labels": {}}))[0] == 409

    *_, last = events(http.get(f"/v1/jobs/{job['id']}:watch"))
    assert last["progress"]["cost"] == pytest.approx(200)
    assert_documented(last, "WatchJobResponse")

    query = {"labels[case]": labels["case"], "state": "JOB_STATE_FINISHED", "page_size": 5}
    listed = wait_until(lambda: http.get("/v1/jobs", params=query).raise_for_status().json())
    assert [row["id"] for row in listed["jobs"]] == [job["id"]]
    assert http.get("/v1/jobs", params={"labels[case]": "another"}).json() == {}

    fetched = http.get(f"/v1/jobs/{job['id']}?include_request=true").json()
    assert fetched["request"]["problem"] == PLANT
    assert_documented(fetched, "GetJobResponse")
    assert "request" not in http.get(f"/v1/jobs/{job['id']}?includeRequest=false").json()

    assert http.delete(f"/v1/jobs/{job['id']}").json() == {}
    assert refusal(http.get(f"/v1/jobs/{job['id']}")) == (404, "NOT_FOUND")
    assert refusal(http.get(f"/v1/jobs/{job['id']}:watch")) == (404, "NOT_FOUND")


def test_a_job_is_scheduled_and_read_with_its_schedule(http):
    job = http.post("/v1/jobs", json={"request": MessageToDict(timed())}).json()["job"]
    path = f"/v1/jobs/{job['id']}"
    list(events(http.get(f"{path}:watch")))
    made = http.post(f"{path}:schedule", json={"deadline": "20s"}).json()
    assert made["schedule"]["schedule"]["tasks"]
    assert_documented(made, "ScheduleJobResponse")
    fetched = http.get(f"{path}?include_schedule=true").json()
    assert (fetched["job"]["has_schedule"], fetched["schedule"]) == (True, made["schedule"])
    assert_documented(fetched, "GetJobResponse")


def test_a_job_outlives_its_watcher_and_stops_with_its_plan(http):
    path = "/v1/jobs/" + http.post("/v1/jobs", json={"request": long_solve()}).json()["job"]["id"]
    try:
        with http.stream("GET", f"{path}:watch") as response:
            next(event for event in events(response) if "plan" in event["progress"])
        assert http.get(path).json()["job"]["state"] == "JOB_STATE_RUNNING"
        assert refusal(http.post(f"{path}:schedule", json={})) == (400, "FAILED_PRECONDITION")
    finally:
        job = http.post(f"{path}:stop", json={}).json()["job"]
    assert job["state"] == "JOB_STATE_STOPPED"
    assert job["progress"]["plan"]["runs"]


def test_closing_the_connection_ends_the_solve(http, server):
    with http.stream(
        "POST", "/v1/solve", json=long_solve(), headers={"X-Request-Id": "cut"}
    ) as cut:
        reading = events(cut)
        next(reading)
        assert cut.headers["x-request-id"] == "cut"
        assert metric(http, "batchplan_solves_active") >= 1
    wait_until(lambda: metric(http, "batchplan_solves_active") == 0)
    wait_until(lambda: not server.workers())
    assert logged_code(server, "cut") == "CANCELLED"


@pytest.mark.slow
def test_a_full_server_says_when_to_retry_and_a_drain_ends_each_stream_properly(start_server):
    server = start_server("--slots", 1)
    with http_client(server) as http, http.stream("POST", "/v1/solve", json=long_solve()) as first:
        solve = events(first)
        next(event for event in solve if "plan" in event)
        second = http.post("/v1/solve", json=quick_solve())
        assert refusal(second) == (429, "RESOURCE_EXHAUSTED")
        assert int(second.headers["retry-after"]) >= 1
        assert_documented(second.json(), "Error")

        job = http.post("/v1/jobs", json={"request": quick_solve()}).json()["job"]
        with http.stream("GET", f"/v1/jobs/{job['id']}:watch") as watching:
            watch = events(watching)
            next(watch)
            server.process.terminate()
            *_, last = solve
            *_, failure = watch
    assert last["summary"]["stop_reason"] == "STOP_REASON_STOPPED"
    assert last["plan"]["runs"]
    assert failure["event: error"]["error"]["status"] == "UNAVAILABLE"
