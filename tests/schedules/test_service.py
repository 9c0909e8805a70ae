"""Schedule on a real server, and `batchplan schedule`."""

import json
import shutil
import signal
import subprocess

import httpx
import pytest

from batchplan.errors import BusyError, InvalidInputError
from batchplan.files import read_plan, read_schedule, to_json, write_plan, write_problem
from batchplan.v1.schedule_pb2 import ScheduleRequest
from tests.schedules.support import CASES, WAREHOUSE, item, plan_of, plant, process, worked
from tests.schedules.test_replan import chain
from tests.servers import COMMAND, environment, wait_until


def files_of(name):
    return CASES / f"worked-{name}.json", CASES / f"worked-{name}.plan.json"


def endless(seconds=600):
    """Too many batches for the search to give up, and never on time."""
    problem = plant([8], [item("A", **WAREHOUSE)], [process("A", {"R": 1})])
    plan = plan_of(problem, ("A", "D1", 500))
    return ScheduleRequest(problem=problem, plan=plan, deadline={"seconds": seconds})


def test_the_last_message_is_final_and_stands_alone(client):
    problem, plan = worked("tank-takes-turns")
    *earlier, last = client.schedule(ScheduleRequest(problem=problem, plan=plan))
    assert last.final
    assert not any(response.final for response in earlier)
    assert (len(last.schedule.tasks), last.schedule.changeover_cost) == (6, 5)


def test_over_http(server):
    problem, plan = worked("release")
    body = to_json(ScheduleRequest(problem=problem, plan=plan))
    headers = {"Content-Type": "application/json"}
    page = httpx.post(f"{server.http}/v1/schedule", content=body, headers=headers, timeout=60)
    last = json.loads(page.text.strip().rsplit("data: ", 1)[1])
    assert (last["final"], len(last["schedule"]["tasks"])) == (True, 2)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"deadline": {"seconds": -1}}, "deadline"),
        ({"threads": -1}, "threads"),
        ({}, "problem: is required"),
    ],
)
def test_a_bad_request_is_refused(client, fields, words):
    with pytest.raises(InvalidInputError, match=words):
        next(client.schedule(ScheduleRequest(**fields)))


@pytest.mark.slow
def test_a_worker_that_hangs_or_dies_loses_no_schedule(start_server):
    running = start_server("--slots", 1)
    with running.client() as client:
        for seconds, fate in ((4, signal.SIGSTOP), (600, signal.SIGKILL)):
            stream = client.schedule(endless(seconds))
            first = next(stream)
            running.workers()[0].send_signal(fate)
            last = list(stream)[-1]
            assert last.final
            assert 0 < last.schedule.late_hours <= first.schedule.late_hours
            wait_until(lambda: not running.workers())
        assert "its process failed" in last.warnings[-1].description

        stream = client.schedule(endless())
        next(stream)
        with pytest.raises(BusyError):
            next(client.schedule(endless()))
        stream.close()
        wait_until(lambda: not running.workers())

        stream = client.schedule(endless())
        next(stream)
        running.process.terminate()
        assert "shutting down" in list(stream)[-1].warnings[-1].description


@pytest.mark.slow
def test_the_command_without_a_server(batchplan, tmp_path):
    done = batchplan("schedule", *files_of("pipeline"), tmp_path / "out.json")
    assert done.returncode == 0, done.stderr
    assert "On time, and within the tanks." in done.stdout
    assert len(read_schedule(tmp_path / "out.json").tasks) == 6


def test_late_hours_are_status_5_with_their_cause_and_replan_mends_them(
    server, batchplan, tmp_path
):
    problem, plan = chain()
    paths = [tmp_path / name for name in ("plant.json", "plan.json", "schedule.json")]
    write_problem(paths[0], problem)
    write_plan(paths[1], plan)
    done = batchplan("schedule", *paths, "--server", server.address)
    assert done.returncode == 5
    assert '"R1" waits 10 h for "C"' in done.stdout
    assert "more hours than the clock" in done.stderr
    done = batchplan(
        "schedule", *paths, "--replan", tmp_path / "new.json", "--server", server.address
    )
    assert done.returncode == 0
    assert "The plan was changed, and costs 10 more." in done.stdout
    assert read_plan(tmp_path / "new.json").cost == pytest.approx(plan.cost + 10)


@pytest.mark.parametrize("out", ["plant.json", "plan.json", "out.xlsx", "nowhere/out.json"])
def test_a_name_that_would_lose_something_is_refused(batchplan, tmp_path, out):
    for source, name in zip(files_of("pipeline"), ("plant.json", "plan.json"), strict=True):
        shutil.copy(source, tmp_path / name)
    done = batchplan("schedule", "plant.json", "plan.json", out, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert read_plan(tmp_path / "plan.json").runs


def test_ctrl_c_keeps_the_best_schedule(server, tmp_path):
    request, paths = (
        endless(),
        [tmp_path / name for name in ("plant.json", "plan.json", "out.json")],
    )
    write_problem(paths[0], request.problem)
    write_plan(paths[1], request.plan)
    words = [*COMMAND, "schedule", *paths, "--deadline", "600", "--server", server.address]
    with subprocess.Popen(words, env=environment(), stderr=subprocess.PIPE, text=True) as command:
        assert "more hours than the clock" in command.stderr.readline()
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == 5
    assert len(read_schedule(paths[2]).tasks) == 500
