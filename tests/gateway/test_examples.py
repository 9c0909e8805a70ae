"""Runs the examples of integration.md and python.md as they stand, but for the server's ports."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from batchplan.files import read_plan
from batchplan.v1.solve_pb2 import SolveRequest
from tests.plants import example
from tests.programs import need

ROOT = Path(__file__).parents[2]
INTEGRATION = (ROOT / "docs/integration.md").read_text(encoding="utf-8")
# Its later sections have fragments, not programs.
PYTHON = (ROOT / "docs/python.md").read_text(encoding="utf-8").split("\n## ")[0]
MANUAL = INTEGRATION + PYTHON
SHELLS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
EXAMPLES = [
    (re.findall(r"^#+ (.*)", MANUAL[: block.start()], re.MULTILINE)[-1], block[1], block[2])
    for block in re.finditer(r"```(sh|python)\n(.*?)```", MANUAL, re.DOTALL)
]


@pytest.fixture(scope="module")
def best(server):
    with server.client() as client:
        *_, last = client.solve(SolveRequest(problem=example("tiny")))
    return last.plan


@pytest.fixture
def run(server, tmp_path):
    """Runs the example under a heading, beside nothing but proto/ and examples/."""
    for folder in ("proto", "examples"):
        skip = shutil.ignore_patterns("node_modules")
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=skip)

    def run(heading, *programs):
        for program in programs:
            need(program)
        [(language, code)] = [rest for title, *rest in EXAMPLES if title.startswith(heading)]
        code = code.replace("127.0.0.1:50051", server.address)
        code = code.replace("http://127.0.0.1:8080", server.http)
        command = [*SHELLS[language], code]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.splitlines()

    return run


def test_no_example_is_left_out():
    assert len(EXAMPLES) == 5


def test_curl_solves(run, best):
    [line] = run("Solve", "curl", "jq")
    assert json.loads(line)["cost"] == pytest.approx(best.cost, rel=1e-4)


def test_curl_submits_a_job_and_fetches_its_orders(run, best, tmp_path):
    assert run("Submit", "curl", "jq") == ["JOB_STATE_FINISHED"]
    rows = list(csv.reader((tmp_path / "orders.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert {made.item for made in best.runs} <= {cell for row in rows[1:] for cell in row}


def test_grpcurl_lists_the_calls_and_solves(run, best):
    *calls, last = run("grpcurl", "grpcurl", "jq")
    assert "batchplan.v1.PlannerService.WatchJob" in calls
    assert json.loads(last)["cost"] == pytest.approx(best.cost, rel=1e-4)


def test_python_solves(run, best, tmp_path):
    assert run("Python")[-1] in ("OUTCOME_OPTIMAL", "OUTCOME_FEASIBLE")
    assert read_plan(tmp_path / "plan.json").cost == pytest.approx(best.cost, rel=1e-4)


@pytest.mark.slow
def test_node_solves(run, best):
    output = "\n".join(run("Node", "node", "npm"))
    assert float(re.findall(r"^cost (\S+),", output, re.MULTILINE)[-1]) == pytest.approx(
        best.cost, rel=1e-4
    )
    assert re.search(r"^OUTCOME_\w+\n\S+: \d+ × \S+", output, re.MULTILINE)
