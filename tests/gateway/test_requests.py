"""Requests that are malformed, too large, or not the caller's to make."""

import json
import re
import socket
from pathlib import Path

import pytest

from batchplan_server.service.http.gateway.bindings import BINDINGS
from batchplan_server.support.limits import SMALL_BYTES
from tests.gateway.support import events, faults, http_client, logged_code, quick_solve, refusal
from tests.servers import Server

JSON = {"Content-Type": "application/json"}
LIMIT = 20_000
CHANGING = {"Solve", "Schedule", "Promise", "SubmitJob", "StopJob", "ScheduleJob", "DeleteJob"}
each_call = pytest.mark.parametrize("binding", BINDINGS, ids=lambda binding: binding.call)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with tokens and a small limit on messages."""
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens").write_text("operator-token\nviewer-token read-only\n")
    server = Server(folder, "--tokens-file", folder / "tokens", "--max-message-bytes", LIMIT)
    yield server
    server.stop()


@pytest.fixture(scope="module")
def operator(guarded):
    with http_client(guarded, headers={**JSON, **bearer("operator-token")}) as client:
        yield client


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def send(client, binding, headers):
    body = {"json": {}} if binding.has_body else {}
    return client.request(binding.verb, binding.path.format(id="none"), headers=headers, **body)


def start_upload(server, length, request_id):
    """A connection that has announced a body, and sent none of it."""
    host, port = server.http.removeprefix("http://").split(":")
    connection = socket.create_connection((host, int(port)), timeout=60)
    headers = {"Host": host, "Content-Length": length, "X-Request-Id": request_id, **JSON}
    lines = [f"{name}: {value}" for name, value in {**headers, **bearer("operator-token")}.items()]
    connection.sendall("\r\n".join(["POST /v1/solve HTTP/1.1", *lines, "", ""]).encode())
    return connection


@each_call
def test_every_call_needs_a_token_and_heeds_its_role(operator, binding):
    for header in ({"Authorization": ""}, bearer("guess")):
        response = send(operator, binding, header)
        assert refusal(response) == (401, "UNAUTHENTICATED")
        assert response.headers["www-authenticate"] == "Bearer"
    as_viewer = send(operator, binding, bearer("viewer-token")).status_code
    assert as_viewer in ((403,) if binding.call in CHANGING else (200, 400, 404))


def test_a_caller_can_ask_for_its_role(operator, http):
    assert (
        http.get("/v1/caller").json() == operator.get("/v1/caller").json() == {"role": "operator"}
    )
    assert operator.get("/v1/caller", headers=bearer("viewer-token")).json() == {
        "role": "read-only"
    }
    assert refusal(operator.get("/v1/caller", headers=bearer("guess")))[0] == 401


def test_with_tokens_any_host_name_will_do(operator):
    assert operator.get("/v1/caller", headers={"Host": "plan.example"}).status_code == 200


def test_a_body_announced_as_too_large_is_refused_unread(guarded):
    with start_upload(guarded, 10**12, "huge") as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_the_limit_holds_to_the_byte_also_for_a_body_of_unknown_length(operator):
    body = json.dumps(quick_solve()).encode().ljust(LIMIT)
    assert operator.post("/v1/check", content=body).status_code == 200
    response = operator.post("/v1/check", content=iter([body, b" "]))
    assert refusal(response) == (413, "INVALID_ARGUMENT")
    assert "20,000 bytes" in response.text


def test_the_limit_holds_for_the_message_that_a_short_body_becomes(operator):
    body = {"request": {"problem": {"items": [{"demand": [0] * (LIMIT // 4)}]}}}
    assert refusal(operator.post("/v1/jobs", json=body))[0] == 413


def test_an_upload_that_is_cut_off_counts_as_cancelled(guarded):
    with start_upload(guarded, 100, "half") as connection:
        connection.sendall(b'{"problem":')
    assert logged_code(guarded, "half") == "CANCELLED"


def test_a_body_of_megabytes_is_read_like_a_small_one(http):
    def check(fields, size):
        return http.post("/v1/check", content=json.dumps(fields).ljust(size), headers=JSON)

    for fields, status in ((quick_solve(), 200), ({"problme": {}}, 400)):
        large = check(fields, 3_000_000)
        assert (large.status_code, large.json()) == (status, check(fields, 0).json())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_as_windows_writes_it_is_read(http, encoding):
    body = json.dumps({**quick_solve(), "targetGap": 0}, indent=2).replace("\n", "\r\n")
    headers = {"Content-Type": f"Application/JSON; charset={encoding.removesuffix('-sig')}"}
    *_, last = events(http.post("/v1/solve", content=body.encode(encoding), headers=headers))
    assert last["cost"] == pytest.approx(200)


@pytest.mark.parametrize(
    ("verb", "path", "body", "field"),
    [
        ("POST", "/v1/solve", b'{"problem": ', "line 1"),
        ("POST", "/v1/solve", b'{"dedline": "1s"}', "dedline"),
        ("POST", "/v1/solve", b'{"method": "forward"}', "method"),
        ("POST", "/v1/solve", b"[" * 100_000, ""),
        ("POST", "/v1/solve?deadline=1s", b"{}", "deadline"),
        ("POST", "/v1/jobs/a:stop", b'{"id": "b"}', "id"),
        ("GET", "/v1/jobs/a?include_request=perhaps", b"", "include_request"),
        ("GET", "/v1/jobs?page_size=many", b"", "page_size"),
        ("GET", "/v1/jobs?page_size=1&page_size=2", b"", "page_size"),
        ("GET", "/v1/jobs?labels=a&labels[b]=c", b"", "labels[b]"),
        ("GET", "/v1/jobs?lables[a]=b", b"", "lables"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_malformed_request_is_told_the_place(http, verb, path, body, field):
    response = http.request(verb, path, content=body, headers=JSON)
    assert refusal(response) == (400, "INVALID_ARGUMENT")
    assert faults(response)[0][0].startswith(field)


def test_the_error_in_the_manual_is_a_real_one(http):
    manual = (Path(__file__).parents[2] / "docs/integration.md").read_text(encoding="utf-8")
    [shown] = re.findall(r"```json\n(.*?)```", manual, re.DOTALL)
    assert http.post("/v1/solve", json={"deadline": 30}).json() == json.loads(shown)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Content-Type": "text/plain; application/json"},
        {"Content-Type": "application/x-www-form-urlencoded"},
        {**JSON, "Content-Encoding": "gzip"},
    ],
)
def test_only_plain_json_is_taken(http, headers):
    response = http.post("/v1/solve", content=json.dumps(quick_solve()), headers=headers)
    assert refusal(response) == (415, "INVALID_ARGUMENT")


def test_a_wrong_path_or_verb_gets_the_usual_error_body(http):
    assert refusal(http.post("/v1/solves", json={})) == (404, "NOT_FOUND")
    wrong_verb = http.get("/v1/solve")
    assert refusal(wrong_verb)[0] == 405
    assert wrong_verb.headers["allow"] == "POST"


@pytest.mark.parametrize("padding", [0, SMALL_BYTES], ids=["small", "parsed by a worker"])
def test_null_in_place_of_a_number_is_warned_of(http, padding):
    request = quick_solve()
    request["problem"]["holding_rate"] = None
    body = json.dumps(request) + " " * padding
    checked = http.post("/v1/check", content=body, headers=JSON).json()
    with http.stream("POST", "/v1/solve", content=body, headers=JSON) as response:
        first, *later = events(response)
    job = f'{{"request": {body}}}'
    submitted = http.post("/v1/jobs", content=job, headers=JSON).json()
    http.delete(f"/v1/jobs/{submitted['job']['id']}").raise_for_status()
    assert [each["field"] for each in submitted["warnings"]] == ["request.problem.holding_rate"]
    for answer in (checked, first):
        assert "problem.holding_rate" in [warning["field"] for warning in answer["warnings"]]
    assert not any("warnings" in each for each in later)
