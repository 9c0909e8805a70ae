"""Exports against what an ERP holds. The inputs in erp/ are synthetic, and the CSV files there
were written by the first release."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.files import calls
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import PROCESS_KIND_BUY, PROCESS_KIND_PACK
from tests.files.mock_erp import rows_of
from tests.files.tables import refusal

ERP = Path(__file__).with_name("erp")
BASE_RUNS = {"W1": 1, "W2": 2, "W3": 1}


@pytest.fixture
def solve_and_export(server, tmp_path):
    def run(name, *options):
        problem, plan, out = ERP / f"{name}.json", tmp_path / "plan.json", tmp_path / f"{name}.csv"
        for line in (["solve", problem, "--out", plan], ["export", problem, plan, out, *options]):
            env = {"BATCHPLAN_SERVER": server.address}
            result = CliRunner().invoke(group, list(map(str, line)), env=env)
            assert result.exit_code == 0, result.output
        return rows_of(out.read_bytes()), result.stderr

    return run


def marks(rows, *columns):
    return [" ".join(row[name] for name in ("key", "action", *columns)).strip() for row in rows]


@pytest.mark.parametrize(
    ("problem", "previous", "expected", "warning"),
    [
        ("base", "base", ["P/W1/1 keep no", "P/W2/1 keep no", "P/W3/1 keep no"], ""),
        (
            "cancel-2",
            "cancel-1",
            ["P/W1/1 keep no", "P/W2/1 create no", "P/W3/1 keep no"],
            "1000417",
        ),
        ("version-2", "base", ["P/W1/1 change no", "P/W2/1 change no", "P/W3/1 change no"], ""),
        ("frozen-2", "frozen-1", ["P/W2/1 change yes", "P/W3/1 keep no"], "1000417"),
        ("missed-2", "base", ["P/W2/1 change no", "P/W3/1 keep no"], '"P/W1/1" is outside'),
        ("mangled", "mangled", ["12E3/W1/1 keep no"], ""),
    ],
)
def test_against_an_earlier_export(solve_and_export, problem, previous, expected, warning):
    rows, stderr = solve_and_export(problem, "--previous", ERP / f"{previous}.csv")
    assert marks(rows, "firm") == expected
    assert warning in stderr if warning else stderr == ""


def test_one_more_firm_batch_of_four_leaves_four(solve_and_export, tmp_path):
    solve_and_export("monday")
    rows, _ = solve_and_export("tuesday", "--previous", tmp_path / "monday.csv")
    assert marks(rows[1:], "batches", "erp_id") == [
        "mix/W2/1 keep 1 PO-1",
        "mix/W2/3 keep 1 PO-2",
        "mix/W2/2 change 2",
    ]


@pytest.mark.parametrize("options", [["--by-batch"], []])
def test_each_firm_order_carries_its_own_id(solve_and_export, options):
    rows, _ = solve_and_export("two-firm", *options)
    assert [row["commitment_ids"] for row in rows] == ["", "1000417", "1000418", ""]


def test_the_command_passes_its_limits_on(solve_and_export):
    options = "--from W2 --until W2 --kind make --by-batch --whole make --early-components"
    assert marks(solve_and_export("base", *options.split())[0], "batches") == ["P/W2/1 create 2"]


def problem_of(name="base"):
    return files.read_problem(ERP / f"{name}.json")


def export(previous=None, problem=None, runs=BASE_RUNS, name="held.csv", **options):
    """The rows and the warnings. Runs are of P, or are given by process and period."""
    plan = Plan()
    for run, batches in runs.items():
        process, period = ("P", run) if isinstance(run, str) else run
        plan.runs.add(process=process, period=period, batches=batches)
    request = pb.ExportRequest(
        problem=problem or problem_of(), plan=plan, format=pb.EXPORT_FORMAT_ORDERS, **options
    )
    if previous is not None:
        content = previous.encode() if isinstance(previous, str) else previous
        request.previous_file.CopyFrom(pb.File(name=name, content=content))
    response = calls.export(request)
    warnings = [w.description for w in response.warnings if w.field != "plan"]
    return rows_of(response.file.content), warnings, response.file.content


def test_an_export_that_a_spreadsheet_has_saved_changes_nothing():
    saved = (ERP / "base.csv").read_text().replace(",0001", ",1").replace(",", ";")
    for day in range(1, 32):
        saved = saved.replace(f"2027-01-{day:02}", f"1/{day}/2027")
    rows, warnings, _ = export(saved)
    assert ({row["action"] for row in rows}, warnings) == ({"keep"}, [])


@pytest.mark.parametrize("batches", [1, 2])
def test_firm_orders_that_once_shared_their_rows_are_kept(batches):
    shared = "P/W2/{},keep,yes,make,LAE7,,{},t,2027-01-11,2027-01-17,P,{},{},W2,W2,R1,{},0001\n"
    previous = (ERP / "base.csv").read_text().splitlines()[0] + "\n"
    for number in range(1, 3, batches):
        previous += shared.format(number, 25 * batches, batches, batches, "1000417 | 1000418")
    rows, *_ = export(previous, problem_of("two-firm"), {"W2": 2})
    assert marks(rows, "erp_id") == ["P/W2/1 keep 1000417", "P/W2/2 keep 1000418"]


def test_a_shared_row_hides_no_commitment_that_was_made_since():
    header = (ERP / "base.csv").read_text().splitlines()[0]
    firm = "P/W2/1,keep,yes,make,LAE7,,25,t,2027-01-11,2027-01-17,P,1,1,W2,W2,R1,1000417,0001"
    problem = problem_of("two-firm")
    problem.commitments[1].id = ""
    rows, *_ = export(f"{header}\n{firm}\n", problem, {"W2": 2})
    assert marks(rows, "erp_id") == ["P/W2/1 keep 1000417", "P/W2/2 create"]


def test_moved_dates_change_an_order():
    problem = problem_of()
    problem.horizon[2].end_time.seconds -= 2 * 86400
    rows, *_ = export((ERP / "base.csv").read_text(), problem)
    assert [row["action"] for row in rows] == ["keep", "keep", "change"]


def test_a_commitment_with_no_id_is_created():
    problem = problem_of()
    problem.commitments.add(process="P", period="W2", batches=2)
    assert marks(export(None, problem, {"W2": 2})[0], "firm") == ["P/W2/1 create yes"]


def test_a_commitment_may_name_the_order_that_it_was_by_its_key():
    problem = problem_of()
    *_, previous = export(None, problem, {"W2": 2}, by_batch=True)
    problem.commitments.add(id="P/W2/2", process="P", period="W3", batches=1)
    rows, warnings, _ = export(previous, problem, {"W2": 1, "W3": 1}, by_batch=True)
    assert (marks(rows, "period"), warnings) == (["P/W2/1 keep W2", "P/W2/2 change W3"], [])


def test_saps_own_list_is_read_by_material_version_and_date():
    problem = problem_of("two-firm")
    problem.items[0].attributes["Material"] = "410"
    problem.processes.add(id="Q", item="LAE7", batch_size=25, attributes={"ProductionVersion": "2"})
    rows, warnings, _ = export(
        """PlannedOrder,Material,ProductionVersion,TotalQuantity,PlndOrderPlannedStartDate
        1,000410,0001,25.0000,20261228
        2,000410,0001,25,20270104
        0001000417,000410,0001,25,20270118
        4,000410,0001,30,20270120
        5,000410,2,25,20270118
        6,000999,0001,25,20270118
        7,000410,0001,25,20270301""",
        problem,
    )
    assert marks(rows, "erp_id") == [
        "delete 1",
        "P/W1/1 keep 2",
        "P/W2/1 change 1000417",
        "P/W2/2 create",
        "P/W3/1 change 4",
        "delete 5",
    ]
    assert warnings[-1] == 'order "6" is for no item or process of this problem, and so left alone'


@pytest.mark.parametrize(
    ("end", "receipts", "actions", "is_warned_of"),
    [
        ("2027-01-10", [25, 0, 0], [], False),
        ("2027-01-03", [0, 25, 0], [], True),
        ("2027-01-03", [0, 0, 0], ["delete"], False),
    ],
    ids=["under way", "late, or hidden by other supply", "missed"],
)
def test_an_open_order_of_last_week(end, receipts, actions, is_warned_of):
    problem = problem_of()
    problem.items[0].receipts[:] = receipts
    held = f"id,process,quantity,start_date,end_date\n17,P,25,2026-12-28,{end}"
    rows, warnings, _ = export(held, problem, {})
    assert [row["action"] for row in rows] == actions
    assert ['"17" is taken to arrive' in warning for warning in warnings] == [True] * is_warned_of


def test_orders_outside_the_selection_are_carried_to_the_next_export():
    previous = (ERP / "base.csv").read_text()
    runs = {"W1": 2, "W2": 1}
    rows, _, limited = export(previous, runs=runs, last_period="W1")
    assert marks(rows, "batches") == ["P/W1/1 change 2", "P/W2/1 keep 2", "P/W3/1 keep 1"]
    rows, *_ = export(limited, runs=runs)
    assert marks(rows, "batches") == ["P/W1/1 keep 2", "P/W2/1 change 1", "P/W3/1 delete 0"]


@pytest.fixture
def packing():
    problem = problem_of()
    problem.items.add(id="DRUM")
    problem.processes.add(
        id="FILL", item="DRUM", batch_size=1, components={"LAE7": 0.2}, kind=PROCESS_KIND_PACK
    )
    return {"problem": problem, "runs": {"W1": 2, "W2": 1, ("FILL", "W2"): 80}}


def test_packing_can_stay_whole_or_be_left_out(packing):
    rows, *_ = export(**packing, by_batch=True, whole_kinds=[PROCESS_KIND_PACK])
    assert [row["batches"] for row in rows] == ["1", "1", "80", "1"]
    rows, *_ = export(**packing, kinds=[PROCESS_KIND_PACK, PROCESS_KIND_BUY])
    assert marks(rows) == ["FILL/W2/1 create"]


def test_a_component_can_end_by_the_start_of_its_consumer(packing):
    stocked, consumer, component = export(**packing, early_components=True)[0]
    assert component["end_date"] == consumer["start_date"] == "2027-01-11"
    assert (stocked["end_date"], consumer["end_date"]) == ("2027-01-10", "2027-01-17")


def test_quantities_have_three_decimals_and_no_noise():
    problem = problem_of()
    problem.processes[0].continuous = True
    rows, *_ = export(None, problem, {"W1": 2.99999996, "W2": 1 / 3, "W3": 1e-9})
    assert [(row["quantity"], row["batches"]) for row in rows] == [
        ("75", "3"),
        ("8.333", "0.33333333"),
    ]


def test_a_plan_that_no_longer_has_the_keys_is_warned_of():
    monday = {"process": "P", "period": "W2", "batches": 2, "firm_batches": 1}
    plan = files.to_json(Plan(runs=[monday | {"commitment_ids": ["1000418"]}]))
    rows, warnings, _ = export(plan, problem_of("two-firm"), {"W2": 2}, name="plan.json")
    assert marks(rows, "erp_id") == ["P/W2/2 change 1000417", "P/W2/1 keep 1000418"]
    assert "give this file as the previous one next time" in warnings[-1]


@pytest.mark.parametrize(
    ("previous", "fault"),
    [
        ("id,process,period\n1,P,W1", "held.csv: it needs a column quantity or batches"),
        ("id,process,period,batches\n1,P,W1,1\n1,P,W2,1", 'row 3, column A (id): "1" is in row 2'),
        ("id,process,period,batches\n,P,W1,1", "row 2, column A (id): the cell is empty"),
        ("id,process,period,batches\n7.61235E+12,P,W1,1", "a spreadsheet has rounded the number"),
        ('id,process,period,batches\n"1,000,416",P,W1,1', "1,000,416 has thousands separators"),
        ("id,process,period,batches\n1.000.416,P,W1,1", "1.000.416 has thousands separators"),
        ("id,process,period,batches\n1 000 416,P,W1,1", "1 000 416 has thousands separators"),
        ("id,process,period,batches\n1,P,,1", "the row needs a period or a start_date"),
        ("id,process,period,batches\n1,P,W1,", "the row needs a quantity or batches"),
        ("id,process,start_date,batches\n1,P,soon,1", "column C (start_date): expected a date"),
        ("key,action,process,period,batches\nP/W1/1,skip,P,W1,1", "expected one of create"),
        ("", "held.csv: the file is empty"),
    ],
)
def test_a_faulty_list_is_refused(previous, fault):
    (found,) = refusal(export, previous)
    assert fault in found


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"first_period": "W9"}, 'first_period: "W9" is not a period'),
        ({"first_period": "W2", "last_period": "W1"}, 'last_period: "W1" comes before "W2"'),
        ({"kinds": [9]}, "kinds: 9 is not a kind of process"),
        ({"whole_kinds": [PROCESS_KIND_PACK]}, "whole_kinds: without by_batch every run is whole"),
    ],
)
def test_a_faulty_selection_is_refused(options, fault):
    assert refusal(export, **options) == [fault]


def test_an_order_number_with_a_needless_decimal_is_the_same_order():
    rows, warnings, _ = export("id,process,period,batches\n1000555.0,P,W1,1\n1000556.0,P,W3,1")
    assert marks(rows, "erp_id") == ["P/W1/1 keep 1000555", "P/W2/1 create", "P/W3/1 keep 1000556"]
    assert warnings == ['"1000555.0" is read as 1000555, and other numbers likewise']


def test_an_empty_list_is_warned_of():
    rows, warnings, _ = export("id,process,period,batches\n")
    assert {row["action"] for row in rows} == {"create"}
    assert warnings == ["it has no rows, so the ERP is taken to be empty"]
