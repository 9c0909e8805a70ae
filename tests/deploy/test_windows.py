"""Windows has the client and not the engine. A Python without Unix's parts stands in for it."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.plants import CASES
from tests.servers import environment

PLANT = CASES / "worked-overtime.json"


@pytest.fixture
def python(tmp_path):
    def run(code, *arguments):
        command = [sys.executable, "-P", Path(__file__).with_name("windows.py"), code, *arguments]
        options = {"capture_output": True, "encoding": "utf-8", "timeout": 120}
        return subprocess.run(command, cwd=tmp_path, env=environment(), **options)

    return run


@pytest.fixture
def batchplan(python):
    return lambda *arguments: python("from batchplan.cli import main; main()", *arguments)


@pytest.mark.parametrize(
    "words",
    [["solve", PLANT], ["check", PLANT], ["serve"], ["console", PLANT], ["bench", PLANT]],
    ids=lambda words: words[0],
)
def test_a_command_that_needs_the_engine_refuses_in_one_line(batchplan, words):
    done = batchplan(*words)
    [line] = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "")
    assert "--server" in line
    assert "WSL" in line


@pytest.mark.parametrize("name", ["Planner", "LocalClient"])
def test_importing_the_engine_gives_the_same_advice(python, name):
    *_, line = python(f"from batchplan_server import {name}").stderr.splitlines()
    assert line.startswith("batchplan.errors.BatchplanError: the engine does not run on Windows")


def test_every_module_of_the_client_loads(python):
    code = """
import importlib, pkgutil, batchplan
for module in pkgutil.walk_packages(batchplan.__path__, "batchplan."):
    if module.name != "batchplan.__main__":
        print(importlib.import_module(module.name).__name__)
"""
    done = python(code)
    assert done.returncode == 0, done.stderr
    assert {"batchplan.aio", "batchplan.cli.jobs"} <= set(done.stdout.split())


def test_a_plant_is_generated_solved_on_a_server_and_reported(batchplan, server, tmp_path):
    remote = ["--server", server.address]
    for words in (
        ["generate", "1.1", "plant.xlsx", "--items", "3", "--periods", "2"],
        ["solve", "plant.xlsx", "--out", "plan.json", *remote],
        ["export", "plant.xlsx", "plan.json", "report.xlsx", *remote],
    ):
        done = batchplan(*words)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "report.xlsx").exists()
