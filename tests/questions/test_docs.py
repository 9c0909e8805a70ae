"""The manual's commands run and print what it says, and it leaves out no field."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from batchplan.v1 import plan_pb2, problem_pb2, questions_pb2, solve_pb2
from tests.plants import EXAMPLES, example, problem_of
from tests.programs import need
from tests.questions.support import solved
from tests.servers import environment

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", ["planning-week.md", "questions.md", "rolling.md", "promises-and-scenarios.md"]
)
def test_a_pages_commands_print_what_it_shows(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    _, *steps = re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)
    assert len(steps) > 2
    for step in steps:
        command, *shown = step.splitlines()
        ran = subprocess.run(
            [need("sh"), "-c", command],
            cwd=tmp_path,
            env=environment({"PATH": path}),
            capture_output=True,
            encoding="utf-8",
            timeout=240,
        )
        assert ran.returncode == (3 if "exit status 3" in command else 0), (command, ran.stderr)
        for line in shown:
            assert squeezed(line) in squeezed(ran.stdout), (command, ran.stdout)


def test_the_tiny_plant_is_explained_line_by_line():
    lines = (EXAMPLES / "tiny.json").read_text(encoding="utf-8").splitlines()
    assert "".join(blocks("modelling.md", "json")[:-1]).splitlines() == lines[1:-1]
    assert solved(example("tiny")).cost == pytest.approx(23_576)


def test_the_contract_and_the_sister_site_have_the_plan_that_is_shown():
    plan = solved(problem_of(json.loads(blocks("modelling.md", "json")[-1])))
    rows = {run.process: [0, 0, 0] for run in plan.runs}
    for run in plan.runs:
        rows[run.process][int(run.period[1]) - 1] = run.batches
    rows["EO disposed of"] = plan.items[0].disposed
    text = (DOCS / "modelling.md").read_text(encoding="utf-8")
    for name, values in rows.items():
        assert " | ".join([name, *(f"{value:g}" for value in values)]) in text


def test_every_field_of_a_problem_and_a_plan_is_in_the_manual():
    text = (DOCS / "fields.md").read_text(encoding="utf-8").replace("[]`", "`")
    for module in (problem_pb2, plan_pb2):
        for message in module.DESCRIPTOR.message_types_by_name.values():
            assert [field.name for field in message.fields if f"`{field.name}`" not in text] == []


def test_every_field_of_a_solves_request_and_of_the_questions_is_in_the_manual():
    text = (DOCS / "api.md").read_text(encoding="utf-8")
    messages = questions_pb2.DESCRIPTOR.message_types_by_name
    calls = [messages[name] for name in messages if name.endswith(("Request", "Response"))]
    for message in (solve_pb2.SolveRequest.DESCRIPTOR, *calls):
        assert [field.name for field in message.fields if f"`{field.name}`" not in text] == []
