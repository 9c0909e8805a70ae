"""A program written for the release. It makes every call, and prints the answers as JSON.

Its argument names one of `callers`.
"""

import base64
import json
import sys
from contextlib import closing
from copy import deepcopy
from functools import partial

from batchplan.errors import BatchplanError, BusyError, InvalidInputError
from tests.compatibility import callers
from tests.compatibility.site import MAX_MESSAGE_BYTES, OPERATOR, READER, ROOT
from tests.compatibility.stored import STORED, content_of, stored

PROBLEM, PLAN, RUNS = stored("plant.json"), stored("plan.json"), stored("edited-runs.json")
GIVEN = {"problem": PROBLEM, "plan": PLAN}
EXACTLY = {"target_gap": 0, "deadline": "100s"}
BROKEN_PLAN = {"runs": [*PLAN["runs"], {"process": "BUY", "period": "W14", "batches": 1}]}
FAULTY = deepcopy(PROBLEM) | {"holding_rate": -1}
FAULTY["processes"][0]["reactor_hours"] = {"R9": 1}


def answer(caller, name, fields, token=OPERATOR):
    """The last response, or the error."""
    try:
        *_, last = caller(name, fields, token)
    except BatchplanError as error:
        refusal = {"error": type(error).__name__}
        if isinstance(error, InvalidInputError):
            refusal["fields"] = [fault.field for fault in error.faults]
        if isinstance(error, BusyError):
            refusal["says_when_to_retry"] = error.retry_after > 0
        return refusal
    for file in [last["file"]] if "file" in last else last.get("files", []):
        file["content"] = content_of(file["name"], base64.b64decode(file["content"]))
    return last


def upload(name):
    path = STORED / name
    return {"name": path.name, "content": base64.b64encode(path.read_bytes()).decode()}


def solves(ask):
    yield "solve", ask("Solve", {"problem": PROBLEM, **EXACTLY})
    yield "solve with every option", ask("Solve", stored("job.json")["request"])
    yield "solve what has no plan", ask("Solve", {"problem": stored("short.json"), **EXACTLY})
    yield "solve a faulty problem", ask("Solve", {"problem": FAULTY})
    yield "solve with no token", ask("Solve", {"problem": PROBLEM}, None)
    yield "solve with a read-only token", ask("Solve", {"problem": PROBLEM}, READER)


def questions(ask):
    yield "check a plan", ask("Check", GIVEN, READER)
    yield "check runs", ask("Check", GIVEN | {"plan": RUNS})
    yield "check a broken plan", ask("Check", GIVEN | {"plan": BROKEN_PLAN})
    yield "check a faulty problem", ask("Check", {"problem": FAULTY})
    too_large = ask("Check", {"problem": {"name": "x" * MAX_MESSAGE_BYTES}})
    yield "check too much", too_large["error"]
    plain = {name: PROBLEM[name] for name in PROBLEM.keys() - {"baseline", "change_cost"}}
    yield "hash with no baseline", ask("Check", GIVEN | {"problem": plain})["plan"]["problem_hash"]
    explained = ask("Explain", GIVEN)
    yield "explain", explained
    yield "late and lost", [t for t in explained["timings"] if t["kind"] != "TIMING_KIND_EARLY"]
    yield "the worst bottleneck", explained["bottlenecks"][0]
    yield "explain a broken plan", ask("Explain", GIVEN | {"plan": BROKEN_PLAN})
    yield "compare", ask("Compare", {"problem": PROBLEM, "before": PLAN, "after": RUNS})
    yield "roll", ask("Roll", GIVEN | {"periods": 2})
    yield "roll and extend", ask("Roll", GIVEN | {"extension": stored("week-15.json")})
    yield "roll too far", ask("Roll", GIVEN | {"periods": 9})


def conversions(ask):
    workbook = {"files": [upload("plant.xlsx")], "format": "PROBLEM_FORMAT_JSON"}
    yield "convert a workbook", ask("Convert", workbook)
    commit = {"problem": PROBLEM, "plan_file": upload("report.xlsx"), "commit_runs": True}
    yield "commit a report", ask("Convert", commit)
    yield "convert nothing", ask("Convert", {})
    for form in ("REPORT", "ORDERS", "B2MML", "UNSPECIFIED"):
        yield f"export {form.lower()}", ask("Export", GIVEN | {"format": f"EXPORT_FORMAT_{form}"})
    marked = {"format": "EXPORT_FORMAT_ORDERS", "previous_plan": stored("edited-plan.json")}
    marked |= {"by_batch": True, "decimal_mark": "DECIMAL_MARK_COMMA"}
    yield "export against a plan", ask("Export", GIVEN | marked)


def jobs(ask, caller):
    request, labels = {"problem": PROBLEM, **EXACTLY}, {"site": "Süd"}
    submission = {"request": request, "request_id": "week 11", "labels": labels}
    first = {"id": ask("SubmitJob", submission)["job"]["id"]}
    yield "watch", ask("WatchJob", first, READER)
    yield "get", ask("GetJob", first | {"include_request": True})
    yield "submit again", ask("SubmitJob", submission)["job"]["id"] == first["id"]
    yield "submit another under that id", ask("SubmitJob", submission | {"labels": {}})

    farm = json.loads((ROOT / "examples/farm-1.json").read_text(encoding="utf-8"))
    lasting = {"problem": farm, "deadline": "600s", "target_gap": 0, "threads": 1}
    running = {"id": ask("SubmitJob", {"request": lasting, "labels": labels})["job"]["id"]}
    with closing(caller("WatchJob", running, OPERATOR)) as stream:
        next(message for message in stream if message["state"] == "JOB_STATE_RUNNING")
    yield "solve with no free slot", ask("Solve", request)
    queued = {"id": ask("SubmitJob", {"request": request, "labels": labels})["job"]["id"]}
    yield "submit to a full queue", ask("SubmitJob", {"request": request})
    page = ask("ListJobs", {"labels": labels, "page_size": 2})
    rest = ask("ListJobs", {"labels": labels, "page_token": page["next_page_token"]})
    yield "list by page", [[job["state"] for job in each["jobs"]] for each in (page, rest)]
    yield "list by state", ask("ListJobs", {"labels": labels, "state": "JOB_STATE_FINISHED"})
    yield "stop a queued job", ask("StopJob", queued)
    stopped = ask("StopJob", running)["job"]
    yield "stop", [stopped["state"], stopped["progress"]["summary"]["stop_reason"]]
    yield "delete", [ask("DeleteJob", job) for job in (first, running, queued)]
    yield "get a deleted job", ask("GetJob", first)


def answers(caller):
    ask = partial(answer, caller)
    return dict([*solves(ask), *questions(ask), *conversions(ask), *jobs(ask, caller)])


if __name__ == "__main__":
    print(json.dumps(answers(getattr(callers, sys.argv[1]))))
