"""Reasons as a German reader sees them, to whom 1.139 is over a thousand and 1,14 is not."""

import pytest
from playwright.sync_api import expect

from batchplan.v1.jobs_pb2 import GetJobRequest, ScheduleJobRequest
from tests.console.operators import submit
from tests.console.weekend import weekend
from tests.plants import problem_of
from tests.questions.support import one_item
from tests.servers import wait_until

pytestmark = pytest.mark.slow

# The id has digits, which must stay as they are, and a letter that JavaScript counts twice.
REACTOR = "🧪 1.139"


@pytest.fixture
def reader(new_operator, server):
    return new_operator(server, locale="de-DE")


def plant(**fields):
    """A batch takes 1.139 h, of which 0.639 h are overtime."""
    reactor = {"id": REACTOR, "hours": [0.5], "overtime_hours": [0.75], "overtime_cost": [1]}
    process = {"batch_size": 1139, "reactor_hours": {REACTOR: 1.139}}
    return one_item(periods=1, process=process, reactors=[reactor], currency="EUR", **fields)


def open_plan(reader, problem):
    reader.open_job(submit(reader.server, problem))
    return reader.details.get_by_role("region", name="Why")


def test_why_demand_is_lost(reader):
    why = open_plan(reader, plant(item={"unit": "t", "demand": [2278], "lost_sale_cost": [9]}))
    reader.view.get_by_role("row", name="Lost demand").click()
    expect(why).to_contain_text(
        f"1.139 t of A is lost in W1: reactor {REACTOR} has only 0,11 h left in W1, overtime "
        "included, and it would take 1,14 h"
    )


def test_a_reason_that_there_was_no_time_for_is_asked_for_by_itself(reader):
    def out_of_time(route):
        answer = route.fetch().json()
        for timing in answer["timings"]:
            timing.update(reasons=[{"rule": "no_time"}], description="no time", figures=[])
        route.fulfill(json=answer)

    reader.page.route("**/v1/explain", out_of_time, times=1)
    why = open_plan(reader, plant(item={"demand": [2278], "lost_sale_cost": [9]}))
    expect(reader.details.locator(".bottlenecks")).to_be_visible()
    with reader.page.expect_request("**/v1/explain") as again:
        reader.view.get_by_role("row", name="Lost demand").click()
    assert again.value.post_data_json["items"] == ["A"]
    expect(why).to_contain_text("has only 0,11 h left in W1")


def test_a_reactor_has_one_capacity_and_its_overtime_apart(reader):
    why = open_plan(reader, plant(item={"demand": [1139]}))
    use = "1,14 h of 0,5 h plus up to 0,75 h of overtime"
    expect(reader.details.locator(".bottlenecks")).to_contain_text(use)
    reader.button(f"Reactor {REACTOR} in W1").click()
    expect(why).to_contain_text(use)
    facts = reader.facts()
    assert (facts["Used"], facts["Overtime"]) == ("1,14 h of 0,5 h", "0,64 h of 0,75 h")
    expect(reader.details).not_to_contain_text("1,25")


def test_why_there_is_no_plan(reader):
    open_plan(reader, plant(item={"unit": "t", "demand": [2278.125]}))
    expect(reader.page.locator(".verdict")).to_contain_text("if 1.139,125 t of demand is dropped")


def test_a_rule_that_must_give_way(reader):
    open_plan(reader, plant(commitments=[{"process": "make-A", "period": "W1", "batches": 2}]))
    expect(reader.page.locator(".way-out li")).to_contain_text("has only 0,11 h left in W1")


def test_what_a_schedule_has_late_or_no_room_for_and_its_warning(reader, client):
    fields = weekend()
    fields["reactors"][0]["hours"], fields["tanks"][0]["capacity"] = [1139], [5.75]
    fields["processes"][0]["release_hours"] = 2.5
    job = GetJobRequest(id=submit(reader.server, problem_of(fields)))
    wait_until(lambda: client.get_job(job).job.HasField("end_time"))
    client.schedule_job(ScheduleJobRequest(id=job.id, deadline={"seconds": 2}))
    reader.open_job(f"{job.id}/schedule")
    late, no_room = (reader.details.get_by_role("list", name=name) for name in ("Late", "No room"))
    expect(late).to_contain_text("is complete 1,5 h late")
    expect(late).to_contain_text("waits 25,5 h for")  # 28.5 h, less its cleaning and setup
    expect(no_room).to_contain_text("has no room for 2,5 h")
    expect(no_room).to_contain_text("its tanks hold 5,75 t")
    expect(reader.details.locator(".findings")).to_contain_text("than the clock: 1.139 h")
    late.get_by_role("button").click()
    expect(reader.details.locator(".reasons")).to_contain_text("is complete 1,5 h late")
