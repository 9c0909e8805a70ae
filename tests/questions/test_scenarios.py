"""Variants of a plant side by side: their order is true, and so is what is called proved."""

import json
from copy import copy

import openpyxl
import pytest

from batchplan import files
from batchplan.cli.scenarios_summary import print_summary
from batchplan.errors import InvalidInputError
from batchplan.v1 import scenarios_pb2 as contract
from batchplan.v1.jobs_pb2 import ListJobsRequest
from batchplan_server.analysis.scenarios import offers
from batchplan_server.analysis.scenarios.comparison import scenarios
from tests.plants import example
from tests.questions.support import LIMITS, checked, one_item, runs, solved

# Its best plan makes 20 ahead, as R makes 40 a week.
BASE = one_item(periods=2, item={"demand": [0, 60]})
BEST = runs(("make-A", "W1", 2), ("make-A", "W2", 4))
POOR = runs(("make-A", "W1", 4), ("make-A", "W2", 2))
AT_ONCE = runs(("make-A", "W2", 6))  # with twice the hours


def with_hours(problem, factor):
    variant = copy(problem)
    for reactor in variant.reactors:
        reactor.hours[:] = [hours * factor for hours in reactor.hours]
    return variant


def side_by_side(**given):
    listed = [contract.Scenario(name=name, **fields) for name, fields in given.items()]
    return scenarios(contract.ScenariosRequest(scenarios=listed), LIMITS)


def test_on_a_real_size_plant_more_room_is_never_dearer_nor_less_room_cheaper():
    base = example("drums-1")
    more, less = copy(base), copy(base)
    more.tanks.add(id="one more", capacity=base.tanks[0].capacity, items=base.tanks[0].items)
    less.tanks[0].capacity[:] = [capacity / 2 for capacity in less.tanks[0].capacity]
    # The less room, the longer its search, so that their own plans are in the wrong order.
    own = {"base": solved(base, target_gap=0.1), "more": solved(more, target_gap=1e9)}
    own["less"] = solved(less, seconds=2)
    problems = {"base": base, "more": more, "less": less}
    results = side_by_side(**{n: {"problem": problems[n], "plan": own[n]} for n in own}).scenarios

    assert results[1].cost <= results[0].cost <= results[2].cost
    assert results[0].cost <= min(own["base"].cost, own["less"].cost) * (1 + 1e-9)
    for result in results:
        assert checked(problems[result.name], result.plan).cost == pytest.approx(result.cost)


def test_a_lucky_search_in_a_tighter_plant_serves_all_the_others():
    base, more, less = side_by_side(
        base={"problem": BASE, "plan": POOR, "bound": 600},
        more={"problem": with_hours(BASE, 2), "plan": POOR, "bound": 600},
        less={"problem": with_hours(BASE, 1), "plan": BEST, "bound": 610},
    ).scenarios
    assert (base.cost, more.cost, less.cost) == (620, 620, 620)
    assert (base.plan_from, more.plan_from, less.plan_from) == ("less", "less", "less")
    assert (less.difference, less.least_difference, less.most_difference) == (0, -10, 20)
    assert less.verdict == contract.VERDICT_UNDECIDED
    assert less.description == (
        "costs the same so far, but a longer search could show anything from 10 less to 20 more"
    )


def test_a_plan_that_breaks_anothers_rules_is_repaired_for_it():
    base, _ = side_by_side(
        base={"problem": BASE},
        more={"problem": with_hours(BASE, 2), "plan": AT_ONCE},
    ).scenarios
    assert base.plan_from == "more"
    assert checked(BASE, base.plan).cost == base.cost


def test_a_larger_tank_under_another_id_takes_over_the_plan_as_it_stands(monkeypatch):
    def with_tank(name, capacity):
        item = {"demand": [0, 60], "storage": "STORAGE_TANKS"}
        return one_item(2, item, tanks=[{"id": name, "capacity": [capacity], "items": ["A"]}])

    monkeypatch.setattr(offers, "ALL_REPAIRS_SECONDS", 0.0)
    base, larger = side_by_side(
        base={"problem": with_tank("T", 20), "plan": BEST},
        larger={"problem": with_tank("T-new", 40), "plan": POOR},
    ).scenarios
    assert (base.cost, larger.cost, larger.plan.tanks[0].tank) == (620, 620, "T-new")


def test_each_verdict_follows_from_the_bounds():
    dearer = one_item(periods=2, item={"demand": [0, 60]}, process={"batch_cost": [110]})
    base, *others = side_by_side(
        base={"problem": BASE, "plan": BEST, "bound": 620},
        same={"problem": BASE, "plan": BEST, "bound": 620},
        cheaper={"problem": with_hours(BASE, 2), "plan": AT_ONCE, "bound": 600},
        perhaps_far_cheaper={"problem": with_hours(BASE, 2), "plan": AT_ONCE, "bound": 500},
        undecided={"problem": dearer, "plan": BEST, "bound": 610},
        dearer={"problem": dearer, "plan": BEST, "bound": 650},
        none={"problem": with_hours(BASE, 0.5), "infeasible": True},
    ).scenarios
    assert [(contract.Verdict.Name(other.verdict), other.description) for other in others] == [
        ("VERDICT_SAME", "costs the same, which is proved"),
        ("VERDICT_CHEAPER", "costs 20 less, which is proved"),
        ("VERDICT_CHEAPER", "costs 20 less; at least 20 less is proved"),
        (
            "VERDICT_UNDECIDED",
            "costs 60 more, but that may be chance: the proved range is from 10 less to 60 more",
        ),
        ("VERDICT_DEARER", "costs 60 more; at least 30 more is proved"),
        ("VERDICT_NO_PLAN", "has no plan"),
    ]
    assert (base.figures.demand, base.figures.mean_stock, base.figures.hours) == (60, 10, 30)


@pytest.mark.parametrize(
    ("infeasible", "words"), [(True, "the base has none"), (False, "none ruled out")]
)
def test_the_base_is_said_to_have_no_plan_only_if_that_is_proved(monkeypatch, infeasible, words):
    monkeypatch.setattr(offers, "ALL_REPAIRS_SECONDS", 0.0)
    _, more = side_by_side(
        base={"problem": with_hours(BASE, 0.5), "infeasible": infeasible},
        more={"problem": BASE, "plan": BEST},
    ).scenarios
    assert more.description.endswith(words)


def test_the_figures_of_a_row_have_the_same_decimals(capsys):
    def result(cost, stock):
        return contract.ScenarioResult(cost=cost, figures={"mean_stock": stock})

    results = result(5_914_870, 4), result(5_915_057.7, 9.333)
    print_summary(contract.ScenariosResponse(scenarios=results), "EUR")
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Cost 5,914,870 5,915,058", "Mean stock 4.00 9.33"} <= set(lines)


def test_a_charge_for_changes_is_no_money_and_voids_the_bound():
    steadied = one_item(periods=2, item={"demand": [0, 60]}, change_cost=1000)
    steadied.baseline.extend(POOR.runs)
    response = side_by_side(
        base={"problem": BASE, "plan": BEST, "bound": 620},
        steadied={"problem": steadied, "plan": POOR, "bound": 640},
    )
    assert response.scenarios[1].difference == 0
    assert not response.scenarios[1].HasField("bound")
    assert [warning.field for warning in response.warnings] == ["scenarios[1].bound"]


def test_a_checked_plan_outweighs_a_bound_or_a_refutation():
    response = side_by_side(
        base={"problem": BASE, "plan": BEST, "bound": 630},
        other={"problem": BASE, "infeasible": True},
    )
    assert not response.scenarios[0].HasField("bound")
    assert not response.scenarios[1].infeasible
    assert len(response.warnings) == 2


@pytest.mark.parametrize(
    ("other", "field"),
    [
        ({"problem": one_item(periods=3)}, "scenarios[1].problem"),
        ({"problem": with_hours(BASE, 0.5), "plan": BEST}, "scenarios[1].plan"),
        ({"problem": BASE, "bound": float("nan")}, "scenarios[1].bound"),
    ],
)
def test_what_cannot_be_compared_is_refused_by_its_place(other, field):
    with pytest.raises(InvalidInputError) as refusal:
        side_by_side(base={"problem": BASE}, other=other)
    assert {fault.field for fault in refusal.value.faults} == {field}


def test_the_command_runs_them_as_jobs_and_writes_a_workbook(batchplan, server, client, tmp_path):
    paths = tmp_path / "base.json", tmp_path / "=2 shifts.json"
    files.write_problem(paths[0], BASE)
    files.write_problem(paths[1], with_hours(BASE, 2))
    report = tmp_path / "report.xlsx"
    run = batchplan("scenarios", *paths, "--json", "--out", report, "--server", server.address)
    base, other = json.loads(run.stdout)["scenarios"]
    assert (base["name"], base["cost"], base["difference"]) == ("base", 620, 0)
    assert (other["name"], other["cost"], other["difference"]) == ("=2 shifts", 600, -20)
    assert other["least_difference"] == other["bound"] - base["cost"]
    assert other["most_difference"] == other["cost"] - base["bound"]
    assert client.list_jobs(ListJobsRequest(labels={"scenario": "=2 shifts"})).jobs

    rows = {row[0].value: row[1:] for row in openpyxl.load_workbook(report).active.iter_rows()}
    assert [cell.value for cell in rows["Cost"]] == [620, 600]
    assert [cell.data_type for cell in rows["Figure"]] == ["s", "s"]


def test_a_fault_in_the_last_file_is_named_before_any_solve(batchplan, server, client, tmp_path):
    paths = tmp_path / "unsolved.json", tmp_path / "wrong.json"
    files.write_problem(paths[0], BASE)
    files.write_problem(paths[1], with_hours(BASE, -1))
    run = batchplan("scenarios", *paths, "--server", server.address)
    assert run.returncode == 2
    assert "wrong.json" in run.stderr
    assert not client.list_jobs(ListJobsRequest(labels={"scenario": "unsolved"})).jobs
