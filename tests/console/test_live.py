"""Jobs that are still running: the stream, other operators, restarts and roles."""

import json
import re

import pytest
from playwright.sync_api import expect

from batchplan.files import to_json
from batchplan_server.bench.generator import generate
from batchplan_server.bench.shapes import SHAPES
from tests.console.operators import long_job
from tests.console.plant import small_plant

pytestmark = pytest.mark.slow

A_COST = re.compile(r"\d,\d{3}")
STOP = "Stop and keep the plan"
# A job's stream that stays open, and carries only what the test sends.
SCRIPTED_STREAM = """() => {
    const body = new ReadableStream({
        start(stream) {
            window.sendToWatcher = (text) => stream.enqueue(new TextEncoder().encode(text));
        },
    });
    const realFetch = window.fetch;
    window.fetch = async (address, options) =>
        address.endsWith(":watch") ? new Response(body) : realFetch(address, options);
}"""


def shown_cost(operator):
    expect(operator.cost).to_have_text(A_COST)
    return int(re.sub(r"\D", "", operator.cost.inner_text()))


def test_a_large_plant_streams_without_moving_its_reader(new_operator, server):
    problem = generate(SHAPES["company"], seed=1)
    assert (len(problem.items), len(problem.horizon)) == (474, 12)
    operator = new_operator(server)
    operator.upload(json.loads(to_json(problem)))
    operator.stall_after_the_first_plan()
    operator.start("5 min")
    operator.show("Tanks")
    cell = operator.view.locator("tbody tr").nth(60).locator("button").nth(5)
    cell.click()
    place, first_cost = cell.bounding_box(), shown_cost(operator)
    heading = operator.details.get_by_role("heading", level=2).inner_text()

    operator.await_a_better_plan()
    assert shown_cost(operator) < first_cost
    assert cell.bounding_box() == place
    expect(cell).to_be_focused()
    expect(cell).to_have_attribute("aria-pressed", "true")
    expect(operator.details.get_by_role("heading", level=2)).to_have_text(heading)

    gap = re.compile(r"At most [\d.,]+\s%, or [\d,]+.*, above the best possible")
    expect(operator.progress).to_contain_text(gap)
    expect(operator.progress).to_contain_text(re.compile(r"Looking for a better.+min.* left"))
    expect(operator.progress).not_to_contain_text(re.compile("relax|anneal|optimize|solver"))
    expect(operator.progress.get_by_role("img", name="lower bound")).to_be_visible()

    operator.show("Items")
    operator.page.get_by_label("Search").press_sequentially(problem.items[-1].id)
    assert operator.rows("Items") == [[problem.items[-1].id]]

    before_stop = shown_cost(operator)
    operator.button(STOP).click()
    operator.expect_state("Stopped")
    plan = json.loads(operator.download("Plan JSON").path().read_bytes())
    assert round(plan["cost"]) == shown_cost(operator) <= before_stop


def test_the_list_of_exceptions_holds_still_under_its_reader(operator):
    operator.stall_after_the_first_plan()
    operator.open_job(long_job(operator.server))
    operator.view.locator("tbody tr").nth(5).click()
    places = [row[:3] for row in operator.rows("Exceptions")]
    operator.await_a_better_plan()
    operator.button(STOP).click()
    operator.expect_state("Stopped")
    assert [row[:3] for row in operator.rows("Exceptions")][: len(places)] == places
    operator.page.get_by_role("button", name="sort again").click()
    costs = [float(re.sub(r"[^\d.]", "", row[-1])) for row in operator.rows("Exceptions")]
    assert costs == sorted(costs, reverse=True)


def test_a_repeated_message_does_not_set_the_clock_back(operator):
    page = operator.page
    page.clock.install()
    page.reload()
    job = {"id": "1", "state": "JOB_STATE_RUNNING", "deadline": "3600s"}
    job |= {"create_time": "2027-03-01T00:00:00Z", "progress": {"elapsed": "1s"}}
    stored = {"job": job, "request": {"problem": small_plant()}}
    page.route("**/v1/jobs/1?*", lambda route: route.fulfill(json=stored))
    page.evaluate(SCRIPTED_STREAM)
    operator.open_job("1")
    operator.expect_state("Planning")
    page.clock.fast_forward("30:00")
    expect(operator.progress).to_contain_text(re.compile(r"2\d min.* left"))

    repeated = {"state": job["state"], "progress": {**job["progress"], "stage": "diagnosis"}}
    page.evaluate("text => sendToWatcher(text)", f"data: {json.dumps(repeated)}\n\n")
    expect(operator.progress).to_contain_text("Finding out why there is no plan")
    expect(operator.progress).to_contain_text(re.compile(r"2\d min.* left"))


def test_a_link_serves_a_second_operator_a_reload_and_a_restart(
    start_server, new_operator, tmp_path
):
    database = ("--database", f"sqlite:///{tmp_path / 'jobs.sqlite'}")
    server = start_server(*database)
    first, second = new_operator(server), new_operator(server)
    long_job(server)
    first.page.get_by_role("link", name="Jobs").click()
    first.page.get_by_role("row", name="Planning").get_by_role("link").click()
    cost = shown_cost(first)
    second.page.goto(first.page.url)
    assert shown_cost(second) <= cost
    first.show("Tanks")
    first.page.reload()
    expect(first.page.get_by_role("table", name="Tanks by period")).to_be_visible()

    for operator in (first, second):
        operator.tolerate("(net::ERR_|503)")
    server.stop()
    expect(first.progress).to_contain_text("Reconnecting")
    start_server(*database, "--http", server.http.removeprefix("http://"))
    expect(first.progress).to_contain_text("Looking for a")
    assert shown_cost(first) <= cost
    second.button(STOP).click()
    first.expect_state("Stopped")

    first.page.get_by_role("link", name="Jobs").click()
    first.page.once("dialog", lambda dialog: dialog.accept())
    first.button("Delete").click()
    expect(first.page.get_by_text("No jobs")).to_be_visible()
    second.tolerate("404")
    second.page.reload()
    expect(second.page.get_by_text("There is no such job")).to_be_visible()


def test_signing_in_and_the_read_only_role(start_server, new_operator, tmp_path):
    planner, watcher = "planner-0123456789abcdef", "watcher-0123456789abcdef"
    (tmp_path / "tokens").write_text(f"{planner}\n{watcher} read-only\n")
    server = start_server("--tokens-file", tmp_path / "tokens")
    operator = new_operator(server, tolerate="401")
    page = operator.page

    def sign_in(token):
        page.get_by_label("Token").fill(token)
        operator.button("Sign in").click()

    operator.open_job(long_job(server, token=planner))
    sign_in("wrong")
    expect(page.get_by_role("alert")).to_contain_text("does not know that token")
    sign_in(watcher)
    operator.show("Reactors")
    operator.view.get_by_role("button").first.click()
    expect(operator.details.get_by_role("heading", name="Why")).to_be_visible()
    controls = page.get_by_text(re.compile("^(New plan|Stop and keep|What if|Change these hours)"))
    expect(page.get_by_text("Read-only")).to_be_visible()
    expect(controls).to_have_count(0)
    assert operator.download("Planned orders").suggested_filename.endswith(".csv")

    operator.button("Sign out").click()
    sign_in(planner)
    operator.view.get_by_role("button").first.click()
    expect(controls).to_have_count(4)
    operator.button(STOP).click()
    operator.expect_state("Stopped")
