"""What the command line and the report say to a planner: of money, and in whose words."""

import ast
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.follow import follow
from batchplan.cli.group import group
from batchplan.cli.job_views import print_job
from batchplan.messages import conclude
from batchplan.v1.jobs_pb2 import GetJobRequest, Job
from batchplan.v1.solve_pb2 import STOP_REASON_DEADLINE, SolveResponse
from tests.console.operators import submit
from tests.files.test_commands import report_of, rows
from tests.questions.support import checked, copy_of, one_item, runs
from tests.servers import wait_until

ROOT = Path(__file__).parents[2]
METHODS = re.compile("relaxation|anneal", re.IGNORECASE)
ON_TIME = runs(("make-A", "W1", 1), ("make-A", "W3", 1))
# Its best plan spends 200, and cannot run the baseline's batch in W2, which is a penalty of 7,000.
STEADIED = one_item(
    item={"demand": [10, 0, 10]},
    process={"max_batches": [1, 0, 1]},
    baseline=[{"process": "make-A", "period": week, "batches": 1} for week in ("W1", "W2", "W3")],
    change_cost=7000,
)


def squeezed(text):
    return " ".join(text.split())


def summary_of(problem, plan):
    return {row[0]: row[1:3] for row in rows(report_of(problem, plan)["summary"])}


@pytest.fixture
def command(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_problem("plant.json", STEADIED)
    files.write_plan("plan.json", ON_TIME)

    def run(line):
        done = CliRunner().invoke(group, line, env={"BATCHPLAN_SERVER": server.address})
        assert done.exit_code == 0, done.output
        return squeezed(done.stdout)

    return run


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve plant.json", "Optimal plan: cost 200.00, change penalty 7,000.00 (not money)"),
        ("check plant.json plan.json", "costs 200. Change penalty, which is not money: 7,000."),
        ("compare plant.json plan.json plan.json", "not money: 7,000 before, 7,000 after."),
    ],
)
def test_no_command_shows_a_change_penalty_as_money(command, line, said):
    shown = command(line)
    assert said in shown
    assert "changes" not in shown
    assert not re.search(r"(?<!bound )7,200", shown)


def test_a_job_keeps_its_change_penalty_apart(command, server, client):
    job = GetJobRequest(id=submit(server, STEADIED))
    wait_until(lambda: client.get_job(job).job.HasField("end_time"))
    shown = command(f"jobs get {job.id}")
    assert "cost: 200.00 penalty: 7,000.00 (not money) bound: 7,200.00 with the penalty" in shown
    assert f"{job.id} finished optimal 200.00 " in command("jobs list")


def test_the_report_keeps_a_change_penalty_out_of_the_cost():
    summary = summary_of(STEADIED, checked(STEADIED, ON_TIME).plan)
    assert summary["Total cost"][0] == summary["Costs other than materials"][0] == 200
    assert summary["Change penalty (not money)"][0] == 7000


def test_a_bound_says_that_it_counts_a_penalty_even_if_the_plan_has_none(command):
    """One batch early costs 20 to hold, which is less than the 100 for moving it."""
    problem = one_item(item={"demand": [10, 0, 10]})
    files.write_problem("plant.json", problem)
    files.write_plan("early.json", runs(("make-A", "W1", 2)))
    shown = command("solve plant.json --start-plan early.json --change-cost 50 --out kept.json")
    assert "bound 220.00" in shown
    assert "One with more changes may cost less money." in shown
    kept = files.read_plan("kept.json")
    replanned = copy_of(problem)
    replanned.baseline.add(process="make-A", period="W1", batches=2)
    replanned.change_cost = 50
    for given in (problem, replanned):
        summary = summary_of(given, kept)
        assert "No plan costs less than" not in summary
        assert summary["Least cost, with any change penalty"][0] == pytest.approx(220)
    assert "penalty" not in command("solve plant.json --out free.json")
    summary = summary_of(problem, files.read_plan("free.json"))
    assert summary["No plan costs less than"][0] == pytest.approx(200)


def stream_with_a_gap():
    """Materials are 1,800 of a cost of 2,000, so that a gap of 50 is a quarter of the rest."""
    problem = one_item(
        item={"demand": [10, 0, 10]},
        process={"materials": {"M": 9}},
        materials=[{"id": "M", "cost": [100]}],
        currency="EUR",
    )
    plan = checked(problem, ON_TIME).plan
    first = SolveResponse(stage="annealing", source="annealer", plan=plan, cost=2000)
    last = copy_of(first)
    last.bound, last.gap, last.stage = 1950, 50 / 1950, "relaxation"
    conclude(last, STOP_REASON_DEADLINE)
    last.summary.parts.add(name="annealer")
    return problem, [first, last]


def test_the_summary_and_the_report_give_the_gap_in_money(capsys):
    problem, stream = stream_with_a_gap()
    follow(stream, problem=problem, out=None, as_json=False)
    assert (
        "at most 50.00 EUR cheaper. That is 25.0% of the costs other than materials, 200.00 EUR."
    ) in squeezed(capsys.readouterr().out)
    summary = summary_of(problem, stream[-1].plan)
    assert summary["Gap to the best possible, at most (EUR)"][0] == 50
    assert summary["Costs other than materials (EUR)"] == (200, 0.25)


def test_the_report_claims_no_gap_once_the_problem_is_edited():
    problem, stream = stream_with_a_gap()
    problem.items[0].holding_cost[0] = 0
    summary = summary_of(problem, stream[-1].plan)
    assert summary["Gap to the best possible, at most (EUR)"][0] == "not known"


def test_the_report_has_demand_production_and_stock_for_each_item():
    problem = one_item(
        item={"demand": [5, 0, 10], "initial_stock": 2, "receipts": [0, 3, 0]},
        items=[{"id": "Idle"}],
        orders=[{"id": "SO", "item": "A", "period": "W2", "quantity": 4}],
    )
    report = report_of(problem, checked(problem, ON_TIME).plan)
    nothing = None, None, None, None
    assert rows(report["item flows"]) == [
        ("A", "Demand", None, 5, 4, 10, 19),
        ("A", "Production", None, 10, None, 10, 20),
        ("A", "Receipts", None, None, 3, None, 3),
        ("A", "Delivered", None, 5, 4, 10, 19),
        ("A", "Closing stock", 2, 7, 6, 6, None),
        ("Idle", "Demand", *nothing, 0),
        ("Idle", "Production", *nothing, 0),
        ("Idle", "Closing stock", 0, 0, 0, 0, None),
    ]


def test_a_solve_and_a_job_do_not_pass_on_the_names_of_methods(capsys):
    problem, stream = stream_with_a_gap()
    follow(stream, problem=problem, out=None, as_json=False)
    print_job(Job(progress=stream[0]))
    shown = capsys.readouterr().out
    assert "looking for a better plan" in shown
    assert not METHODS.search(shown)


def texts_in(path):
    source = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        return re.sub(r"(?s:/\*.*?\*/)|(?<!:)//.*", "", source).splitlines()
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]


@pytest.mark.parametrize(
    "folder",
    [
        "client/batchplan/cli",
        "client/batchplan/files",
        *(
            f"server/batchplan_server/{name}"
            for name in ("analysis", "diagnosis", "domain", "engine", "scheduling", "service")
        ),
    ],
)
def test_no_text_that_a_planner_may_read_names_a_method(folder):
    ours = (path for path in (ROOT / folder).rglob("*") if "vendor" not in path.parts)
    paths = [path for path in ours if path.suffix in (".py", ".js", ".html")]
    assert paths
    assert [(p.name, text) for p in paths for text in texts_in(p) if METHODS.search(text)] == []
