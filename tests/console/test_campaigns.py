"""Campaigns and part batches. The figures follow from tests/console/works.py."""

import pytest
from playwright.sync_api import expect

from tests.console.operators import submit
from tests.console.plant import REACTOR
from tests.console.works import LIGHT, small_works
from tests.plants import problem_of

pytestmark = pytest.mark.slow

SEQUENCE = [
    ["W1", f"{LIGHT} 60 % Cleaning 2 h Black 100 %", "11 of 12"],
    ["W2", "Black 100 % Cleaning 6 h ahead", "16 of 16"],
    ["W3", f"{LIGHT} 83 %", "12 of 12"],
]


def open_run(operator, period):
    operator.show("Campaigns")
    operator.view.get_by_role("button", name=period).click()
    operator.button("Mix white").click()
    expect(operator.details).to_contain_text(f"Run · {period}")


def test_a_reactors_campaigns_in_running_order_with_their_cleanings(operator):
    operator.plan(small_works())
    operator.show("Campaigns")
    assert operator.rows("Campaigns by period") == SEQUENCE
    expect(operator.view).to_contain_text("4 campaigns · 2 cleanings: 8 h, 120 EUR · batches 87 %")

    operator.view.get_by_role("button", name="W1").click()
    assert operator.rows("Campaigns, in running order") == [
        [LIGHT, "–", "–", "4"],
        ["Black", "2 h", "20 EUR", "5"],
    ]
    assert operator.facts() == {
        "Used": "11 h of 12 h",
        "For cleaning": "2 h",
        "Batches": "80 % full",
    }
    operator.page.keyboard.press("ArrowDown")
    operator.page.keyboard.press("Enter")
    expect(operator.details).to_contain_text("Reactor · W2")
    assert operator.facts() == {
        "Used": "16 h of 16 h",
        "For cleaning": "6 h",
        "Of that, ahead": f"6 h for {LIGHT} in W3",
    }
    operator.view.get_by_role("button", name="W3").click()
    expect(operator.details).to_contain_text("Reactor · W3")
    assert operator.facts() == {"Used": "12 h of 12 h", "Batches": "83 % full"}
    operator.button(LIGHT).press("Enter")
    assert operator.rows("Batches") == [["Mix white", "3", "83 %", "25 t"]]
    assert operator.facts() == {
        "Reactor": REACTOR,
        "Follows": "Black",
        "Cleaning before": "6 h",
        "Done ahead": "In W2",
        "Cost of cleaning": "100 EUR",
        "Hours of batches": "12 h",
    }

    operator.show("Costs")
    operator.button("Cleaning").click()
    assert operator.rows("Where it arises") == [[REACTOR, "120 EUR"]]


def test_a_part_batch_shows_its_fill_and_why_and_a_campaign_what_it_saves(operator):
    operator.plan(small_works(white_in_last_week=3))
    open_run(operator, "W1")
    facts = operator.facts()
    assert [facts[title] for title in ("Batches", "Quantity", "Fill")] == ["1 × 9 t", "9 t", "90 %"]
    why = operator.details.get_by_role("region", name="Why")
    expect(why).to_contain_text("Not full")
    operator.button(f"{LIGHT} on {REACTOR}").click()
    expect(why).to_contain_text("What it saves")
    expect(why).to_contain_text("100")


def test_differences_in_quantities_and_campaigns(operator):
    operator.plan(small_works())
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": "White", "Period": "W3"}, 3)
    operator.button("Replan").click()
    operator.expect_new_job("149 EUR")
    expect(operator.page.get_by_text("What if: Forecast for White in W3: 25 → 3")).to_be_visible()
    assert operator.rows("Batches") == [["Mix white", "W3", "White", "3", "–", "−3"]]
    assert operator.rows("Quantities") == [
        ["Mix white", "W3", "White", "25", "–", "−25"],
        ["Mix white", "W1", "White", "6", "9", "+3"],
    ]
    assert operator.rows("Campaigns") == [[REACTOR, "W3", f"{LIGHT} Cleaning: 6 h, 100 EUR", "–"]]


@pytest.mark.parametrize("firm", [[], [{"batches": 1}], [{"batches": 2, "quantity": 19}]])
def test_a_part_batch_is_made_firm_with_its_quantity(operator, firm):
    fields = small_works()
    fields["commitments"] = [{"process": "Mix white", "period": "W3", **own} for own in firm]
    operator.plan(fields)
    open_run(operator, "W3")
    operator.button("Firm up this run…").click()
    operator.button("Add this change").click()
    expect(operator.view).to_contain_text("Mix white firm in W3: exactly 3 batches, 25 t")
    operator.button("Replan").click()
    operator.expect_new_job("249 EUR")


def test_a_firm_quantity_must_fit_its_batches_and_without_one_they_are_full(operator):
    operator.plan(small_works())
    open_run(operator, "W1")
    operator.button("Firm up this run…").click()
    for refused in ("3.9", "10.1"):
        operator.page.get_by_label("Quantity in all").fill(refused)
        operator.button("Add this change").click()
        operator.button("Replan").click()
        expect(operator.page.get_by_label("Quantity in all")).to_be_focused()
        expect(operator.view).to_contain_text("Still in the form")
    operator.page.get_by_label("Quantity in all").fill("")
    operator.button("Add this change").click()
    operator.button("Replan").click()
    operator.expect_new_job("285 EUR")  # 4 t more are disposed of


def test_a_forbidden_change_is_named_and_can_be_allowed(operator):
    fields = small_works()
    fields["cleaning_rules"][1]["forbidden"] = True
    fields["orders"][1]["on_time"] = True
    operator.plan(fields, "Infeasible")
    [rule] = operator.rows("Allow forbidden changes")
    assert rule[:2] + rule[3:] == ["Black", LIGHT, "6 h", "100 EUR"]
    operator.view.get_by_role("region", name="Allow forbidden").get_by_role("button").click()
    operator.expect_new_job("249 EUR")


def test_a_plan_stored_without_its_sums_still_shows_its_campaigns_and_orders(operator):
    def without_sums(route):
        body = route.fetch().json()
        plan = body["job"]["progress"]["plan"]
        del plan["charges"]
        for entry in plan["campaigns"] + plan["orders"]:
            for field in ("previous_family", "processes", "batch_hours", "due_period"):
                entry.pop(field, None)
        route.fulfill(json=body)

    job = submit(operator.server, problem_of(small_works()))
    operator.open_job(job)
    operator.expect_state("Finished")
    operator.page.route(f"**/jobs/{job}?*", without_sums)
    with operator.page.expect_request("**/check"):
        operator.page.reload()
    assert [row[-1] for row in operator.rows("Exceptions")] == ["40 EUR", "15 EUR", "4 EUR"]
    operator.show("Campaigns")
    assert operator.rows("Campaigns by period") == SEQUENCE


@pytest.mark.parametrize("tab", ["Exceptions", "Orders", "Campaigns"])
def test_the_views_fit_the_screen_and_show_ids_as_text(operator, tab):
    operator.plan(small_works())
    operator.show(tab)
    operator.view.get_by_role("table").last.get_by_role("button").first.click()
    expect(operator.details.get_by_role("region", name="Why")).not_to_contain_text("Working")
    markup = "main :is(u, img), main i:not(:empty), main b:text-is('SO-3')"
    expect(operator.page.locator(markup)).to_have_count(0)
    overflows = "parts => parts.filter(part => part.scrollWidth > part.clientWidth).length"
    assert operator.page.locator("html, .tabs, .scroller").evaluate_all(overflows) == 0
