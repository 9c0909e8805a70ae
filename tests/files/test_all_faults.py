"""A file's faults of reading and of meaning come in one list, without those that merely follow."""

import json

import pytest

from batchplan.errors import InvalidInputError
from batchplan.files import targets, to_json
from batchplan.files.template import template_problem
from batchplan.v1 import files_pb2 as pb
from batchplan_server.analysis.convert import convert
from batchplan_server.support.limits import Limits
from tests.files.tables import three_mistakes

TABLES = {
    name: data.decode("utf-8-sig")
    for name, data in targets.problem_tables(template_problem(), None).items()
}


def checked(files):
    sent = [pb.File(name=name, content=text.encode()) for name, text in files.items()]
    return convert(pb.ConvertRequest(files=sent, check=True), Limits())


def faults_after(*edits):
    """The places of the template's faults, after edits of (table, old text, new text)."""
    tables = dict(TABLES)
    for table, old, new in edits:
        assert old in tables[f"{table}.csv"]
        tables[f"{table}.csv"] = tables[f"{table}.csv"].replace(old, new, 1)
    return [fault.field for fault in checked(tables).faults]


def test_the_command_line_and_convert_list_the_same_three(batchplan, server, client, tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(three_mistakes())
    file = pb.File(name="plant.xlsx", content=three_mistakes())
    response = client.convert(pb.ConvertRequest(files=[file], check=True))
    assert [fault.field for fault in response.faults] == [
        'sheet "demand", row 4, column D (2027-03)',
        'tanks["T2"].items, in sheet "tank_items", row 4, column B (item)',
        'processes["MIX-VARNISH"].batch_size, in sheet "processes", row 4, column D (batch_size)',
    ]
    assert not response.HasField("problem")
    lines = [f"error: {fault.field}: {fault.description}" for fault in response.faults]
    for command in ("check", "solve"):
        ran = batchplan(command, tmp_path / "plant.xlsx", "--server", server.address)
        assert (ran.returncode, ran.stderr.splitlines()) == (2, lines)
    with pytest.raises(InvalidInputError, match="found -18"):
        client.convert(pb.ConvertRequest(files=[file]))


@pytest.mark.sweep(1)
@pytest.mark.parametrize("junk", ["#REF!", ""])
def test_no_unreadable_cell_is_blamed_twice_or_elsewhere(junk):
    tried = 0
    for name, text in TABLES.items():
        rows = [line.split(",") for line in text.splitlines()]
        for number, cells in enumerate(rows):
            for column in [at for at, cell in enumerate(cells) if cell and number < 2]:
                edited = [*rows[:number], [*cells[:column], junk, *cells[column + 1 :]]]
                lines = "\n".join(map(",".join, edited + rows[number + 1 :]))
                faults = checked(TABLES | {name: lines}).faults
                of_reading = [fault for fault in faults if fault.field.startswith(name)]
                if of_reading:
                    tried += 1
                    assert not [f for f in faults if ", in " in f.field], (name, number, column)
    assert tried > 30


@pytest.mark.parametrize(
    "edit",
    [
        ("recipes", "R1,24", "R1,many"),
        ("recipes", "MIX-PRIMER,reactor", "MIX-PRIMR,reactor"),
        ("processes", "RESIN,10,", "RESIN,ten,"),
        ("processes", "VARNISH,8,", "VARNISH,eight,"),
        ("items", "RESIN,", ","),
        ("periods", "id,", "name,"),
        ("tanks", "T2,", "T1,"),
        ("cleaning_rules", ",100", ",-100"),
    ],
)
def test_a_mistake_elsewhere_is_listed_beside_a_fault_of_reading(edit):
    alone = faults_after(edit)
    both = faults_after(edit, ("recipes", "material,OIL", "material,OYL"))
    assert alone
    assert both[:-1] == alone
    assert both[-1].startswith('processes["COOK-RESIN"].materials, in recipes.csv, row 3')


def test_two_mistakes_in_one_row_are_both_listed():
    assert faults_after(("processes", "RESIN,10,", "ROSIN,ten,")) == [
        "processes.csv, row 2, column D (batch_size)",
        'processes["COOK-RESIN"].item, in processes.csv, row 2, column C (item)',
    ]


def test_a_guess_at_an_ambiguous_number_is_not_judged():
    processes = "id,item,batch_size,min_batch_size\nP,A,1.250,900\nQ,C,1,\n"
    tables = {"periods.csv": "id\nW1", "items.csv": "id\nA", "processes.csv": processes}
    ambiguous, undefined = checked(tables).faults
    assert "could be 1.25 or 1250" in ambiguous.description
    assert undefined.description == 'item "C" is not defined'


def test_json_lists_both_kinds_too():
    fields = json.loads(to_json(template_problem()))
    fields["items"][0]["demand"][1] = "n/a"
    fields["processes"][0]["batchsize"] = fields["processes"][0].pop("batch_size")
    fields["processes"][0]["reactor_hours"] = {"R1": "long", "R9": 1}
    fields["materails"] = fields.pop("materials")
    fields["tanks"][0]["capacity"] = [-40]
    assert {fault.field for fault in checked({"plant.json": json.dumps(fields)}).faults} == {
        'items["RESIN"].demand[1]',
        'processes["COOK-RESIN"].batchsize',
        'processes["COOK-RESIN"].reactor_hours["R1"]',
        "materails",
        'processes["COOK-RESIN"].reactor_hours',
        'tanks["T1"].capacity[0]',
    }


def test_warnings_come_with_faults_and_have_their_cells():
    tables = TABLES | {"recipies.csv": "", "demand.csv": TABLES["demand.csv"].replace(",18", ",x")}
    assert [warning.field for warning in checked(tables).warnings] == ["recipies.csv"]
    response = checked({"periods.csv": "id\nW1", "items.csv": "id,demand\nA,5"})
    assert response.problem.items[0].id == "A"
    assert any(", in items.csv, row 2" in warning.field for warning in response.warnings)
