"""Scenarios, promises and the gap. The scenarios' costs follow from tests/console/plant.py."""

import uuid

import pytest
from playwright.sync_api import expect

from batchplan.v1.jobs_pb2 import SubmitJobRequest
from batchplan.v1.questions_pb2 import CheckRequest
from tests.console.operators import submit
from tests.console.plant import PROCESS, REACTOR, small_plant
from tests.plants import problem_of
from tests.questions.support import one_item

pytestmark = pytest.mark.slow


def scenario_rows(operator):
    return {title: cells for title, *cells in operator.rows("Scenarios")}


def test_a_job_goes_beside_its_what_ifs_and_another_can_be_the_base(operator):
    operator.plan(small_plant())
    operator.show("What if")
    operator.add_change("Change a reactor's hours", {"Period": "W1"}, 8)
    operator.button("Replan").click()
    operator.expect_new_job("322 EUR")
    operator.page.get_by_role("link", name="Side by side").click()
    rows = scenario_rows(operator)
    assert rows["Changes"] == ["–", f"{REACTOR} in W1: 6 h → 8 h"]
    assert rows["Cost"] == ["336 EUR", "322 EUR"]
    assert rows["Proved range"] == ["–", "exactly −14 EUR"]
    assert rows["Verdict"] == ["–", "Proved cheaper"]
    assert rows["Overtime"] == ["14 EUR", "0 EUR −14 EUR"]
    assert rows["Overtime hours"] == ["2 h", "0 h −2 h"]
    assert (rows["Never delivered"], rows["Mean closing stock"]) == (["3", "3"], ["4", "4"])

    operator.button("Choose jobs").click()
    operator.page.get_by_role("radio", name="Base").nth(1).check()
    operator.button("Compare").click()
    expect(operator.page.get_by_role("row", name="Verdict")).to_contain_text("Proved dearer")
    assert scenario_rows(operator)["Difference"] == ["–", "+14 EUR"]


def test_a_labelled_set_shows_whose_plan_each_took(new_operator, server, client):
    """One scenario is the base again, with a plan that buys its resin a week later."""
    problem, run = problem_of(small_plant()), uuid.uuid4().hex
    runs = [(PROCESS, "W1", 2), ("Buy", "W2", 1)]
    runs = [dict(zip(("process", "period", "batches"), each, strict=True)) for each in runs]
    poor = client.check(CheckRequest(problem=problem, plan={"runs": runs})).plan
    requests = {
        "today": {"problem": problem},
        "<i>hasty</i>": {"problem": problem, "start_plan": poor, "keep_start_plan": True},
        "shutdown": {"problem": problem_of(small_plant(hours_in_first_week=1))},
    }
    for name, request in requests.items():
        labels = {"scenarios": run, "scenario": name}
        job = client.submit_job(SubmitJobRequest(request=request, labels=labels)).job
    operator = new_operator(server, locale="de-DE")
    operator.open_job(job.id)
    operator.page.get_by_role("link", name="Side by side").click()
    table = operator.page.get_by_role("table", name="Scenarios")
    expect(table.get_by_role("link")).to_have_text(list(requests))
    rows = scenario_rows(operator)
    assert rows["Cost"] == ["336 EUR", "336 EUR", "No plan exists"]
    assert rows["Plan"][1].startswith("From today")
    assert rows["Share of normal hours"][0] == "36,36 %"
    operator.button("Keep it as a job").click()
    expect(operator.cost).to_have_text("336 EUR")


def test_a_promise_is_answered_and_its_very_plan_is_kept(operator):
    """A second batch in W1 takes overtime (28). A free replan would let 10 t wait instead (10)."""
    fields = small_plant()
    kept = {"storage": "STORAGE_WAREHOUSE", "holding_cost": [1], "disposal_cost": [9]}
    fields["items"] = [{"id": "A", "unit": "t", **kept, "backlog_cost": [1]}]
    fields["orders"] = [{"id": "SO-1", "item": "A", "quantity": 10, "period": "W1"}]
    fields["reactors"][0]["hours"] = [4]
    fields["processes"] = [{**fields["processes"][0], "item": "A"}]
    del fields["tanks"]
    operator.open_job(submit(operator.server, problem_of(fields)))
    operator.show("Promise")
    operator.page.get_by_label("Quantity").fill("25")
    operator.button("Ask").click()
    answer = operator.view.get_by_role("region", name="Answer")
    expect(answer).to_contain_text("10 t of the 25 t of A can be promised for W1.")
    operator.show("Costs")
    operator.show("Promise")
    expect(answer).to_contain_text("Proved: no plan delivers more.")
    expect(answer).to_contain_text("All of it can be delivered by W2, in parts.")
    expect(answer).to_contain_text("Added cost of 10 t: +128 EUR, with 1 run changed.")
    expect(answer.get_by_role("list", name="What limits it")).to_contain_text(REACTOR)

    operator.button("Keep this plan").click()
    operator.expect_new_job("228 EUR")
    expect(operator.page.get_by_text("What if: Promised: 10 t more of A in W1")).to_be_visible()
    expect(operator.progress).to_contain_text("The plan was kept as it was given")
    plan = operator.job().job.progress.plan
    assert plan.items[0].delivered == pytest.approx([20, 0, 0])
    assert plan.orders[0].confirmed_period == "W1"

    operator.show("What if")
    operator.button("Replan without changes").click()
    expect(operator.cost).to_have_text("210 EUR")
    confirmed = {row.order: row.confirmed_period for row in operator.job().job.progress.plan.orders}
    assert confirmed == {"SO-1": "W2", "Promise 1": "W1"}

    operator.show("What if")
    operator.button("Take back").click()
    operator.button("Replan").click()
    expect(operator.cost).to_have_text("100 EUR")
    assert [order.id for order in operator.request().problem.orders] == ["SO-1"]


def test_an_unproved_cost_is_a_ceiling_and_a_kept_promise_reads_as_it_was_offered(operator):
    def unproved(route):
        route.fulfill(json=route.fetch().json() | {"added_cost_proved": False})

    process = {"continuous": True, "reactor_hours": {"R": 3}}
    operator.open_job(submit(operator.server, one_item(periods=1, process=process)))
    operator.page.route("**/v1/promise", unproved)
    operator.show("Promise")
    operator.page.get_by_label("Quantity").fill("100")
    operator.button("Ask").click()
    expect(operator.view).to_contain_text("Added cost of 66.6666: at most +666.67")
    operator.button("Keep this plan").click()
    expect(operator.page.get_by_text("What if: Promised: 66.6666 more of A in W1")).to_be_visible()


def test_what_cannot_be_promised_cannot_be_kept(operator):
    """Nothing makes the item."""
    operator.plan(small_plant())
    operator.show("Promise")
    operator.view.get_by_role("combobox", name="Item").select_option(label="__proto__")
    operator.page.get_by_label("Quantity").fill("2")
    operator.button("Ask").click()
    expect(operator.view).to_contain_text("None of the 2 of __proto__ can be promised for W1.")
    expect(operator.view).to_contain_text("Proved: no plan delivers it within the horizon.")
    expect(operator.button("Keep this plan")).to_have_count(0)


def test_the_gap_is_money_beside_the_costs_other_than_materials(operator, client):
    """Materials cost 1,000 and the batch 30. Made a week early, it is held for 10.50 more."""
    item = {"id": "A", "storage": "STORAGE_WAREHOUSE", "demand": [0, 5], "holding_cost": [2.1]}
    process = {"id": "make", "item": "A", "batch_size": 5, "batch_cost": [30]}
    problem = problem_of(
        {
            "currency": "EUR",
            "horizon": [{"id": "W1"}, {"id": "W2"}],
            "items": [{**item, "disposal_cost": [9]}],
            "materials": [{"id": "oil", "cost": [1000]}],
            "processes": [{**process, "materials": {"oil": 1}}],
        }
    )
    runs = {"runs": [{"process": "make", "period": "W1", "batches": 1}]}
    early = client.check(CheckRequest(problem=problem, plan=runs)).plan
    operator.open_job(submit(operator.server, problem, start_plan=early, keep_start_plan=True))
    expect(operator.progress).to_contain_text("At most 1.1 %, or 11 EUR, above the best possible.")
    expect(operator.progress).to_contain_text("26 % of the costs other than materials, 40.50 EUR.")
