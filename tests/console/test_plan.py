"""The views of a finished plan, whose figures tests/console/plant.py works out by hand."""

import io
import json

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.console.operators import submit
from tests.console.plant import OXIDE, PROCESS, REACTOR, TANK, small_plant
from tests.plants import problem_of

pytestmark = pytest.mark.slow

TABS = ["Exceptions", "Reactors", "Tanks", "Items", "Costs", "Schedule", "What if", "Promise"]


@pytest.fixture(scope="module")
def job(server):
    return submit(server, problem_of(small_plant()))


@pytest.fixture
def planner(operator, job):
    operator.open_job(job)
    operator.expect_state("Finished")
    return operator


def test_exceptions_come_first_and_a_click_explains_them(planner):
    assert planner.rows("Exceptions") == [
        ["Lost demand", "__proto__", "W3", "3", "60 EUR"],
        ["Overtime", REACTOR, "W1", "2 h", "14 EUR"],
        ["Disposal", OXIDE, "W1", "2 t", "10 EUR"],
        ["Late demand", "Resin", "W1", "5", "10 EUR"],
    ]
    reasons = planner.details.get_by_role("region", name="Why")
    for row, reason in ((OXIDE, TANK), ("Resin", "Buy"), ("__proto__", "lost"), (REACTOR, " h")):
        planner.view.get_by_role("row", name=row).click()
        expect(planner.details.get_by_role("heading", level=2)).to_have_text(row)
        expect(reasons).to_contain_text(reason)
    planner.view.get_by_role("group").get_by_role("button", name="Disposal").click()
    assert [row[1] for row in planner.rows("Exceptions")] == [OXIDE]


def test_a_reactors_load_leads_to_its_batches_and_what_they_are_for(planner):
    planner.show("Reactors")
    assert planner.rows("Reactors by period") == [[REACTOR, "133 % +2 h", "0 % 0 h", "0 % 0 h"]]
    planner.view.get_by_role("button", name="W1").click()
    assert planner.rows("Batches") == [[PROCESS, OXIDE, "2", "8"]]
    planner.button(PROCESS).click()
    assert sorted(planner.rows("What it is for")) == [
        [f"Closing stock of {OXIDE}", "W3", "4 t"],
        [f"Demand for {OXIDE}", "W1", "14 t"],
        [f"Disposal of {OXIDE}", "W1", "2 t"],
    ]


def test_tanks_items_and_costs(planner):
    planner.show("Tanks")
    assert planner.rows("Tanks by period") == [[TANK, *["Óx…C₁₂</b> 100 %"] * 3]]
    planner.show("Items")
    planner.page.get_by_label("Search").fill("oxido")
    assert planner.rows("Items") == [[OXIDE]]
    assert planner.rows("Flows by period")[0] == ["W1", "14", "20", "14", "2", "4"]
    planner.show("Costs")
    costs = {row[0]: row[-1] for row in planner.rows("Costs")}
    assert (costs["Batches"], costs["Holding"], costs["Setups"]) == ("230 EUR", "12 EUR", "–")
    planner.button("Batches").click()
    assert planner.rows("Where it arises") == [[PROCESS, "200 EUR"], ["Buy", "30 EUR"]]


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (1920, 1080)])
def test_every_view_fits_the_screen_and_shows_ids_as_text(planner, width, height):
    page = planner.page
    page.set_viewport_size({"width": width, "height": height})
    expect(page.get_by_role("heading", level=1)).to_have_text("Works <u>north</u>")
    for tab in TABS:
        planner.show(tab)
        expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
        expect(page.locator("main :is(u, img, script), main b:text-is('C₁₂')")).to_have_count(0)
        size = page.locator("html").evaluate("page => [page.scrollWidth, page.scrollHeight]")
        assert size == [width, height]


def test_the_keyboard_alone_leads_from_a_reactor_to_a_what_if(planner):
    page, press = planner.page, planner.page.keyboard.press

    def tab_to(target):
        for _ in range(20):
            press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    tab_to(page.get_by_role("tab", name="Exceptions"))
    press("ArrowRight")
    tab_to(planner.view.get_by_role("button", name="W1"))
    press("ArrowRight")
    press("Enter")
    expect(planner.details).to_contain_text("Reactor · W2")
    press("Escape")
    expect(planner.details).not_to_contain_text("Reactor · W2")
    press("Enter")
    expect(planner.details).to_contain_text("Reactor · W2")
    tab_to(planner.button("Change these hours…"))
    press("Enter")
    tab_to(page.get_by_label("New hours"))
    page.keyboard.type("3\n")
    expect(page.get_by_role("list", name="Changes")).to_contain_text(f"{REACTOR} in W2: 8 h → 3 h")


def test_downloads(planner):
    def content(title):
        return planner.download(title).path().read_bytes()

    def cells(title):
        book = openpyxl.load_workbook(io.BytesIO(content(title)))
        return {value for sheet in book for row in sheet.values for value in row}

    assert {OXIDE, 336} <= cells("Report")
    assert OXIDE in cells("Plant and demand")
    assert OXIDE in content("Planned orders").decode("utf-8-sig")
    assert b"OperationsSchedule" in content("Operations schedule")
    assert json.loads(content("Plan JSON"))["cost"] == pytest.approx(336)


def test_a_download_shows_its_warnings(operator):
    undated = {**small_plant(), "horizon": [{"id": f"W{week}"} for week in (1, 2, 3)]}
    operator.open_job(submit(operator.server, problem_of(undated)))
    operator.expect_state("Finished")
    operator.download("Planned orders")
    notice = operator.page.get_by_role("status").filter(has_text="Saved, with 1 warning")
    expect(notice).to_contain_text("orders lack dates")
    operator.button("Close").click()
    expect(notice).to_have_count(0)


def test_spans_of_time_keep_the_fractions_that_tell_them_apart(operator):
    spans = operator.page.evaluate(
        """async totals => totals.map((await import("./console/js/format.js")).timeSpan)""",
        [0.25, 1.5, 2, 9.99, 59.6, 90, 5400],
    )
    assert spans == ["0.25 s", "1.5 s", "2 s", "10 s", "1 min", "1 min 30 s", "1 h 30 min"]


def test_a_plan_stored_without_its_charges_still_shows_what_each_exception_costs(operator, job):
    def without_charges(route):
        body = route.fetch().json()
        del body["job"]["progress"]["plan"]["charges"]
        route.fulfill(json=body)

    operator.open_job(job)
    operator.expect_state("Finished")
    operator.page.route(f"**/jobs/{job}?*", without_charges)
    with operator.page.expect_request("**/check"):
        operator.page.reload()
    operator.expect_state("Finished")
    costs = [row[-1] for row in operator.rows("Exceptions")]
    assert costs == ["60 EUR", "14 EUR", "10 EUR", "10 EUR"]
