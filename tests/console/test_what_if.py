"""Changing the problem and planning again. The costs follow from tests/console/plant.py."""

import re

import pytest
from playwright.sync_api import expect

from batchplan.v1.jobs_pb2 import JOB_STATE_RUNNING, GetJobRequest
from batchplan.v1.plan_pb2 import Plan
from tests.console.operators import long_job, submit
from tests.console.plant import OXIDE, PROCESS, REACTOR, TANK, small_plant
from tests.plants import problem_of

pytestmark = pytest.mark.slow


def open_plant(operator, state, **changes):
    operator.open_job(submit(operator.server, problem_of(small_plant(**changes))))
    operator.expect_state(state)


def test_more_demand_and_the_differences_that_it_makes(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 99)
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 14)
    operator.button("Replan").click()
    operator.expect_new_job("428 EUR")
    expect(operator.view).to_contain_text("Costs 92 EUR more than the earlier plan")
    assert operator.rows("Batches") == [[PROCESS, "W2", OXIDE, "–", "1", "+1"]]
    assert operator.rows("Reactor hours") == [[REACTOR, "W2", "–", "4", "+4 h"]]
    assert operator.rows("Service") == [[OXIDE, "W2", "Delivered", "–", "14", "+14"]]
    operator.page.get_by_role("link", name="the earlier plan").click()
    expect(operator.cost).to_have_text("336 EUR")


def test_hours_a_tank_outage_and_a_firm_run_together(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    operator.add_change("Change a reactor's hours", {"Period": "W1"}, 8)
    operator.add_change("Take a tank out", {"From": "W1", "Through": "W3"})
    operator.add_change("Firm up a run", {"Process": "Buy · Resin", "Period": "W2"}, 1)
    operator.button("Replan").click()
    # The firm run replaces the first week's purchase, so the resin is a week later still.
    operator.expect_new_job("340 EUR")
    assert operator.rows("Costs") == [
        ["Disposal", "10", "30", "+20 EUR"],
        ["Overtime", "14", "–", "−14 EUR"],
        ["Holding", "12", "–", "−12 EUR"],
        ["Late demand", "10", "20", "+10 EUR"],
    ]
    operator.show("Tanks")
    assert operator.rows("Tanks by period")[0][1:] == ["Out"] * 3


def test_the_form_for_another_outage_does_not_shorten_one_that_was_added(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    operator.add_change("Take a tank out", {"From": "W1", "Through": "W3"})
    for title in ("Change a demand", "Take a tank out"):
        operator.view.get_by_role("combobox", name="Change").select_option(label=title)
    changes = operator.view.get_by_role("list", name="Changes")
    expect(changes).to_contain_text("Still in the form")
    expect(changes).to_contain_text("out of service in W1 to W3")


def test_the_form_shows_the_change_that_it_will_make(operator):
    def expect_form(*choices):
        form = operator.view.locator("form").first
        expect(form.locator("option:checked")).to_have_text(list(choices))

    open_plant(operator, "Finished")
    operator.show("Reactors")
    operator.view.get_by_role("button", name="W3").click()
    operator.button("Change these hours…").click()
    expect_form("Change a reactor's hours", REACTOR, "W3")
    operator.show("Tanks")
    operator.view.get_by_role("button", name="W2").click()
    operator.button("Take this tank out…").click()
    expect_form("Take a tank out", TANK, "W2", "W2")
    operator.view.get_by_role("combobox", name="From").select_option(label="W1")
    expect_form("Take a tank out", TANK, "W1", "W2")
    operator.show("Exceptions")
    operator.view.get_by_role("row", name="Resin").click()
    operator.button("Change this demand…").click()
    expect_form("Change a demand", "Resin", "W1")


def test_differences_are_found_by_name_and_show_what_is_picked(operator):
    fields = small_plant()
    fields["items"][0]["name"] = "Lauryl oxide"
    fields["reactors"][0]["name"] = "Glass-lined"
    operator.open_job(submit(operator.server, problem_of(fields)))
    operator.expect_state("Finished")
    operator.show("What if")
    operator.add_change("Change a demand", {"Period": "W2"}, 14)
    operator.button("Replan").click()
    operator.expect_new_job("428 EUR")
    tables = operator.view.get_by_role("heading")
    operator.page.get_by_label("Search").fill("glass")
    expect(tables).to_have_text(["Costs", "Reactor hours"])
    operator.page.get_by_label("Search").fill("lauryl")
    expect(tables).to_have_text(["Costs", "Service", "Batches"])
    operator.view.get_by_role("button", name=PROCESS).click()
    expect(operator.view.get_by_role("button", pressed=True)).to_have_text(PROCESS)


def test_a_cost_per_changed_batch_is_named_in_the_new_job_and_in_its_form(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    operator.page.get_by_label("Cost per changed batch").fill("5")
    operator.button("Replan without changes").click()
    expect(operator.page.get_by_text("What if: 5 EUR per changed batch")).to_be_visible()
    operator.expect_state("Finished")
    operator.show("What if")
    expect(operator.view).to_contain_text("Left empty, it stays at 5 EUR")


def test_a_calm_replan_takes_the_place_of_a_cost_and_stays_chosen(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    calm, cost = (operator.page.get_by_label(name) for name in ("Calm", "Cost per changed batch"))
    cost.fill("5")
    calm.check()
    expect(cost).to_have_count(0)
    operator.add_change("Change a demand", {"Item": OXIDE, "Period": "W2"}, 14)
    operator.button("Replan").click()
    expect(operator.page.get_by_text("What if:")).to_contain_text("14; a calm replan")
    operator.expect_state("Finished")
    assert operator.rows("Batches") == [[PROCESS, "W2", OXIDE, "–", "1", "+1"]]
    request = operator.request()
    assert (request.calm, request.start_plan.cost, request.problem.change_cost) == (True, 336, 0)

    operator.show("What if")
    expect(calm).to_be_checked()
    calm.uncheck()
    operator.button("Replan without changes").click()
    expect(operator.page.get_by_text("What if:")).to_contain_text(re.compile("0 → 14$"))
    assert not operator.request().calm


@pytest.mark.parametrize("way_out", ["Drop this demand", "Add reactor hours"])
def test_a_way_out_of_a_calm_replan_stays_close_to_the_same_plan(operator, way_out):
    earlier = {"runs": [{"process": PROCESS, "period": "W1", "batches": 2}]}
    problem = problem_of(small_plant(hours_in_first_week=1))
    operator.open_job(submit(operator.server, problem, calm=True, start_plan=earlier))
    operator.expect_state("Infeasible")
    operator.view.get_by_role("region", name=way_out).get_by_role("button").click()
    operator.expect_state("Finished")
    request = operator.request()
    assert (request.calm, request.start_plan) == (True, Plan(**earlier))


def test_a_plan_that_is_not_proved_best_may_differ_by_search_alone(operator):
    """A small cost per changed batch does not hold the search back."""
    operator.open_job(long_job(operator.server))
    operator.button("Stop and keep the plan").click()
    operator.expect_state("Stopped")
    operator.show("What if")
    operator.add_change("Change a demand", {}, 200)
    operator.page.get_by_label("Cost per changed batch").fill("1")
    operator.button("Replan").click()
    expect(operator.view).to_contain_text("Some differences may come from further search")
    operator.button("Stop and keep the plan").click()
    operator.expect_state("Stopped")


def test_the_first_job_is_stopped_only_once_the_replan_is_accepted(operator, client):
    first = long_job(operator.server)
    operator.open_job(first)
    operator.expect_state("Planning")
    operator.show("What if")
    operator.page.get_by_label("Stop this job").check()
    operator.tolerate("400")
    operator.add_change("Change a demand", {}, 1e13)
    operator.button("Replan").click()
    expect(operator.page.get_by_role("alert")).to_contain_text("demand")
    assert client.get_job(GetJobRequest(id=first)).job.state == JOB_STATE_RUNNING

    operator.add_change("Change a demand", {}, 0)
    operator.button("Replan").click()
    expect(operator.page.get_by_text("What if:")).to_be_visible()
    operator.page.get_by_role("button", name="Stop").click()
    operator.expect_state("Stopped")
    operator.open_job(first)
    expect(operator.page.get_by_text("What if:")).to_have_count(0)
    operator.expect_state("Stopped")


def test_an_infeasible_problem_shows_its_diagnosis_and_each_way_out_gives_a_plan(operator):
    open_plant(operator, "Infeasible", hours_in_first_week=1)
    expect(operator.cost).to_have_text("No plan exists")
    assert operator.rows("Drop this demand") == [[OXIDE, "W1", "4 t"]]
    assert operator.rows("Add reactor hours") == [[REACTOR, "W1", "3"]]
    for way_out, cost in (("Drop this demand", "221 EUR"), ("Add reactor hours", "350 EUR")):
        operator.view.get_by_role("region", name=way_out).get_by_role("button").click()
        operator.expect_new_job(cost)
        operator.page.go_back()
