"""Calls the gateway as a plain HTTP client would."""

import json

import httpx

from tests.plants import CASES, EXAMPLES
from tests.servers import wait_until


def http_client(server, **options):
    return httpx.Client(base_url=server.http, timeout=120, trust_env=False, **options)


def problem(name):
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def quick_solve():
    """A request that ends at once, with the cost 200."""
    return {"problem": problem("worked-lead-time")}


def long_solve():
    """A request that goes on until it is stopped."""
    plant = json.loads((EXAMPLES / "farm-1.json").read_text(encoding="utf-8"))
    return {"problem": plant, "deadline": "600s", "target_gap": 0, "threads": 1}


def events(response):
    """The data of each event. That of an error event is wrapped in {"event: error": …}."""
    assert response.status_code == 200, response.read()
    assert response.headers["content-type"].startswith("text/event-stream")
    lines = []
    for line in response.iter_lines():
        if line:
            lines.append(line)
            continue
        *name, data = lines
        fields = json.loads(data.removeprefix("data: "))
        yield {name[0]: fields} if name else fields
        lines = []
    assert not lines


def refusal(response):
    """The HTTP status and the gRPC code's name."""
    error = response.json()["error"]
    assert error["code"] == response.status_code
    assert error["message"]
    return response.status_code, error["status"]


def faults(response):
    [details] = response.json()["error"]["details"]
    return [(fault.get("field", ""), fault["description"]) for fault in details["field_violations"]]


def metric(http, name):
    lines = http.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


def logged_code(server, request_id):
    """The status with which the server says that a call ended."""

    def code():
        ours = (line for line in server.log() if line.get("request_id") == request_id)
        return next((line["code"] for line in ours if line["event"] == "call ended"), None)

    return wait_until(code)
