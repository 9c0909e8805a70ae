"""What spreadsheets and other programs do to a file is undone, or warned of."""

import json
import subprocess
from datetime import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from batchplan import files
from batchplan.files import targets
from batchplan.files.template import template_problem
from tests.files.tables import (
    open_workbook,
    read_csv,
    read_fault,
    read_file,
    refusal,
    saved,
    unzipped,
    validated,
    warnings_of,
    zipped,
)
from tests.plants import EXAMPLES
from tests.programs import need


def test_ids_that_a_spreadsheet_has_changed_are_named():
    found = read_fault("mangled-ids").warnings
    assert [w.field for w in found] == [f"items.csv, row {n}, column A (id)" for n in (2, 3, 4)]
    assert 'the number "7.61235E+12"' in found[0].description
    assert 'the date "01-Sep"' in found[2].description


@pytest.mark.parametrize(
    "name", ["7,61235E+12", "1E+05", "1-Mar", "Sep-01", "01. Okt", "3/4/2027", "01.09.2027"]
)
def test_other_changed_ids_in_any_table(name):
    (warning,) = read_csv(materials=f"id;cost\n{name};1\n").warnings
    assert warning.field == "materials.csv, row 2, column A (id)"


@pytest.mark.parametrize(
    "name", ["12E3", "DEC-10", "Mix-01", "7612345678901", "10-20", "1.2.30", "4711-10-20", "E+10"]
)
def test_ordinary_ids_get_no_warning(name):
    assert read_csv(materials=f"id;cost\n{name};1\n").warnings == []


def test_a_period_may_be_named_like_a_date():
    assert (
        read_csv(periods="id\nJan-27\nFeb-27\n", demand="item,Jan-27,Feb-27\n A,1,2").warnings == []
    )


def test_a_changed_key_of_the_erp_is_named():
    (warning,) = read_csv(materials="id,attributes.EAN\nM,7.61235E+12\n").warnings
    assert warning.field == "materials.csv, row 2, column B (attributes.EAN)"


@pytest.mark.parametrize(
    ("value", "code", "count"),
    [
        (datetime(2027, 9, 1), "d-mmm", 1),
        (12000, "0.00E+00", 1),
        (123456789012345000, "0", 1),
        (7612345678901, "General", 0),
    ],
)
def test_changed_ids_in_a_workbook(value, code, count):
    book = open_workbook()
    book["orders"]["A2"].value, book["orders"]["A2"].number_format = value, code
    places = [warning.field for warning in read_file(saved(book)).warnings]
    assert places == ['sheet "orders", row 2, column A (id)'] * count


def test_an_id_that_only_looks_changed_can_be_accepted():
    accepted = "table,id,column\nmaterials,01-Sep,id\n"
    reading = read_csv(materials="id\n01-Sep\n02-Sep\n", accepted_warnings=accepted)
    assert [w.field for w in reading.warnings] == ["materials.csv, row 3, column A (id)"]
    assert not [w for w in validated(reading) if w.field.startswith("accepted_warnings")]


def test_a_zero_that_libreoffice_kept_is_warned_of():
    (warning,) = warnings_of(read_fault("formula-never-calculated.xlsx"))
    assert warning.startswith('sheet "demand", row 3, column C: the formula gives 32.5, but')
    assert "Recalculate Hard" in warning


def test_the_advice_on_an_uncalculated_formula_is_to_force_it():
    book = open_workbook()
    book["demand"]["C3"] = "=B3+2.5"
    (fault,) = refusal(read_file, saved(book))
    assert "Ctrl+Alt+F9" in fault
    assert "Recalculate Hard" in fault


def with_results(program="LibreOffice", calculation="", **cells):
    """The template with formulas in place of demands, each with a saved result."""
    parts = unzipped(targets.problem_workbook(template_problem()))

    def replace(part, old, new):
        assert old.encode() in parts[part]
        parts[part] = parts[part].replace(old.encode(), new.encode())

    for name, (formula, result) in cells.items():
        old = {"B3": "<v>30</v>", "C3": "<v>32.5</v>", "D3": "<v>45</v>"}[name]
        replace("xl/worksheets/sheet5.xml", old, f"<f>{formula}</f><v>{result}</v>")
    replace("xl/workbook.xml", 'fullCalcOnLoad="1"', calculation)
    replace("docProps/app.xml", "Microsoft Excel", program)
    return warnings_of(read_file(zipped(parts)))


@pytest.mark.parametrize("formula", ["$B$3*1.1", "SUM(B2:B4)", "-(1-B3)/2", "SUM(B3,2)+Z9"])
def test_a_false_zero_is_found_among_true_results(formula):
    (warning,) = with_results(C3=(formula, 0), D3=("40+5", 45))
    assert "row 3, column C: the formula gives" in warning


@pytest.mark.parametrize("formula", ["VLOOKUP(A3,erp!A:B,2,0)", "erp!B3", "1/0", "A3+1", "A1:A"])
def test_other_formulas_are_doubted_only_if_nothing_was_calculated(formula):
    (warning,) = with_results(C3=(formula, 0))
    assert "as if none had been calculated" in warning
    assert with_results(C3=(formula, 0), D3=("40+5", 45)) == []
    assert with_results("Microsoft Excel", C3=(formula, 0)) == []


def test_look_ups_that_are_all_zero_are_doubted_beside_other_results():
    zero, other = ("VLOOKUP(A3,erp!A:B,2,0)", 0), ("20+10", 30)
    (warning,) = with_results(B3=other, C3=zero, D3=zero)
    assert "row 3, column C: every look-up in the sheet" in warning
    assert with_results(B3=("erp!B3", 30), C3=zero, D3=zero) == []
    assert with_results("Microsoft Excel", B3=other, C3=zero, D3=zero) == []


@pytest.mark.parametrize("formula", ["B3-30", "SUM(X1:Z9)", "0.1+0.2-0.3"])
def test_a_true_zero_gets_no_warning(formula):
    assert with_results(C3=(formula, 0)) == []


def test_results_of_a_workbook_that_is_calculated_by_hand_may_be_stale():
    (warning,) = warnings_of(read_fault("manual-calculation.xlsx"))
    assert warning.startswith('sheet "demand", row 3, column C: ')
    assert "may be stale" in warning
    assert len(with_results(calculation='calcCompleted="0"', D3=("40+5", 45))) == 1
    assert with_results(calculation='calcMode="manual"') == []  # It has no formulas.


def test_serial_numbers_follow_the_workbooks_date_system():
    assert read_fault("dates-1904.xlsx").message.horizon == template_problem().horizon
    book = open_workbook()
    book.epoch = CALENDAR_MAC_1904
    due = next(cell for cell in book["orders"][2] if cell.is_date and cell.value)
    for cell, serial in (
        (due, 44945),
        (book["demand"]["C1"], 44957),
        (book["downtime"]["B2"], 44985),
    ):
        cell.value, cell.number_format = serial, "General"
    reading = read_file(saved(book))
    assert (reading.message, reading.warnings) == (template_problem(), [])


def test_a_zip_with_backslashes_is_read():
    reading = read_fault("backslashes.zip")
    assert (len(reading.message.items), reading.warnings) == (3, [])
    tables = {f"a\\b\\{n}": t for n, t in targets.problem_tables(template_problem(), None).items()}
    reading = read_file(zipped({"a\\": "", "a\\b\\~$items.csv": "lock", **tables}), "plant.zip")
    assert (reading.message, reading.warnings) == (template_problem(), [])


def test_null_in_place_of_a_number_is_warned_of_once_for_each_field():
    items = [{"id": name, "name": None, "demand": None} for name in "ABC"]
    items[1]["initialStock"] = None
    data = json.dumps({"items": items, "processes": [{"id": "P", "materials": None}]}).encode()
    found = read_file(data, "plant.json").warnings
    assert [warning.field for warning in found] == [
        'items["A"].demand',
        'items["B"].initial_stock',
        'processes["P"].materials',
    ]
    assert found[0].description.endswith("likewise in 2 more")


def test_null_in_a_plan_is_warned_of_with_its_file(tmp_path):
    (tmp_path / "plan.json").write_text('{"runs": [{"process": "P", "batches": null}]}')
    with pytest.warns(UserWarning, match=r"plan.json, runs\[0\].batches: null"):
        files.read_plan(tmp_path / "plan.json")


def clean_problems():
    names = ("tiny.json", "farm-1.json", "works-1.json", "weekly/plant")
    return [template_problem(), *(files.read_problem(EXAMPLES / name) for name in names)]


def test_clean_tables_get_no_warning():
    for problem in clean_problems():
        reading = read_file(zipped(targets.problem_tables(problem, None)), "plant.zip")
        assert [*reading.warnings, *validated(reading)] == []


@pytest.mark.slow
def test_nor_do_clean_workbooks_that_libreoffice_has_saved(tmp_path):
    for number, problem in enumerate(clean_problems()[:2]):
        files.write_problem(tmp_path / f"{number}.xlsx", problem)
    book = open_workbook()
    book["demand"]["C3"], book["demand"]["B2"] = "=B3+2.5", "=IF(B3>0,0,1)"
    book.save(tmp_path / "formulas.xlsx")
    names = [path.name for path in tmp_path.glob("*.xlsx")]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [need("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, *names], cwd=tmp_path, check=True)
    for name in names:
        reading = read_file((tmp_path / "out" / name).read_bytes())
        assert [*reading.warnings, *validated(reading)] == [], name
