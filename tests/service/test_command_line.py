"""`batchplan solve`, against a server and privately."""

import contextlib
import os
import pty
import signal
import subprocess
import sys

import psutil
import pytest

from batchplan.files import from_json, read_plan, to_json
from batchplan.v1 import solve_pb2
from batchplan.v1.plan_pb2 import Plan, Run
from tests.plants import CASES, case, expected
from tests.servers import COMMAND, environment, is_gone
from tests.service import scripted
from tests.service.streams import true_stream


def parsed(lines):
    return [from_json(line, solve_pb2.SolveResponse) for line in lines]


@pytest.fixture
def script(tmp_path):
    def write(steps):
        (tmp_path / "plant.json").write_text(to_json(scripted.problem(steps)))
        return tmp_path / "plant.json"

    return write


def test_json_is_the_stream_and_out_the_best_plan(server, batchplan, tmp_path):
    name = "worked-whole-batches"
    flags = ["--json", "--out", tmp_path / "plan.json", "--server", server.address]
    done = batchplan("solve", CASES / f"{name}.json", *flags)
    assert done.returncode == 0, done.stderr
    last = true_stream(case(name), parsed(done.stdout.splitlines()))[-1]
    assert last.cost == pytest.approx(float(expected(f"{name}.json")[name]))
    assert read_plan(tmp_path / "plan.json") == last.plan


def test_the_summary_has_costs_reactor_load_and_disposals(server, batchplan):
    done = batchplan("solve", CASES / "worked-overtime.json", "--server", server.address)
    for words in ("Optimal plan", "overtime", "Reactor load", "Disposals"):
        assert words in done.stdout


def test_an_infeasible_problem_shows_its_shortages(server, batchplan, tmp_path):
    flags = ["--server", server.address, "--out", tmp_path / "plan.json"]
    done = batchplan("solve", CASES / "short-frozen.json", *flags)
    assert done.returncode == 3
    assert "Infeasible" in done.stdout
    assert case("short-frozen").horizon[0].id in done.stdout
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.slow
def test_a_proxy_is_not_asked_for_loopback(scripted_server, batchplan, script):
    env = {"grpc_proxy": scripted_server.http, "no_grpc_proxy": "", "no_proxy": ""}
    done = batchplan("solve", script("plan 1"), "--server", scripted_server.address, env=env)
    assert done.returncode == 0, done.stderr


def test_no_plan_is_status_4(scripted_server, batchplan, script):
    done = batchplan("solve", script("raise broken"), "--server", scripted_server.address)
    assert done.returncode == 4
    assert "broken" in done.stderr


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--textbook"], "textbook"),
        (["--deadline", "nan"], "--deadline"),
        (["--change-cost", "1"], "--start-plan"),
        (["--out", "no/such/plan.json"], "no/such"),
    ],
)
def test_bad_input_is_status_2(scripted_server, batchplan, script, flags, named):
    done = batchplan("solve", script("plan 1"), "--server", scripted_server.address, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr
    assert "Traceback" not in done.stderr


def test_change_cost_makes_the_start_plan_the_baseline(
    scripted_server, batchplan, script, tmp_path
):
    runs = [Run(process="P", period=period, batches=2) for period in ("W0", "W1")]
    (tmp_path / "start.json").write_text(to_json(Plan(runs=runs)))
    flags = ["--start-plan", tmp_path / "start.json", "--change-cost", 10, "--json"]
    done = batchplan("solve", script("plan 5"), "--server", scripted_server.address, *flags)
    assert parsed(done.stdout.splitlines())[-1].plan.costs.changes == (5 - 2) * 10


@pytest.mark.parametrize("private", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_ctrl_c_keeps_the_best_plan(scripted_server, script, tmp_path, private):
    steps = "plan 5, hang"
    command = [*scripted.COMMAND, "solve", script(steps), "--json", "--out", tmp_path / "plan.json"]
    command += [] if private else ["--server", scripted_server.address]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=environment(), start_new_session=True
    ) as solve:
        lines = [solve.stdout.readline()]
        while b'"plan"' not in lines[-1]:
            lines.append(next(solve.stdout))
        family = psutil.Process(solve.pid).children(recursive=True)
        os.killpg(solve.pid, signal.SIGINT)
        lines += solve.stdout
    assert solve.returncode == 0
    last = true_stream(scripted.problem(steps), parsed(lines))[-1]
    assert last.summary.stop_reason == solve_pb2.STOP_REASON_STOPPED
    assert read_plan(tmp_path / "plan.json").cost == 5
    assert len(family) == (2 if private else 0)
    assert all(map(is_gone, family))


@pytest.mark.slow
def test_a_terminal_shows_live_progress_and_obeys_no_id(scripted_server, script):
    steps = "plan 5, bound 4, stage [bold]\x1b]0;title\x07, sleep 0.7"
    ours, theirs = pty.openpty()
    command = [*COMMAND, "solve", script(steps), "--server", scripted_server.address]
    env = environment({"TERM": "xterm", "COLUMNS": "120"})
    shown = b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=env):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"cost 5.00  bound 4.00  gap 25.00%  looking for a better plan" in shown
    assert rb"[bold]\x1b]0;title" in shown  # the item, which is disposed of
    assert b"\x1b]" not in shown


@pytest.mark.slow
def test_the_consoles_private_server_has_the_environments_limits(batchplan):
    file = CASES / "worked-whole-batches.json"
    done = batchplan("console", file, "--no-browser", env={"BATCHPLAN_MAX_CELLS": "1"})
    assert (done.returncode, done.stdout) == (2, "")
    assert "above the limit of 1;" in done.stderr


def test_help_loads_neither_grpc_nor_the_engine():
    command = [sys.executable, "-X", "importtime", "-m", "batchplan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "solve" in done.stdout
    assert not any(name in done.stderr for name in ("grpc", "batchplan_server", "rich"))


def test_ctrl_c_while_the_program_loads_shows_no_traceback():
    program = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, details):
    if event == "import" and details[0] == "click":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
runpy.run_module("batchplan", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (1, "Aborted!")
