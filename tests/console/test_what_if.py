"""Changing the problem and planning again. The costs follow from tests/console/plant.py."""

import pytest
from playwright.sync_api import expect

from tests.console.operators import submit
from tests.console.plant import OXIDE, PROCESS, REACTOR, small_plant
from tests.plants import problem_of

pytestmark = pytest.mark.slow


def open_plant(operator, state, **changes):
    operator.open_job(submit(operator.server, problem_of(small_plant(**changes))))
    operator.expect_state(state)


def add_change(operator, title, choices, value=None):
    operator.view.get_by_role("combobox", name="Change").select_option(label=title)
    for field, choice in choices.items():
        operator.view.get_by_role("combobox", name=field).select_option(label=choice)
    if value is not None:
        operator.view.locator("[name=value]").fill(str(value))
    operator.button("Add this change").click()


def expect_new_job(operator, cost):
    expect(operator.page.get_by_text("What if:")).to_be_visible()
    operator.expect_state("Finished")
    expect(operator.cost).to_have_text(cost)


def test_more_demand_and_the_differences_that_it_makes(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    add_change(operator, "Change a demand", {"Item": OXIDE, "Period": "W2"}, 99)
    add_change(operator, "Change a demand", {"Item": OXIDE, "Period": "W2"}, 14)
    operator.button("Replan").click()
    expect_new_job(operator, "428 EUR")
    expect(operator.view).to_contain_text("Costs 92 EUR more than the earlier plan")
    assert operator.rows("Batches") == [[PROCESS, "W2", OXIDE, "–", "1", "+1"]]
    assert operator.rows("Reactor hours") == [[REACTOR, "W2", "–", "4", "+4 h"]]
    assert operator.rows("Service") == [[OXIDE, "W2", "Delivered", "–", "14", "+14"]]
    operator.page.get_by_role("link", name="the earlier plan").click()
    expect(operator.cost).to_have_text("336 EUR")


def test_hours_a_tank_outage_and_a_firm_run_together(operator):
    open_plant(operator, "Finished")
    operator.show("What if")
    add_change(operator, "Change a reactor's hours", {"Period": "W1"}, 8)
    add_change(operator, "Take a tank out", {"From": "W1", "Through": "W3"})
    add_change(operator, "Firm up a run", {"Process": "Buy · Resin", "Period": "W2"}, 1)
    operator.button("Replan").click()
    # The firm run replaces the first week's purchase, so the resin is a week later still.
    expect_new_job(operator, "340 EUR")
    assert operator.rows("Costs") == [
        ["Overtime", "14", "–", "−14 EUR"],
        ["Holding", "12", "–", "−12 EUR"],
        ["Disposal", "10", "30", "+20 EUR"],
        ["Late demand", "10", "20", "+10 EUR"],
    ]
    operator.show("Tanks")
    assert operator.rows("Tanks by period")[0][1:] == ["Out"] * 3


def test_an_infeasible_problem_shows_its_diagnosis_and_each_way_out_gives_a_plan(operator):
    open_plant(operator, "Infeasible", hours_in_first_week=1)
    expect(operator.cost).to_have_text("No plan exists")
    assert operator.rows("Drop this demand") == [[OXIDE, "W1", "4 t"]]
    assert operator.rows("Add reactor hours") == [[REACTOR, "W1", "3"]]
    for way_out, cost in (("Drop this demand", "221 EUR"), ("Add reactor hours", "350 EUR")):
        operator.view.get_by_role("region", name=way_out).get_by_role("button").click()
        expect_new_job(operator, cost)
        operator.page.go_back()
