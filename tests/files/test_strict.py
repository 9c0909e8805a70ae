"""Warnings are counted, can fail a nightly job, and can be accepted."""

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.hashing import core_hash
from batchplan.v1.jobs_pb2 import ListJobsRequest
from batchplan.v1.questions_pb2 import RollRequest
from batchplan_server.analysis.roll import roll
from batchplan_server.domain.problem.validation import validate
from tests.files.tables import read_csv, refusal, validated
from tests.plants import problem_of
from tests.schedules.support import LIMITS, WAREHOUSE, item, plan_of, plant, process


def without_tanks(*accepted, names="AB", **rest):
    marks = [dict(zip(("table", "id", "column"), each, strict=True)) for each in accepted]
    items = [item(name) for name in names]
    return plant([24] * 3, items, [process("A", {"R": 1})], accepted_warnings=marks, **rest)


def places(problem):
    return [warning.field for warning in validate(problem, LIMITS)]


@pytest.fixture
def run(server, tmp_path, monkeypatch):
    """`plant` has two warnings of meaning, `tables` one of reading, and `clean` none."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BATCHPLAN_SERVER", server.address)
    clean = without_tanks(("items", "*", "storage"))
    files.write_problem("plant.json", without_tanks())
    for name in ("clean.json", "tables"):
        files.write_problem(name, clean)
    (tmp_path / "tables" / "demnad.csv").write_text("item\n")
    files.write_plan("plan.json", plan_of(clean, ("A", "D1", 1)))
    return lambda line: CliRunner().invoke(group, line.split())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check clean.json --strict", "The problem has no faults."),
        ("check plant.json", "no faults, but there are 2 warnings."),
        ("check tables", "no faults, but there is 1 warning."),
        ("check plant.json plan.json", "There are 2 warnings."),
    ],
)
def test_check_counts_warnings_of_reading_and_of_meaning(run, line, words):
    result = run(line)
    assert (result.exit_code, words in result.stdout) == (0, True)


@pytest.mark.parametrize(
    "line",
    [
        "check plant.json plan.json --out out.json",
        "check tables plan.json --json --out out.json",
        "solve plant.json --out out.json",
        "solve tables --out out.json",
        "roll tables plan.json out.json",
        "convert tables out.json",
        "export tables plan.json out.csv",
    ],
)
def test_strict_fails_on_a_warning_and_writes_nothing(run, tmp_path, line):
    result = run(f"{line} --strict")
    assert (result.exit_code, "--strict allows no warning" in result.stderr) == (2, True)
    assert not list(tmp_path.glob("out.*"))
    clean = line.replace("plant.json", "clean.json").replace("tables", "clean.json")
    assert run(f"{clean} --strict").exit_code == 0
    assert list(tmp_path.glob("out.*"))


def test_strict_queues_no_job(run, client):
    before = len(client.list_jobs(ListJobsRequest()).jobs)
    assert run("jobs submit plant.json --strict").exit_code == 2
    assert len(client.list_jobs(ListJobsRequest()).jobs) == before


def test_an_accepted_warning_hides_no_other():
    assert places(without_tanks(("items", "A", "storage"))) == ['items["B"].storage']
    problem = without_tanks(("items", "*", "storage"))
    problem.items[0].ClearField("disposal_cost")
    assert places(problem) == ['items["A"].disposal_cost']


def test_it_holds_beyond_the_warnings_that_are_given_in_full():
    accepted = [("items", name, "storage") for name in "ABCDEFGH"]
    assert places(without_tanks(*accepted, names="ABCDEFGHI")) == ['items["I"].storage']


def test_one_that_covers_nothing_is_warned_of_at_its_row():
    reading = read_csv(
        items="id,storage,disposal_cost,initial_stock\nA,warehouse,1,2000\nB,,1,\n",
        accepted_warnings="Table,Id,Column,Reason\nItems,B,Storage,hot\nitems,A,storage,\n",
    )
    (warning,) = validated(reading)
    assert warning.field.startswith("accepted_warnings[1], in accepted_warnings.csv, row 3")


def test_accepting_a_warning_does_not_outdate_a_plan():
    assert core_hash(without_tanks(("items", "A", "storage"))) == core_hash(without_tanks())


def test_roll_keeps_only_what_still_applies():
    accepted = (
        ("items", "*", "storage"),
        ("settings", "", "frozen_periods"),
        ("periods", "D1", "end_time"),
    )
    problem = without_tanks(*accepted, frozen_periods=1)
    problem.horizon[0].end_time.seconds -= 3600
    assert places(problem) == []
    rolled = roll(RollRequest(problem=problem, plan=plan_of(problem)), LIMITS).problem
    assert [each.table for each in rolled.accepted_warnings] == ["items"]
    assert places(rolled) == ["frozen_periods"]


def test_messages_use_the_workbooks_words():
    (warning,) = validate(without_tanks(names="A"), LIMITS)
    assert warning.description.endswith("set its storage to warehouse")
    tank = {"id": "T", "capacity": [1], "items": ["A"]}
    fields = {"horizon": [{"id": "W1"}], "items": [item("A", **WAREHOUSE)], "tanks": [tank]}
    (fault,) = refusal(validate, problem_of(fields), LIMITS)
    assert "is kept in the warehouse" in fault
