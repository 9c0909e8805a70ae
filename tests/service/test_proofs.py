"""What a solve has proved outlives a stop, and what contradicts itself is seen."""

import json
import signal
import subprocess

import pytest

from batchplan import files
from batchplan.errors import InvalidInputError
from batchplan.methods import METHODS
from batchplan.v1 import jobs_pb2, solve_pb2
from tests.jobs.helpers import get, listed, stop, submit, wait_for
from tests.servers import COMMAND, Server, environment, wait_until
from tests.service import scripted

HOPELESS = "refute, diagnose Drop 5., sleep 60"
NEWER_FIELD = b"\xf8\x07\x01"  # field 127


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("proofs"), "--slots", 2, command=scripted.COMMAND)
    yield running
    running.stop()


@pytest.fixture
def caller(own_server):
    with own_server.client() as connected:
        yield connected


@pytest.mark.slow
def test_a_job_that_is_stopped_keeps_its_proof_and_its_diagnosis(caller):
    job_id = submit(caller, scripted.request(HOPELESS))
    wait_for(caller, job_id, lambda job: job.progress.HasField("diagnosis"))
    assert not listed(caller)[0].progress.HasField("diagnosis")
    summary = stop(caller, job_id).progress.summary
    assert summary.outcome == solve_pb2.OUTCOME_INFEASIBLE
    assert summary.stop_reason == solve_pb2.STOP_REASON_STOPPED
    assert summary.diagnosis.description == "Drop 5."
    job = get(caller, job_id)
    assert (job.state, job.progress.summary) == (jobs_pb2.JOB_STATE_STOPPED, summary)


def test_so_does_a_solve_that_is_interrupted(own_server, tmp_path):
    files.write_problem(tmp_path / "plant.json", scripted.problem(HOPELESS))
    command = [*COMMAND, "solve", tmp_path / "plant.json", "--json", "--server", own_server.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment()) as solving:
        next(line for line in solving.stdout if "diagnosis" in json.loads(line))
        solving.send_signal(signal.SIGINT)
        summary = json.loads(solving.stdout.readlines()[-1])["summary"]
    assert (summary["outcome"], solving.returncode) == ("OUTCOME_INFEASIBLE", 3)
    assert summary["diagnosis"] == {"description": "Drop 5."}


@pytest.mark.parametrize("kind", ["rejected_plan", "false_bound", "crashed_part"])
def test_a_contradiction_is_logged_and_counted_while_the_solve_runs(own_server, caller, kind):
    assert own_server.metric("batchplan_contradictions_total", kind=kind) == 0
    job_id = submit(caller, scripted.request(f"contradict {kind}, sleep 60"))
    [line] = wait_until(lambda: [c for c in own_server.contradictions() if c["kind"] == kind])
    assert (line["level"], line["part"]) == ("error", "script")
    assert own_server.metric("batchplan_contradictions_total", kind=kind) == 1
    assert stop(caller, job_id).state == jobs_pb2.JOB_STATE_STOPPED


@pytest.mark.parametrize("name", METHODS)
def test_every_call_refuses_a_field_from_a_newer_contract(caller, name):
    method = METHODS[name]
    call = getattr(caller, "".join(f"_{c.lower()}" if c.isupper() else c for c in name)[1:])
    requests = [method.request_type.FromString(NEWER_FIELD)]
    if "problem" in method.request_type.DESCRIPTOR.fields_by_name:
        requests.append(method.request_type(problem=scripted.problem("plan 1")))
        requests[-1].problem.items[0].MergeFromString(NEWER_FIELD)
    for request in requests:
        with pytest.raises(InvalidInputError, match="does not know"):
            list(call(request))
