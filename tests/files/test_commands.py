"""A planner's way through the commands and the calls: template, check, report, edit, commit."""

import math
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.errors import InvalidInputError
from batchplan.files import calls
from batchplan.files.runs import with_commitments
from batchplan.files.template import template_problem
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.questions_pb2 import CheckRequest
from tests.files.tables import open_workbook, refusal, saved

BATCHES = {"COOK-RESIN": (6, 6, 3, 6), "MIX-PRIMER": (5, 0, 4, 4), "MIX-VARNISH": (4, 4, 6, 6)}


@pytest.fixture(scope="module")
def plan(server):
    runs = [
        {"process": process, "period": f"2027-0{month}", "batches": counts[month - 1]}
        for month in (1, 2, 3, 4)
        for process, counts in BATCHES.items()
        if counts[month - 1]
    ]
    with server.client() as client:
        response = client.check(CheckRequest(problem=template_problem(), plan=Plan(runs=runs)))
    assert [*response.faults, *response.warnings, *response.violations] == []
    return response.plan


def report_of(problem, plan):
    request = pb.ExportRequest(problem=problem, plan=plan, format=pb.EXPORT_FORMAT_REPORT)
    return open_workbook(calls.export(request).file.content)


def rows(sheet):
    return list(sheet.iter_rows(min_row=5, values_only=True))


def test_the_report_shows_the_plan(plan):
    report = report_of(template_problem(), plan)
    assert report.sheetnames == [
        "summary", "batches", "load", "campaigns", "runs", "orders", "item flows", "stock",
        "tanks", "purchases", "materials", "disposals", "shortfalls",
    ]  # fmt: skip
    assert {row[0]: row[1] for row in rows(report["summary"])}["Total cost"] == pytest.approx(
        plan.cost
    )
    assert len(report["summary"]._charts) == 3
    assert rows(report["batches"])[0] == (
        "R1",
        "COOK-RESIN",
        "RESIN",
        "Alkyd resin",
        6,
        6,
        3,
        6,
        21,
    )
    assert rows(report["load"])[0][3:] == pytest.approx([0.9] * 5)
    assert rows(report["stock"])[0][3:] == pytest.approx([12, 22.8, 38.6, 1.8, 5])
    assert rows(report["tanks"])[1][3:] == pytest.approx(["VARNISH", "t", 2, 1.5, 4.5, 2.5])
    assert rows(report["purchases"])[0][4:] == (39, 39, 19.5, 39, 136.5)
    stock = next(row for row in rows(report["materials"]) if row[3] == "Closing stock")
    assert stock[4:8] == pytest.approx([2.5, 10.5, 12.5, 14.5])


def test_the_report_has_no_formula_whatever_the_ids(plan):
    problem, renamed = (
        files.from_json(files.to_json(message).replace("RESIN", "=1+1"), type(message))
        for message in (template_problem(), plan)
    )
    renamed.items[0].disposed[:] = [0, 2, 0, 0]
    report = report_of(problem, renamed)
    assert rows(report["disposals"]) == [("=1+1", "Alkyd resin", "t", None, 2, None, None, 2)]
    assert {cell.data_type for sheet in report for row in sheet for cell in row} == {"s", "n", "d"}


def test_an_edited_report_is_a_plan_or_commitments(plan, client):
    report = report_of(template_problem(), plan)
    report["runs"]["C6"] = 0
    report["runs"].append(["BUY-RESIN", "2027-01", 1])
    file = pb.File(name="report.xlsx", content=saved(report))
    response = client.convert(pb.ConvertRequest(template=True, plan_file=file, commit_runs=True))
    assert not response.warnings
    read = {(run.process, run.period): run.batches for run in response.plan.runs}
    assert (len(read), read["BUY-RESIN", "2027-01"]) == (len(plan.runs), 1)
    january = [c for c in response.problem.commitments if c.period == "2027-01"]
    assert [(c.process, c.batches, c.exact, c.id) for c in january] == [
        ("MIX-VARNISH", 2, False, "1000417"),
        ("COOK-RESIN", 6, True, ""),
        ("MIX-VARNISH", 2, True, ""),
        ("BUY-RESIN", 1, True, ""),
        ("MIX-PRIMER", 0, True, ""),
    ]
    again = pb.ConvertRequest(problem=response.problem, plan_file=file, commit_runs=True)
    assert calls.convert(again).problem.commitments[1:] == response.problem.commitments[1:]


def test_a_run_cannot_undercut_a_firm_order():
    file = pb.File(name="runs.csv", content=b"process,period,batches\nMIX-VARNISH,Jan-27,1")
    assert refusal(
        calls.convert, pb.ConvertRequest(template=True, plan_file=file, commit_runs=True)
    ) == [
        "plan.runs[0].batches, in runs.csv, row 2, column C (batches): "
        "2 batches are firm already; change that commitment first"
    ]


@pytest.mark.parametrize(
    ("batches", "fault"),
    [
        ((3, 3), 'plan.runs[1]: "MIX-VARNISH" already has a run in "2027-01"'),
        ((math.nan,), "plan.runs[0].batches: nan batches cannot be run"),
        ((-1,), "plan.runs[0].batches: -1 batches cannot be run"),
    ],
)
def test_runs_that_are_no_plan_are_not_committed(batches, fault):
    runs = [{"process": "MIX-VARNISH", "period": "2027-01", "batches": n} for n in batches]
    assert refusal(with_commitments, template_problem(), Plan(runs=runs)) == [fault]


def test_remote_callers_convert_and_export(plan, client):
    request = pb.ConvertRequest(
        template=True, format=pb.PROBLEM_FORMAT_CSV, decimal_mark=pb.DECIMAL_MARK_COMMA
    )
    response = client.convert(pb.ConvertRequest(files=client.convert(request).files))
    assert response.problem == template_problem()
    assert response.places['items["PRIMER"].demand'] == "demand.csv, row 4"
    exported = client.export(
        pb.ExportRequest(problem=response.problem, plan=plan, format=pb.EXPORT_FORMAT_B2MML)
    )
    assert (exported.file.media_type, list(exported.warnings)) == ("application/xml", [])
    with pytest.raises(InvalidInputError, match="exactly one of"):
        client.convert(pb.ConvertRequest())


def test_template_and_convert(batchplan, tmp_path):
    workbook = tmp_path / "plant.xlsx"
    assert batchplan("template", workbook).returncode == 0
    assert batchplan("template", workbook).returncode == 2
    assert batchplan("convert", workbook, workbook).returncode == 2
    assert batchplan("convert", workbook, tmp_path / "tables", "--decimal", "comma").returncode == 0
    assert "VARNISH;30;32,5;45;50" in (tmp_path / "tables" / "demand.csv").read_text()
    (tmp_path / "tables" / "setups.csv").write_text("id;cost;who\nWASH;1.250;me\n")
    refused = batchplan("convert", tmp_path / "tables", tmp_path / "plant.json")
    assert (refused.returncode, "--decimal comma" in refused.stderr) == (2, True)
    done = batchplan("convert", tmp_path / "tables", tmp_path / "plant.json", "--decimal", "comma")
    assert done.stderr.startswith('warning: setups.csv, row 1, column C: ignored: "who"')
    assert files.read_problem(tmp_path / "plant.json").setups[0].cost == [1250]


def test_validation_names_the_cell(batchplan, server, tmp_path):
    book = open_workbook()
    book["recipes"]["C2"], book["lots"]["C2"], book["tank_items"]["B4"] = "R9", 5, "VARNISH."
    book.save(tmp_path / "plant.xlsx")
    result = batchplan("check", tmp_path / "plant.xlsx", "--server", server.address)
    assert result.returncode == 2
    for place in (
        '"recipes", row 2, column C',
        '"lots", row 2, column C',
        '"tank_items", row 4, column B',
    ):
        assert place in result.stderr


def test_an_edited_plan_is_checked_before_it_is_exported(plan, batchplan, server, tmp_path):
    problem, edited, orders = (
        tmp_path / "plant.json",
        tmp_path / "report.xlsx",
        tmp_path / "orders.csv",
    )
    files.write_problem(problem, template_problem())
    report = report_of(template_problem(), plan)
    for batches, status in ((60, 3), (6, 0)):
        report["runs"]["C5"] = batches
        report.save(edited)
        result = batchplan("export", problem, edited, orders, "--server", server.address)
        assert (result.returncode, orders.exists()) == (status, status == 0), result.stderr
    assert result.stderr == ""
    assert "COOK-RESIN/2027-01/1,create" in orders.read_text()


@pytest.mark.parametrize(
    "edit",
    [
        lambda runs: setattr(runs[0], "batches", 7),
        lambda runs: setattr(runs[0], "period", "2027-02"),
        lambda runs: runs.append(runs[0]),
        lambda runs: runs.pop(0),
    ],
)
def test_a_whole_plan_with_edited_runs_is_warned_of(plan, edit):
    request = pb.ExportRequest(
        problem=template_problem(), plan=plan, format=pb.EXPORT_FORMAT_ORDERS
    )
    assert not calls.export(request).warnings
    edit(request.plan.runs)
    (warning,) = calls.export(request).warnings
    assert "its runs were edited" in warning.description


@pytest.fixture
def command(plan, server, tmp_path, monkeypatch):
    """Runs a command in a folder that has the template in each format, and its plan."""
    monkeypatch.chdir(tmp_path)
    for name in ("plant.json", "plant.xlsx", "tables"):
        files.write_problem(name, template_problem())
    files.write_plan("plan.json", plan)
    return lambda line: CliRunner().invoke(group, line, env={"BATCHPLAN_SERVER": server.address})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve plant.json --out plant.json", "would replace the problem"),
        ("check plant.json plan.json --out tables/../plant.json", "would replace the problem"),
        ("roll plant.json plan.json next.json --out-plan plant.json", "would replace the problem"),
        ("roll plant.json plan.json next.json --out-plan ./next.json", "name the same file"),
        ("roll plant.xlsx plan.json plant.xlsx", "would replace the problem"),
        ("roll plant.json plan.json tables --extend tables", "would replace the problem"),
        ("export plant.xlsx plan.json plant.xlsx", "would replace the problem"),
        ("export tables plan.json tables/items.csv", "would replace the problem"),
        ("export tables plan.json tables/orders.csv", "would replace the problem"),
        ("solve plant.json --out plant.xlsx", "a plan is written as .json"),
        ("check plant.json plan.json --out runs.csv", "a plan is written as .json"),
        ("roll plant.json plan.json next.json --out-plan no/plan.json", "there is no folder"),
    ],
)
def test_a_wrong_output_is_refused_and_nothing_is_written(line, cause, command, tmp_path):
    before = contents(tmp_path)
    result = command(line)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "line",
    [
        "roll plant.json plan.json plant.json --out-plan plan.json",
        "convert plant.json plant.json --commit plan.json",
    ],
)
def test_json_may_be_changed_in_place(line, command):
    assert command(line).exit_code == 0
    assert files.read_problem("plant.json") != template_problem()


def test_orders_may_be_exported_again_beside_the_tables(command):
    problem = template_problem()
    problem.ClearField("orders")
    files.write_problem("tables", problem)
    assert [command("export tables plan.json tables/orders.csv").exit_code for _ in "12"] == [0, 0]


def test_roll_writes_the_decimal_mark_that_it_is_given(command):
    assert command("roll plant.json plan.json next --decimal comma").exit_code == 0
    assert "VARNISH;32,5;45;50" in Path("next/demand.csv").read_text()


@pytest.mark.parametrize("name", ["other.json", "name.json"])
def test_a_fault_in_a_plan_names_its_file_and_no_cell_of_the_problem(name, command):
    Path(name).write_text('{"items": [{"stock": "x"}]}')
    assert command(f"compare plant.xlsx plan.json {name}").stderr == (
        f'error: {name}, items[0].stock: expected a number, found the text "x"\n'
    )
