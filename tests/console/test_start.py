"""From a file to a job."""

import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from batchplan.files import write_problem
from batchplan.v1.jobs_pb2 import GetJobRequest
from batchplan.v1.solve_pb2 import METHOD_MIP
from tests.console.operators import UPLOADS
from tests.console.plant import OXIDE, small_plant
from tests.files.tables import open_workbook, saved
from tests.plants import problem_of

pytestmark = pytest.mark.slow


def workbook(fields, folder):
    write_problem(folder / "plant.xlsx", problem_of(fields))
    return (folder / "plant.xlsx").read_bytes()


def test_a_workbook_is_planned_with_the_chosen_deadline_and_method(operator, client, tmp_path):
    operator.upload(workbook(small_plant(), tmp_path), "plant.xlsx")
    operator.page.get_by_text("Advanced").click()
    operator.page.get_by_label("Method").select_option("METHOD_MIP")
    operator.start("1 min")
    operator.expect_state("Finished")
    expect(operator.cost).to_have_text("336 EUR")
    expect(operator.progress).to_contain_text("Proved to be the best possible.")
    job_id = operator.page.url.rpartition("/")[2]
    request = client.get_job(GetJobRequest(id=job_id, include_request=True)).request
    assert (request.deadline.seconds, request.method) == (60, METHOD_MIP)


def test_faults_are_listed_with_their_sheet_and_row(operator, tmp_path):
    fields = small_plant()
    fields["items"][0]["initial_lots"] = [{"quantity": 1, "usable_periods": 0}]
    fields["processes"][1]["item"] = "Rosin"
    operator.upload(workbook(fields, tmp_path), "plant.xlsx")
    faults = operator.page.get_by_role("alert").get_by_role("listitem")
    expect(faults).to_have_count(2)
    expect(faults.filter(has_text=OXIDE)).to_contain_text("row")
    expect(faults.filter(has_text="Rosin")).to_contain_text("row 3")
    expect(operator.button("Start planning")).to_have_count(0)


@pytest.mark.parametrize(
    ("name", "sheets"),
    [
        ("wrong-cell.xlsx", ["tank_items", "recipes"]),
        ("three-mistakes.xlsx", ["demand", "recipes", "processes"]),
    ],
)
def test_all_faults_are_listed_at_once_in_the_cells_that_check_names(
    operator, batchplan, name, sheets
):
    checked = batchplan("check", UPLOADS / name, "--server", operator.server.address)
    cells = re.findall(r'sheet "\w+", row \d+, column \w \(.*?\)', checked.stderr)
    assert [cell.split('"')[1] for cell in cells] == sheets
    operator.upload((UPLOADS / name).read_bytes(), name)
    alert = operator.page.get_by_role("alert")
    expect(alert).to_contain_text(f"{len(sheets)} faults to mend")
    expect(alert.locator("li strong")).to_have_text(cells)


def test_a_fault_names_the_consoles_own_controls(operator):
    alert = operator.page.get_by_role("alert")
    book = open_workbook()
    for row in range(2, 4):
        book["orders"].cell(
            row, [c.value for c in book["orders"][1]].index("date") + 1, "01/02/2027"
        )
    operator.upload(saved(book), "plant.xlsx")
    expect(alert).to_contain_text("choose the Date order")
    expect(operator.page.get_by_label("Date order")).to_be_visible()
    del book["items"]
    operator.upload(saved(book), "plant.xlsx")
    expect(alert).to_contain_text("there is no items table; Download a template gives an example")


@pytest.mark.parametrize("content", [b"", b'{"horizon": ['])
def test_a_file_that_cannot_be_read_is_named_and_another_can_follow(operator, content):
    operator.upload(content, "broken.json")
    expect(operator.page.get_by_role("alert")).to_contain_text("broken.json")
    operator.upload(small_plant())
    expect(operator.button("Start planning")).to_be_visible()
    expect(operator.page.get_by_role("alert")).to_have_count(0)


def test_an_ambiguous_number_opens_the_choice_that_settles_it(operator, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook(small_plant(), tmp_path)))
    [cell] = [cell for row in book["processes"] for cell in row if cell.value == 10]
    cell.value = "1.250"
    book.save(tmp_path / "plant.xlsx")
    operator.upload((tmp_path / "plant.xlsx").read_bytes(), "plant.xlsx")
    expect(operator.page.get_by_role("alert")).to_contain_text("1.250")
    expect(operator.page.get_by_role("alert")).to_contain_text("choose the Decimal mark")
    expect(operator.page.get_by_role("alert")).not_to_contain_text("--")
    choice = operator.page.get_by_label("Decimal mark")
    choice.select_option("DECIMAL_MARK_COMMA")
    expect(operator.button("Start planning")).to_be_visible()
    expect(choice).to_be_visible()


def test_a_file_can_be_dropped(operator):
    expect(operator.page.get_by_text("No file yet")).to_be_visible()
    transfer = operator.page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "dropped.json"));
            return transfer;
        }""",
        json.dumps(small_plant()),
    )
    operator.page.dispatch_event(".drop-zone", "drop", {"dataTransfer": transfer})
    expect(operator.page.get_by_role("heading", name="dropped.json")).to_be_visible()
    expect(operator.button("Start planning")).to_be_visible()


def test_the_examples_and_the_template_are_ready_to_plan(operator):
    page = operator.page
    examples = {"A works": "works-1.json", "A small plant": "tiny.json", "real size": "farm-1.json"}
    for example, name in examples.items():
        page.get_by_role("button", name=example).click()
        expect(page.get_by_role("heading", name=name)).to_be_visible()
        expect(operator.button("Start planning")).to_be_visible()
    with page.expect_download() as started:
        operator.button("Download a template").click()
    template = started.value.path().read_bytes()
    assert len(openpyxl.load_workbook(io.BytesIO(template)).sheetnames) > 1
    operator.upload(template, "template.xlsx")
    expect(page.get_by_role("heading", name="template.xlsx")).to_be_visible()
    expect(operator.button("Start planning")).to_be_visible()
