"""A what-if loses nothing. The costs follow from tests/console/plant.py and works.py."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from batchplan.files import read_problem
from batchplan.v1.jobs_pb2 import DeleteJobRequest, ListJobsRequest, SubmitJobRequest
from tests.console.operators import long_job, submit
from tests.console.plant import OXIDE, PROCESS, REACTOR, TANK, small_plant
from tests.console.works import small_works
from tests.plants import problem_of

pytestmark = pytest.mark.slow

MORE_OXIDE = f"Demand for {OXIDE} in W2: 0 → 14"


def job_id(operator):
    return operator.page.url.split("/jobs/")[1].split("/")[0]


def follow(operator, button, state="Finished"):
    """Presses a button that starts a job, and waits for that job's end."""
    earlier = job_id(operator)
    button.click()
    operator.page.wait_for_url(lambda url: earlier not in url)
    expect(operator.page.get_by_role("link", name="Side by side")).not_to_have_attribute(
        "href", f"#/scenarios/{earlier}"
    )
    operator.expect_state(state)


def replan(operator, state="Finished"):
    follow(operator, operator.view.get_by_role("button", name="Replan"), state)


def listed(operator, name):
    return operator.page.get_by_role("list", name=name, exact=True).get_by_role("listitem")


def descriptions(problem):
    return [change.description for change in problem.changes]


def test_a_chain_of_what_ifs_keeps_every_change_and_can_take_each_back(operator, tmp_path):
    operator.plan(small_plant())
    names = [operator.download("Report").suggested_filename]
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 14)
    operator.add_change("Take a tank out", {"From": "W2", "Through": "W3"})
    operator.add_change("Firm up a run", {"Process": "Buy · Resin", "Period": "W2"}, 1)
    operator.add_change("Change a reactor's hours", {"Period": "W1"}, 1)
    operator.add_change("Change a demand", {"Item": "__proto__", "Period": "W3"}, 4)
    replan(operator, "Infeasible")
    way_out = operator.view.get_by_role("region", name="Add reactor hours")
    follow(operator, way_out.get_by_role("button"))
    operator.show("What if")
    replan(operator)

    changes = [
        MORE_OXIDE,
        f"{TANK} out of service in W2 to W3",
        "Buy firm in W2: exactly 1 batch",
        f"{REACTOR} in W1: 6 h → 1 h",
        "Demand for __proto__ in W3: 3 → 4",
        f"Hours of {REACTOR} in W1: 1 → 4",
    ]
    assert len("; ".join(changes)) > 200
    expect(listed(operator, "Changes from the base")).to_have_text(changes)
    # A batch (100), more overtime (14), lost demand (20) and lateness (10), less holding (8).
    expect(operator.view).to_contain_text("Costs 136 EUR more than the base plan")
    operator.page.get_by_label("Compare with").select_option(label="Against the earlier plan")
    expect(operator.view).to_contain_text("Costs the same as the earlier plan")
    operator.button("6 changes").click()
    expect(operator.page.get_by_role("dialog").get_by_role("listitem")).to_have_text(changes)
    operator.page.keyboard.press("Escape")

    report = operator.download("Report")
    names.append(report.suggested_filename)
    summary = openpyxl.load_workbook(io.BytesIO(report.path().read_bytes())).active
    assert set(changes) <= {cell for row in summary.values for cell in row}
    assert names[1] == f"Works-u-north-u_what-if_{job_id(operator)[:8]}_report.xlsx" != names[0]
    operator.download("Plant and demand").save_as(tmp_path / "what-if.xlsx")
    from_file = read_problem(tmp_path / "what-if.xlsx")
    assert descriptions(from_file) == changes

    # The file alone is enough to take them back, the later of two on the same hours first.
    operator.open_job(submit(operator.server, from_file))
    operator.page.get_by_role("tab", name="Differences").wait_for(state="detached")
    operator.expect_state("Finished")
    operator.show("What if")
    expect(listed(operator, "Earlier changes").nth(3)).to_contain_text("first take back the later")
    for position in (0, 5, 4, 3, 2, 1):
        listed(operator, "Earlier changes").nth(position).get_by_role("button").click()
    replan(operator)
    expect(operator.cost).to_have_text("336 EUR")
    problem = operator.request().problem
    assert (descriptions(problem), list(problem.commitments)) == ([], [])
    assert (problem.reactors[0].hours, problem.tanks[0].capacity) == ([6, 8, 8], [4, 4, 4])


def test_dropped_orders_come_back(operator):
    fields = small_works()
    fields["orders"][1].update(quantity=23, on_time=True)
    operator.plan(fields, "Infeasible")
    way_out = operator.view.get_by_role("region", name="Drop this demand")
    follow(operator, way_out.get_by_role("button"))
    operator.show("What if")
    changes = listed(operator, "Earlier changes")
    expect(changes.filter(has_text="White")).to_contain_text("6 t of it from order SO-1")
    for change in changes.all():
        change.get_by_role("button").click()
    replan(operator, "Infeasible")
    back, given = operator.request().problem, problem_of(fields)
    assert (back.orders, back.items[:2]) == (given.orders, given.items[:2])


def test_changes_in_a_label_or_an_edited_file_are_shown_and_handed_on(operator, client):
    edit = {"list": "items", "id": "Resin", "field": "demand", "periods": ["W1"]}
    record = {"words": ["More resin"], "edits": [{**edit, "before": [0], "after": [7]}]}
    changes = [{"description": "More resin", "record": json.dumps(record)}]
    operator.plan({**small_plant(), "changes": [*changes, {"description": "Cut", "record": "{"}]})
    operator.show("What if")
    expect(listed(operator, "Earlier changes")).to_contain_text(["edited since", "is not known"])

    request = {"problem": problem_of(small_plant())}
    old = client.submit_job(SubmitJobRequest(request=request, labels={"what_if": "Less resin…"}))
    operator.open_job(old.job.id)
    expect(operator.page.get_by_text("What if: Less resin…")).to_be_visible()
    operator.expect_state("Finished")
    operator.show("What if")
    replan(operator)
    assert descriptions(operator.request().problem) == ["Less resin…"]

    operator.tolerate("404")
    client.delete_job(DeleteJobRequest(id=old.job.id))
    operator.page.reload()
    expect(operator.view).to_contain_text("the same as the plan that this job started from")


def test_a_change_penalty_is_not_money(operator):
    """With no baseline each of the three batches is charged. The replan's baseline has them all."""
    operator.plan({**small_plant(), "change_cost": 1})
    expect(operator.cost).to_have_text("336 EUR")
    operator.page.get_by_role("link", name="Jobs").click()
    assert operator.rows("Jobs")[0][4] == "336"
    operator.page.go_back()
    operator.show("Costs")
    expect(operator.view).to_contain_text("Not counted: a change penalty of 3,")
    expect(operator.view).to_contain_text("Total336 EUR")
    operator.show("What if")
    operator.page.get_by_label("Cost per changed batch").fill("2")
    replan(operator)
    expect(operator.view).to_contain_text("Costs the same as the earlier plan")
    expect(operator.view).to_contain_text("0 runs changed")
    expect(operator.view.get_by_role("table")).to_have_count(0)

    operator.show("What if")
    operator.button("Take back").click()
    replan(operator)
    assert operator.request().problem == problem_of({**small_plant(), "change_cost": 1})


def test_a_draft_survives_and_a_lost_answer_starts_no_second_job(operator, client):
    operator.plan(small_plant())
    base, page = job_id(operator), operator.page
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 14)
    operator.view.locator("[name=value]").fill("10")
    operator.view.get_by_role("combobox", name="Item").select_option(label="Resin")
    operator.view.get_by_role("combobox", name="Change").select_option("1")
    operator.view.locator("[name=value]").fill("7")
    page.goto("about:blank")
    operator.open_job(f"{base}/what-if")
    changes = [MORE_OXIDE, "Demand for Resin in W2: 0 → 10", f"{REACTOR} in W2: 8 h → 7 h"]
    expect(listed(operator, "Changes")).to_contain_text(changes)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    operator.tolerate("ERR_FAILED")
    page.route("**/v1/jobs", lose_the_answer, times=1)
    operator.button("Replan").click()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    replan(operator)
    started = client.list_jobs(ListJobsRequest(labels={"based_on": base})).jobs
    assert [job.id for job in started] == [job_id(operator)]
    assert descriptions(operator.request().problem) == changes
    page.go_back()
    expect(listed(operator, "Changes")).to_have_text(["No change has been added yet."])


def test_a_failed_stop_is_shown_and_an_unproved_difference_is_called_so(operator):
    first = long_job(operator.server)
    operator.open_job(first)
    expect(operator.progress).to_contain_text("the costs other than materials")
    operator.show("What if")
    operator.page.get_by_label("Stop this job").check()
    operator.tolerate("ERR_FAILED")
    operator.page.route("**/v1/jobs/*:stop", lambda route: route.abort(), times=1)
    operator.button("Replan without changes").click()
    expect(operator.page.get_by_role("alert")).to_contain_text("this job could not be stopped")
    operator.button("Stop and keep the plan").click()
    operator.expect_state("Stopped")
    follow(operator, operator.page.get_by_role("link", name="Open the new job"), "Planning")
    expect(operator.progress).to_contain_text("At most")
    operator.button("Stop and keep the plan").click()
    operator.expect_state("Stopped")
    expect(operator.view).to_contain_text("Not proved. Between the best possible plans")
    expect(operator.view).to_contain_text("longer search may")


def test_differences_are_sorted_and_saved_for_a_german_spreadsheet(new_operator, server):
    operator = new_operator(server, locale="de-DE")
    fields = json.loads(json.dumps(small_plant()).replace("Resin", "007").replace("Buy", "=1+1"))
    operator.plan(fields)
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 13.5)
    operator.add_change("Change a demand", {"Item": "007", "Period": "W3"}, 1500)
    replan(operator)
    expect(operator.view).to_contain_text("Proved dearer")
    expect(listed(operator, "Changes from the base")).to_contain_text(["0 → 13,5", "0 → 1.500"])
    assert descriptions(operator.request().problem)[0].endswith("0 → 13.5")
    assert [row[0] for row in operator.rows("Batches")] == ["=1+1", PROCESS]
    assert [row[-1] for row in operator.rows("Service")] == ["+1.500", "+13,5"]

    with operator.page.expect_download() as saved:
        operator.button("Download as CSV").click()
    text = Path(saved.value.path()).read_text(encoding="utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=";"))
    assert ["Change from the base", "Demand for 007 in W3: 0 → 1.500", *[""] * 5] in rows
    assert ["Batches", "'=1+1", '="007"', "W2", "0", "300", "300"] in rows
    assert ["Delivered", "", OXIDE, "W2", "0", "13,5", "13,5"] in rows
