"""A plant with SAP's long ids and fifty periods, on a small screen and on a phone."""

import pytest
from playwright.sync_api import expect

from tests.console.layout import cut_off, is_in_sight, scrolls_sideways
from tests.console.operators import UPLOADS

pytestmark = pytest.mark.slow

PERIODS = [f"Production week 2027-W{week:02}" for week in range(1, 51)]
FIRST, SECOND, UNMADE = (f"00000000004010000{n}" for n in (1, 2, 3))
NORTH, SOUTH, SPARE = (f"Hall {hall} glass-lined reactor" for hall in ("north", "south", "west"))


def long_named_plant():
    """All is made in the first week, on its cheaper reactor, and waits in a tank for the last."""
    once, at_the_end = [1000] + [0] * 49, [0] * 49 + [20]
    kept = {"unit": "t", "demand": at_the_end, "holding_cost": [1], "disposal_cost": [1]}
    made = ((FIRST, NORTH, 1), (SECOND, SOUTH, 1), (FIRST, SPARE, 900))
    return {
        "name": "A works with long names",
        "currency": "EUR",
        "horizon": [{"id": period} for period in PERIODS],
        "items": [
            {"id": FIRST, **kept},
            {"id": SECOND, **kept},
            {"id": UNMADE, "unit": "t", "demand": at_the_end, "lost_sale_cost": [6_172_839]},
        ],
        "reactors": [{"id": name, "hours": once} for name in (NORTH, SOUTH, SPARE)],
        "tanks": [
            {"id": f"Tank farm east, tank {n}", "capacity": [50], "items": [item]}
            for n, item in enumerate((FIRST, SECOND))
        ],
        "processes": [
            {
                "id": f"{item}-{n}",
                "item": item,
                "batch_size": 10,
                "batch_cost": [cost],
                "reactor_hours": {reactor: 123.25},
            }
            for n, (item, reactor, cost) in enumerate(made)
        ],
        "orders": [{"id": "4500001-10", "item": FIRST, "quantity": 12.5, "period": PERIODS[-1]}],
    }


def are_distinct(locator, count):
    texts = locator.all_inner_texts()
    return len(texts) == len(set(texts)) == count


def test_long_names_and_many_periods_can_be_read_on_small_screens(operator):
    page, view = operator.page, operator.view
    page.set_viewport_size({"width": 1024, "height": 768})
    operator.plan(long_named_plant())
    for tab in ("Exceptions", "Orders", "Costs", "Items", "Reactors", "Tanks"):
        operator.show(tab)
        expect(page.get_by_role("tabpanel", name=tab)).to_be_visible()
        view.locator("tbody button").first.click()
        expect(operator.details.get_by_label("Close")).to_be_visible()
        assert cut_off(page) == [], tab
        if tab in ("Exceptions", "Orders", "Costs"):
            assert is_in_sight(view.locator("tbody tr").first.locator("td").last), tab
        if tab in ("Reactors", "Tanks"):
            assert are_distinct(view.locator("thead th"), 51)
            assert are_distinct(view.locator("tbody th"), 3 if tab == "Reactors" else 2)
    assert are_distinct(view.locator("tbody td:nth-child(2) b"), 2)

    for key in ["ArrowRight"] * 9 + ["End", "ArrowDown"] + ["ArrowLeft"] * 9 + ["Home"]:
        page.keyboard.press(key)
        assert is_in_sight(page.locator(".gauge:focus")), key

    operator.show("Items")
    expect(view).to_contain_text(f"Made on {NORTH} (2 batches). It could also be made on {SPARE}.")
    view.get_by_role("button", name=UNMADE).click()
    expect(view).to_contain_text("No reactor makes it.")
    view.get_by_role("button", name=FIRST).click()
    assert operator.rows("Runs that arrive") == [[f"{FIRST}-0", NORTH, "2", "20 t"]]
    operator.details.get_by_role("button", name=SPARE, exact=True).click()
    expect(operator.details.get_by_role("heading", name=SPARE)).to_be_visible()

    page.set_viewport_size({"width": 360, "height": 740})
    for tab in page.get_by_role("tab").all():
        assert is_in_sight(tab)
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")
        assert (cut_off(page), scrolls_sideways(page)) == ([], False), tab.inner_text()
    page.locator("summary", has_text="Download").click()
    entries = page.locator(".dropdown li button").all()
    assert len(entries) > 3
    for entry in entries:
        expect(entry).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Orders for the ERP").click()
    expect(page.get_by_role("dialog").locator("form")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    for link in ("Jobs", "New plan"):
        page.get_by_role("link", name=link).click()
        expect(page.get_by_role("heading", name=link)).to_be_visible()
        assert not scrolls_sideways(page)


def test_differences_scenarios_and_jobs_can_be_read_on_small_screens(operator):
    page, view = operator.page, operator.view
    operator.plan(long_named_plant())
    operator.show("What if")
    operator.add_change("Change a demand", {"Item": UNMADE, "Period": PERIODS[-1]}, 45)
    operator.button("Replan").click()
    expect(view).to_contain_text("Costs 154,320,975 EUR more")
    operator.expect_state("Finished")
    job = page.url
    for width in (1024, 360):
        page.set_viewport_size({"width": width, "height": 768})
        page.goto(job)
        expect(view.get_by_role("table", name="Service")).to_be_visible()
        assert (cut_off(page), scrolls_sideways(page)) == ([], False)
        lines = {tab.bounding_box()["y"] for tab in page.get_by_role("tab").all()}
        assert (len(lines) == 1) == (width == 1024)
        page.get_by_role("link", name="Side by side").click()
        expect(page.get_by_role("table", name="Scenarios")).to_be_visible()
        assert (cut_off(page), scrolls_sideways(page)) == ([], False)
        page.get_by_role("link", name="Jobs").click()
        newest = page.get_by_role("table", name="Jobs").locator("tbody tr").first
        expect(newest.get_by_role("button", name="Delete")).to_be_in_viewport(ratio=1)
        assert newest.locator("th").bounding_box()["width"] > 150


def test_ids_of_18_digits_can_be_told_apart(operator):
    page, view = operator.page, operator.view
    page.set_viewport_size({"width": 1024, "height": 768})
    operator.upload((UPLOADS / "long-ids.json").read_bytes())
    operator.start("10 s")
    operator.expect_state("Finished")
    operator.show("Items")
    expect(view.locator(".side-list tbody th")).to_have_count(46)
    assert are_distinct(view.locator(".side-list tbody th"), 46)
    assert cut_off(page) == []
    operator.show("Tanks")
    plan = operator.job().job.progress.plan
    held = {item for tank in plan.tanks for item in tank.items if item}
    expect(view.locator(".gauge b").first).to_be_visible()
    shown = set(view.locator("td .gauge b", has_text="…").all_text_contents())
    assert len(shown) == len(held) > 1
    assert cut_off(page) == []


def test_short_names_differ_wherever_the_names_do(operator):
    lists = [
        [f"{site}-{'0' * 30}{n}" for site in "AB" for n in (1, 2)],
        [f"{'0' * 20}{n}{'0' * 20}" for n in (1, 2)],
        [f"{a}{'x' * 20}{b}{'x' * 20}{c}" for a in "12" for b in "12" for c in "12"],
        ["🧪" * 20 + end for end in "ab"],
    ]
    shorten = """async (lists) => {
        const { shortNames } = await import("/console/js/short-names.js");
        return lists.map((names) => [...shortNames(names, 10).values()]);
    }"""
    short = operator.page.evaluate(shorten, lists)
    assert [len(set(names)) for names in short] == [4, 2, 8, 2]
    assert [len(names[0]) for names in short] == [10, 10, 26, 10]
