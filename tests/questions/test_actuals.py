"""Rolling with what really happened, on plants small enough to work out on paper."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.errors import InvalidInputError
from batchplan.files.actuals import load_actuals
from batchplan.files.options import Options
from batchplan.v1.questions_pb2 import Actuals
from tests.questions.support import one_item, rolled, runs

TWO_BATCHES = runs(("make-A", "W1", 2))


def plant(process=None, **item):
    """Two batches in W1 leave 20 - 5 of A, 10 - 6 of B and 9 - 4 of oil."""
    return one_item(
        item={"demand": [5, 0, 0], **item},
        items=[{"id": "B", "storage": "STORAGE_WAREHOUSE", "receipts": [10, 4, 0]}],
        process={"components": {"B": 3}, "materials": {"oil": 2}, **(process or {})},
        materials=[{"id": "oil", "supply": [9, 0, 0]}, {"id": "water"}],
    )


def opening(answer):
    return [row.initial_stock for row in (*answer.problem.items, answer.problem.materials[0])]


def differences(answer):
    return [(d.kind, d.id, d.period, d.planned, d.actual) for d in answer.differences]


def run(**fields):
    return {"runs": [{"process": "make-A", **fields}]}


def test_counted_stock_replaces_the_plans_and_counts_of_one_item_add_up():
    counts = [
        {"item": "A", "quantity": 9},
        {"item": "A", "quantity": 3},
        {"material": "oil", "quantity": 0},
    ]
    answer = rolled(plant(), TWO_BATCHES, actuals={"stock": counts})
    assert opening(answer) == [12, 4, 0]
    assert differences(answer) == [("stock", "A", "W1", 15, 12), ("material", "oil", "W1", 5, 0)]


def test_actuals_that_agree_with_the_plan_change_nothing():
    actuals = {"stock": [{"item": "A", "quantity": 15}], **run(batches=2, quantity=20)}
    assert rolled(plant(), TWO_BATCHES, actuals=actuals) == rolled(plant(), TWO_BATCHES)


@pytest.mark.parametrize(
    ("happened", "stock"),
    [
        ({"quantity": 10}, [5, 4, 5]),  # A batch that failed has used up its inputs.
        ({"quantity": 18.5}, [13.5, 4, 5]),
        ({"batches": 1}, [5, 7, 7]),  # One that was left out has not.
        ({"batches": 3}, [25, 1, 3]),
    ],
)
def test_a_run_yields_what_it_yielded_and_uses_what_it_started(happened, stock):
    assert opening(rolled(plant(), TWO_BATCHES, actuals=run(**happened))) == stock


def test_a_count_has_the_last_word_over_a_short_run():
    actuals = {**run(quantity=10), "stock": [{"item": "A", "quantity": 4}]}
    assert opening(rolled(plant(), TWO_BATCHES, actuals=actuals)) == [4, 4, 5]


@pytest.mark.parametrize(
    ("item", "kind", "backlog"),
    [
        ({}, "backlog", 3),
        ({"backlog_cost": [1]}, "backlog", 3),
        ({"lost_sale_cost": [1]}, "lost", 0),
    ],
)
def test_what_was_never_made_was_not_delivered(item, kind, backlog):
    answer = rolled(plant(**item), TWO_BATCHES, actuals=run(quantity=2))
    assert (opening(answer)[0], answer.problem.items[0].initial_backlog) == (0, backlog)
    assert (kind, "A", "W1", 0, 3) in differences(answer)


@pytest.mark.parametrize(("quantity", "stock", "disposed"), [(14, 9, 0), (19, 11, 3)])
def test_what_was_never_made_did_not_overflow(quantity, stock, disposed):
    answer = rolled(plant(max_stock=[11]), TWO_BATCHES, actuals=run(quantity=quantity))
    assert opening(answer)[0] == stock
    assert ("disposed", "A", "W1", 4, disposed) in differences(answer)


def test_a_short_run_does_not_save_stock_that_has_expired():
    problem = plant(demand=[5, 20, 0], shelf_life_periods=1, initial_stock=9)  # 4 of the 9 expire.
    answer = rolled(problem, TWO_BATCHES, actuals=run(quantity=14))
    assert opening(answer)[0] == 14
    assert "disposed" not in [difference.kind for difference in answer.differences]


def test_a_short_run_on_its_way_lowers_the_receipts():
    problem = plant({"lead_periods": 1}, demand=[0])
    assert rolled(problem, TWO_BATCHES, actuals=run(quantity=12)).problem.items[0].receipts == [
        12,
        0,
    ]


def test_a_late_run_becomes_a_receipt():
    answer = rolled(plant(demand=[0]), TWO_BATCHES, actuals=run(arrival_period="W3"))
    assert (opening(answer), answer.problem.items[0].receipts) == ([0, 4, 5], [0, 20])


@pytest.mark.parametrize(
    ("late", "stock", "receipts"),
    [
        ({"quantity": 3, "arrival_period": "W2"}, 1, [7, 0]),
        ({"quantity": 3}, 1, [4, 0]),
        ({"period": "W2", "arrival_period": "W3"}, 4, [0, 4]),
    ],
)
def test_a_late_receipt_moves_or_never_comes(late, stock, receipts):
    answer = rolled(plant(), TWO_BATCHES, actuals={"receipts": [{"item": "B", **late}]})
    assert (opening(answer)[1], answer.problem.items[1].receipts) == (stock, receipts)


def test_runs_that_used_what_never_came_are_questioned():
    answer = rolled(plant(), TWO_BATCHES, actuals={"receipts": [{"item": "B"}]})
    [warning] = answer.warnings
    assert (warning.field, "consumed 6 more" in warning.description) == ('items["B"]', True)


@pytest.mark.parametrize(
    ("count", "fresh", "lots"), [(21, 20, [(1, 2)]), (25, 20, [(3, 2), (2, 1)])]
)
def test_a_count_takes_from_the_oldest_and_adds_stock_that_is_about_to_expire(count, fresh, lots):
    problem = plant(demand=[0], shelf_life_periods=3, initial_stock=3)
    answer = rolled(problem, TWO_BATCHES, actuals={"stock": [{"item": "A", "quantity": count}]})
    item = answer.problem.items[0]
    assert item.initial_stock == fresh
    assert [(lot.quantity, lot.usable_periods) for lot in item.initial_lots] == lots


@pytest.mark.parametrize(
    ("actuals", "field"),
    [
        ({"stock": [{"item": "Z"}]}, "stock[0].item"),
        ({"stock": [{"item": "A"}]}, "stock[0].quantity"),
        ({"stock": [{"quantity": 1}]}, "stock[0].item"),
        ({"stock": [{"item": "A", "quantity": -1}]}, "stock[0].quantity"),
        ({"stock": [{"item": "A", "quantity": 1, "period": "W2"}]}, "stock[0].period"),
        (run(period="W2", batches=1), "runs[0].period"),
        (run(batches=0, quantity=5), "runs[0].quantity"),
        (run(quantity=float("nan")), "runs[0].quantity"),
        ({"runs": [{"process": "make-A", "quantity": 1}] * 2}, "runs[1].process"),
        ({"receipts": [{"item": "A"}]}, "receipts[0].period"),
        ({"receipts": [{"item": "B", "quantity": 6}] * 2}, "receipts[1].quantity"),
    ],
)
def test_bad_actuals_are_refused_by_field(actuals, field):
    with pytest.raises(InvalidInputError) as refusal:
        rolled(plant(), TWO_BATCHES, actuals=actuals)
    assert [fault.field for fault in refusal.value.faults] == [f"actuals.{field}"]


@pytest.mark.parametrize(("periods", "demand"), [(1, [0, 0, 4]), (2, [0, 4, 5])])
def test_a_longer_master_file_can_keep_the_horizons_length(periods, demand):
    master = one_item(6, {"demand": [0, 0, 0, 4, 5, 6]})
    answer = rolled(one_item(), runs(), periods, master, keep_length=True)
    assert [p.id for p in answer.problem.horizon] == [f"W{periods + n}" for n in (1, 2, 3)]
    assert answer.problem.items[0].demand == demand


def test_a_master_file_that_runs_out_is_reported():
    answer = rolled(one_item(), runs(), 2, one_item(4), keep_length=True)
    assert "adds 1 of the 2 periods" in answer.warnings[-1].description


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return load_actuals(path, plant(), Options()).message


def test_a_table_with_no_rows_is_warned_of(tmp_path):
    (tmp_path / "actuals.csv").write_text("item,quantity\n")
    (warning,) = load_actuals(tmp_path / "actuals.csv", plant(), Options()).warnings
    assert "taken to have gone as planned" in warning.description


def test_a_table_and_json_say_the_same(tmp_path):
    wanted = Actuals(
        stock=[{"item": "A", "quantity": 9.5}, {"material": "oil", "quantity": 0}],
        runs=[{"process": "make-A", "period": "W1", "quantity": 0}],
        receipts=[{"item": "B", "arrival_period": "W3"}],
    )
    table = (
        "Item;Material;Process;Period;Quantity;Arrival period;Note\n"
        "A;;;;9,5;;\n;oil;;;0;;\nA;;make-A;W1;0;;off colour\nB;;;;;W3;\n"
    )
    assert read(tmp_path / "week.csv", table) == wanted
    assert read(tmp_path / "week.json", files.to_json(wanted)) == wanted


def test_an_erps_stock_list_may_call_an_item_a_material(tmp_path):
    assert read(tmp_path / "stock.csv", "material,quantity\nA,2\noil,3\n") == Actuals(
        stock=[{"item": "A", "quantity": 2}, {"material": "oil", "quantity": 3}]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("item,quantity\nA,\n", "row 2.*write 0"),
        ("process,quantity\nmake-A,\n", "row 2.*write 0"),
        ("item,quantity,batches\nA,1,2\n", "row 2.*does not apply"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read(tmp_path / "week.csv", text)


@pytest.fixture
def command(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_problem("plant.json", plant())
    files.write_plan("plan.json", TWO_BATCHES)

    def roll(table, *options):
        Path("week.csv").write_text(table, encoding="utf-8")
        line = ["roll", "plant.json", "plan.json", "next.json", "--actuals", "week.csv", *options]
        return CliRunner().invoke(group, [*line, "--server", server.address])

    return roll


@pytest.mark.slow
def test_the_rolled_problem_may_replace_an_extension_that_it_takes_whole(command):
    Path("next.json").write_text('{"horizon": [{"id": "new"}]}', encoding="utf-8")
    assert command("item,quantity\nA,15\n", "--extend", "next.json").exit_code == 0
    horizon = files.read_problem("next.json").horizon
    assert (horizon[0].id, horizon[-1].id) == ("W2", "new")


def test_the_command_prints_the_differences(command):
    result = command("item,process,quantity\n,make-A,12\nB,,3\n")
    rows = [" ".join(row.split()) for row in result.stdout.splitlines()]
    assert [row for row in rows if "W1" in row] == [
        "yield make-A W1 20 12 -8",
        "arrivals A W1 20 12 -8",
        "stock A W1 15 7 -8",
        "stock B W1 4 3 -1",
    ]
    assert [item.initial_stock for item in files.read_problem("next.json").items] == [7, 3]
    assert "as planned" in command("item,quantity\nA,15\n").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), 'row 3, column A (item): item "Z" is not defined'),
        (("--keep-length",), "needs --extend"),
        (("--extend", "next.json", "--keep-length"), "is also read"),
    ],
)
def test_the_command_refuses_with_the_cause_and_writes_nothing(command, options, cause):
    result = command("item,quantity\nA,1\nZ,2\n", *options)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert not Path("next.json").exists()
