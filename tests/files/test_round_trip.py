import subprocess

import pytest

from batchplan import files
from batchplan.files import targets
from batchplan.files.template import template_problem
from tests.files.tables import open_workbook, read_file, refusal, saved, zipped
from tests.plants import CASES, case, problem_of
from tests.programs import need

VALID = sorted(path.stem for path in CASES.glob("*.json") if "refused" not in path.stem)
AWKWARD_IDS = [
    "007", "7", "=1+1", "'=1+1", "-5", "@A", " A", "A ", "a\nb", "Total", "#N/A", "1.250", "item",
    "e\u0301", "é", "a\xa0b", 'say "hi"', "a;b,c", "'\"x\"", "<r>x</r>", "_x0041_", "TRUE", "\0",
    "2027-01-01", "1E5", '="1"', "```", "id",
]  # fmt: skip


def awkward_problem():
    count = len(AWKWARD_IDS)
    return problem_of(
        {
            "name": "=cmd|' /C calc'!A0",
            "time_zone": "Europe/Berlin",
            "horizon": [{"id": name} for name in AWKWARD_IDS[:-2]]
            + [
                {"id": "twice on the clock", "start_time": "2027-10-31T01:30:00Z"},
                {"id": "id", "start_time": "2027-11-01T06:30:00.000000001Z"},
            ],
            "items": [
                {
                    "id": name,
                    "name": name,
                    "attributes": {name: name, "": ""},
                    "demand": list(range(count)),
                    "price": [1.125],
                    "max_stock": [0.1 + 0.2] * count,
                    "final_backlog_cost": 0,
                }
                for name in AWKWARD_IDS
            ],
            "processes": [
                {"id": name, "item": name, "batch_size": 12.878, "co_products": {name: 0}}
                for name in AWKWARD_IDS
            ],
            "commitments": [{"process": "007", "period": "=1+1", "batches": 0, "exact": True}],
        }
    )


def through(problem, *paths, decimal=None):
    for path in paths:
        files.write_problem(path, problem, decimal=decimal)
        problem = files.read_problem(path, on_warning=pytest.fail)
    return problem


@pytest.mark.sweep(20)
@pytest.mark.parametrize("name", VALID)
def test_each_case_survives_every_format(name, tmp_path):
    paths = tmp_path / "a.xlsx", tmp_path / "tables", tmp_path / "b.json"
    assert through(case(name), *paths) == case(name)


@pytest.mark.parametrize(("name", "decimal"), [("a.xlsx", None), ("a", None), ("a", "comma")])
def test_awkward_text_and_numbers_survive(name, decimal, tmp_path):
    assert through(awkward_problem(), tmp_path / name, decimal=decimal) == awkward_problem()


def test_tables_leave_nothing_of_an_older_problem(tmp_path):
    files.write_problem(tmp_path, template_problem())
    assert through(case(VALID[0]), tmp_path) == case(VALID[0])


def test_a_zip_of_tables_is_read():
    tables = targets.problem_tables(template_problem(), None)
    parts = {f"plant/{name.upper()}": data for name, data in tables.items()}
    reading = read_file(zipped(parts | {"__MACOSX/plant/._items.csv": b"\0"}), "plant.zip")
    assert (reading.message, reading.warnings) == (template_problem(), [])


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("refused-series-length", 'items["A"].demand: it has 2 values for 3 periods'),
        ("refused-repeated-id", 'items["Twin"]: tables need an id that is given and unique'),
        ("refused-not-a-number", 'items["A"].demand: tables hold only finite numbers'),
    ],
)
def test_what_tables_cannot_hold_is_refused(name, fault):
    assert refusal(targets.problem_workbook, case(name)) == [fault]


def test_the_template_has_a_note_on_every_column():
    headings = [cell for sheet in open_workbook().worksheets[1:] for cell in sheet[1]]
    assert len(headings) > 80
    assert all(cell.comment and cell.comment.text for cell in headings)


@pytest.mark.slow
def test_libreoffice_saves_and_calculates(tmp_path):
    book = open_workbook()
    book["demand"]["B2"] = "=4*5"
    book["items"]["H2"] = '=IF(1>2,5,"")'
    (tmp_path / "formulas.xlsx").write_bytes(saved(book))
    awkward = awkward_problem()
    for item in awkward.items:
        item.max_stock[:] = [0.3]  # LibreOffice keeps 15 digits.
    files.write_problem(tmp_path / "awkward.xlsx", awkward)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [need("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, "formulas.xlsx", "awkward.xlsx"], cwd=tmp_path, check=True)
    assert files.read_problem(tmp_path / "out" / "formulas.xlsx") == template_problem()
    assert files.read_problem(tmp_path / "out" / "awkward.xlsx") == awkward
