import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchplan.cli.bench import command as bench
from batchplan.cli.generate import command as generate
from batchplan.errors import BatchplanError, InvalidInputError
from batchplan.files import read_problem
from batchplan_server.bench.records import Ending, Result
from batchplan_server.bench.shapes import WORKS
from batchplan_server.bench.works.generator import generate_works
from batchplan_server.support.cpus import available_cpus
from tests.plants import CASES, expected

MEASURE = Path(__file__).parents[2] / "scripts" / "measure.py"


def invoke(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def results(folder):
    return list(csv.DictReader((folder / "results.csv").read_text("utf-8").splitlines()))


@pytest.fixture
def interrupted(monkeypatch):
    """Benchmarks get Ctrl-C after one run, which needs no engine."""

    def run_trials(trials, *_):
        yield Result(trials[0], "a machine", ending=Ending(1, "no_plan", "deadline"))
        raise KeyboardInterrupt

    monkeypatch.setattr("batchplan_server.bench.runner.run_trials", run_trials)


def test_generate_writes_a_plant_of_any_size(tmp_path):
    out = tmp_path / "plant.json"
    done = invoke(generate, "farm", out, "--items", 30, "--periods", 14, "--seed", 7)
    problem = read_problem(out)
    assert "synthetic" in done.stdout
    assert (problem.name, len(problem.items), len(problem.tanks)) == ("farm-7", 30, 6)
    assert problem.horizon[-1].id == "2028-02"


@pytest.mark.parametrize("name", ["works.json", "works.xlsx", "tables"])
def test_generate_writes_a_works_whole(tmp_path, name):
    out = tmp_path / name
    invoke(generate, "works", out, "--items", 30, "--periods", 5, "--seed", 7)
    assert read_problem(out) == generate_works(WORKS.resized(30, periods=5), 7)[0]


@pytest.mark.slow
@pytest.mark.thorough
def test_generate_writes_the_papers_sixty(tmp_path):
    invoke(generate, "paper", tmp_path / "plants")
    assert len(list((tmp_path / "plants").glob("class-[1-4].[1-3]-[1-5].json"))) == 60


@pytest.mark.slow
def test_bench_compares_methods_on_a_folder_and_resumes(tmp_path):
    name, problems, out = "worked-forward-dead-end", tmp_path / "problems", tmp_path / "out"
    problems.mkdir()
    for file in (f"{name}.json", "refused-cycle.json", "expected.csv"):
        shutil.copy(CASES / file, problems)
    arguments = [problems, "--out", out, "--deadline", 60, "--methods", "textbook-forward,scip"]

    first = invoke(bench, *arguments)
    forward, scip = before = results(out)
    assert "skipped" in first.stderr
    assert "refused-cycle.json" in first.stderr
    assert "dead end" in first.stdout
    assert (forward["stop_reason"], forward["cost"]) == ("dead_end", "")
    assert float(scip["cost"]) == pytest.approx(float(expected(f"{name}.json")[name]))
    assert float(forward["peak_pss_mib"]) > 20

    second = invoke(bench, *arguments)
    assert "Runs to do: 0 of 2" in second.stderr
    assert (second.stdout, results(out)) == (first.stdout, before)


@pytest.mark.slow
def test_bench_switches_parts_off_and_shows_what_the_others_did(tmp_path):
    arguments = [CASES / "mixed-01.json", "--out", tmp_path, "--deadline", 60]
    done = invoke(bench, *arguments, "--without", "Annealer,group-bound")
    [run] = results(tmp_path)
    assert (run["without"], run["outcome"]) == ("annealer,group bound", "optimal")
    parts = [line.split("|")[1].strip() for line in done.stdout.splitlines() if "|" in line]
    assert {"relaxation", "whole model"} <= set(parts)
    assert not {"annealer", "group bound"} & set(parts)
    assert invoke(bench, *arguments, "--without", "group bound, annealer").stdout == done.stdout
    with pytest.raises(InvalidInputError, match="'luck' is not one of relaxation, annealer"):
        invoke(bench, *arguments, "--without", "luck")


@pytest.mark.usefixtures("interrupted")
def test_an_interrupted_bench_reports_its_runs_and_says_what_is_left(tmp_path):
    arguments = [CASES / "worked-tenths.json", "--methods", "auto,mip", "--out", tmp_path]
    for finished in (["auto"], ["auto", "mip"]):
        with pytest.raises(BatchplanError, match="the same command resumes"):
            invoke(bench, *arguments)
        assert [row["method"] for row in results(tmp_path)] == finished
    with pytest.raises(BatchplanError, match="the rest keep their earlier results"):
        invoke(bench, *arguments, "--again")
    assert len(results(tmp_path)) == 2


@pytest.mark.usefixtures("interrupted")
def test_bench_reports_a_file_whose_name_is_not_utf8(tmp_path):
    file = tmp_path / os.fsdecode("março.json".encode("latin-1"))
    shutil.copy(CASES / "worked-tenths.json", file)
    with pytest.raises(BatchplanError, match="interrupted"):
        invoke(bench, file, "--out", tmp_path / "out")
    assert [row["problem"] for row in results(tmp_path / "out")] == [r"mar\udce7o"]


@pytest.mark.slow
@pytest.mark.thorough
def test_bench_runs_a_part_of_the_papers_experiment(tmp_path):
    cores = min(2, available_cpus())
    part = ["--paper", "--subclasses", "1.1", "--instances", 1, "--deadline", 2]
    done = invoke(
        bench, *part, "--methods", "auto,textbook", "--parallel", cores, "--out", tmp_path
    )
    auto, *textbook = results(tmp_path)
    assert "paper, 300 s" in done.stdout
    assert auto["stop_reason"] == "deadline"
    assert auto["parallel"] == "1"
    assert [(row["threads"], row["parallel"]) for row in textbook] == [("1", str(cores))] * 5
    assert {row["best_bound"] for row in textbook} == {auto["best_bound"]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either PATHS or --paper"),
        ([CASES, "--instances", 1], "need --paper"),
        ([CASES / "refused-cycle.json"], "no valid problem"),
        (["--paper", "--parallel", 10**6], "can be at most"),
    ],
)
def test_bench_refuses_what_makes_no_sense(tmp_path, arguments, message):
    done = invoke(bench, *arguments, "--out", tmp_path / "out")
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flag", "value"), [("methods", "cplex"), ("subclasses", "5.1"), ("deadline", "nan")]
)
def test_bench_names_the_flag_that_is_wrong(tmp_path, flag, value):
    with pytest.raises(InvalidInputError, match=flag):
        invoke(bench, "--paper", f"--{flag}", value, "--out", tmp_path)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (["anytime", CASES / "mixed-01.json"], 1),
        (["memory", CASES / "mixed-01.json"], 1),
        (["growth", "--kind", "1.1", "--factor", 2, "--repeats", 1], 3),
        (["startup", CASES / "worked-tenths.json", "--repeats", 1], 2),
        (["orders", CASES / "mixed-01.json", "--lines", 20, "--moves", 1000], 3),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_measurement_prints_its_table(arguments, rows):
    command = [sys.executable, MEASURE, *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert sum(line.startswith("|") for line in printed.splitlines()) == 2 + rows
