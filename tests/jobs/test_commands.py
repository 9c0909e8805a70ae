"""`batchplan jobs`."""

import json
import signal
import subprocess
import uuid
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1.solve_pb2 import SolveResponse
from tests.jobs.helpers import (
    get,
    has_ended,
    has_plan,
    lasting,
    overloaded,
    quick,
    stop,
    stored_schedule,
    submit,
    timed,
    wait_for,
)
from tests.plants import CASES
from tests.servers import COMMAND, environment
from tests.streams import stream_faults

QUICK = CASES / "worked-whole-batches.json"


@pytest.fixture
def jobs(server):
    def run(*arguments, status=0):
        words = ["jobs", *map(str, arguments), "--server", server.address]
        result = CliRunner().invoke(group, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def test_submit_at_night_and_fetch_in_the_morning(jobs, tmp_path):
    label = f"run={uuid.uuid4().hex}"
    flags = [QUICK, "--deadline", 20, "--label", label, "--request-id", label]
    job_id = jobs("submit", *flags).stdout.strip()
    assert json.loads(jobs("submit", *flags, "--json").stdout)["id"] == job_id
    assert "another request" in jobs("submit", *flags, "--seed", 1, status=1).stderr

    lines = jobs("watch", job_id, "--json").stdout.splitlines()
    stream = [files.from_json(line, SolveResponse) for line in lines]
    assert not stream_faults(quick().problem, stream)
    assert "Optimal plan" in jobs("watch", job_id).stdout
    assert "of 20 s" in jobs("get", job_id, "--out", tmp_path / "plan.json").stdout
    assert files.read_plan(tmp_path / "plan.json") == stream[-1].plan

    _, row = jobs("list", "--label", label, "--state", "finished").stdout.splitlines()
    assert row.split()[:3] == [job_id, "finished", "optimal"]
    assert len(jobs("list", "--limit", 1, "--json").stdout.splitlines()) == 1
    assert json.loads(jobs("stop", job_id, "--json").stdout)["state"] == "JOB_STATE_FINISHED"
    jobs("delete", job_id)
    assert "there is no job" in jobs("get", job_id, status=1).stderr


def test_jobs_are_searched_from_the_command_line_and_over_http(jobs, server, client):
    word = uuid.uuid4().hex
    old, new = (get(client, submit(client, quick(), labels={"a": f"{word} 5%"})) for _ in range(2))
    between = new.create_time.ToJsonString()

    for field, job in (("created_before", old), ("created_after", new)):
        flags = ["--query", f"{word.upper()} 5%", f"--{field.replace('_', '-')}", between]
        assert json.loads(jobs("list", *flags, "--json").stdout)["id"] == job.id
        query = urlencode({"query": f"{word} 5%", field: between})
        with urlopen(f"{server.http}/v1/jobs?{query}") as page:
            assert [found["id"] for found in json.load(page)["jobs"]] == [job.id]
    assert "No jobs" in jobs("list", "--created-before", "2001-01-01").stdout
    assert "is not a time" in jobs("list", "--created-after", "Monday", status=2).stderr


def test_a_schedule_is_asked_for_at_submission_and_written_later(jobs, client, tmp_path):
    file, out = tmp_path / "plant.json", tmp_path / "schedule.json"
    files.write_problem(file, timed().problem)
    job_id = jobs("submit", "--schedule", file).stdout.strip()
    jobs("watch", job_id)
    assert "schedule:   stored" in jobs("get", job_id).stdout
    assert "On time, and within the tanks." in jobs("schedule", job_id, out).stdout
    assert files.read_schedule(out) == stored_schedule(client, job_id).schedule
    assert "a schedule needs start_time" in jobs("submit", QUICK, "--schedule", status=2).stderr
    assert "above 0" in jobs("submit", file, "--schedule-deadline", 0, status=2).stderr


def test_a_missing_schedule_is_made_and_late_hours_are_status_5(jobs, client, tmp_path):
    job_id = wait_for(client, submit(client, overloaded()), has_ended).id
    jobs("schedule", job_id, tmp_path / "nowhere" / "out.json", status=2)
    assert stored_schedule(client, job_id) is None
    done = jobs("schedule", job_id, tmp_path / "out.json", "--deadline", 2, "--json", status=5)
    assert "more hours than the clock" in done.stderr
    stored = stored_schedule(client, job_id)
    assert files.from_json(done.stdout, type(stored)) == stored
    assert files.read_schedule(tmp_path / "out.json") == stored.schedule


def test_an_infeasible_job_has_the_exit_status_of_solve_and_no_plan_file(jobs, tmp_path):
    job_id = jobs("submit", CASES / "short-frozen.json").stdout.strip()
    jobs("watch", job_id, status=3)
    assert "has no plan" in jobs("get", job_id, "--out", tmp_path / "plan.json", status=1).stderr
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.parametrize(
    "flags",
    [["--label", "bare"], ["--label", "a=1", "--label", "a=2"], ["--request-id", "\udcff"]],
)
def test_bad_flags_are_bad_input(jobs, flags):
    assert flags[0] in jobs("submit", QUICK, *flags, status=2).stderr


def test_a_problems_name_cannot_steer_the_terminal(jobs, client):
    request = quick()
    request.problem.name = "\x1b[2J\0plant"
    job_id = submit(client, request)
    assert r"\x1b[2J\x00plant" in jobs("stop", job_id).stdout


@pytest.mark.slow
def test_interrupting_a_watch_leaves_the_job_running(server, client, tmp_path):
    job_id = submit(client, lasting())
    wait_for(client, job_id, has_plan)
    flags = ["--json", "--out", tmp_path / "plan.json", "--server", server.address]
    command = [*COMMAND, "jobs", "watch", job_id, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment()) as watching:
        watching.stdout.readline()
        watching.send_signal(signal.SIGINT)
        assert b'"summary"' not in watching.stdout.read()
    assert get(client, job_id).state == pb.JOB_STATE_RUNNING
    assert files.read_plan(tmp_path / "plan.json").cost >= stop(client, job_id).progress.cost


@pytest.mark.slow
def test_a_private_solve_needs_no_job_database(batchplan, tmp_path):
    env = {"XDG_STATE_HOME": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"}
    done = batchplan("solve", QUICK, env=env, cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "batchplan_server.engine.planner" in imported
    assert not imported & {"dbos", "sqlalchemy"}
    assert not list(tmp_path.iterdir())
