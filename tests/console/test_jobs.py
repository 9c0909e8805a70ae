"""The job list, a server that is still starting, and a token that is tried again."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import psutil
import pytest
from playwright.sync_api import expect

from batchplan.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING, ListJobsRequest
from batchplan.v1.jobs_pb2 import SubmitJobRequest as Submit
from tests.console.plant import small_plant
from tests.plants import problem_of
from tests.servers import wait_until

pytestmark = pytest.mark.slow


def test_jobs_are_searched_returned_to_and_deleted_by_name(operator, client):
    def submit(name, **labels):
        problem = problem_of({"name": name, "horizon": [{"id": "W1"}], "items": [{"id": "A"}]})
        request = Submit(request={"problem": problem}, labels={"shift": "Q&A #7?", **labels})
        return client.submit_job(request).job

    oldest = submit("Harbour", what_if="R1 has 0 h in W2")
    submit("Hillside")
    submit("Riverside")
    for state in (JOB_STATE_QUEUED, JOB_STATE_RUNNING):
        listing = ListJobsRequest(state=state, query="Q&A")
        wait_until(lambda listing=listing: not client.list_jobs(listing).jobs)
    page = operator.page
    # Pages of two, from the real server, in place of fifty jobs more.
    page.route(
        "**/v1/jobs?*", lambda route: route.continue_(url=f"{route.request.url}&page_size=2")
    )
    names = page.get_by_role("table", name="Jobs").get_by_role("link")
    search = page.get_by_label("Search")
    page.get_by_role("link", name="Jobs").click()
    search.press_sequentially("HARB")
    expect(names).to_have_text(["Harbour"])
    search.fill("q&a #7?")
    expect(names).to_have_text(["Riverside", "Hillside"])

    day = oldest.create_time.ToDatetime(ZoneInfo("America/Los_Angeles")).date()
    for field, days in (("From", 2), ("Through", -1)):
        page.get_by_label(field).fill(str(day + timedelta(days)))
        expect(page.get_by_text("No job matches")).to_be_visible()
        today = datetime.now(ZoneInfo("America/Los_Angeles")).date()
        page.get_by_label(field).fill(str(day if field == "From" else today))
        expect(names).to_have_count(2)

    page.get_by_label("State").select_option(label="Finished")
    operator.button("Older").click()
    expect(names).to_have_text(["Harbour"])
    names.click()
    operator.show("Items")
    page.go_back()
    expect(names).to_have_text(["Harbour"])
    expect(search).to_have_value("q&a #7?")
    expect(page.get_by_label("From")).to_have_value(str(day))
    expect(page.get_by_label("State")).to_have_value("JOB_STATE_FINISHED")

    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    operator.button("Delete").click()
    expect(names).to_have_count(0)
    assert "Harbour" in questions[0]
    assert "What if: R1 has 0 h in W2" in questions[0]
    operator.button("Newer").click()
    expect(names).to_have_text(["Riverside", "Hillside"])


def test_a_token_is_tried_again_and_an_upload_waits_for_the_start(
    start_server, new_operator, tmp_path
):
    first, second = "first-0123456789abcdef", "second-0123456789abcdef"
    (tmp_path / "tokens").write_text(f"{first}\n")
    server = start_server("--tokens-file", tmp_path / "tokens", wait=False)
    solver = wait_until(psutil.Process(server.process.pid).children)[0]
    solver.suspend()  # As slow to start as one that has to compile.
    try:
        operator = new_operator(server, tolerate="(401|503)")
        page = operator.page
        page.get_by_label("Token").fill(second)
        operator.button("Sign in").click()
        expect(page.get_by_role("alert")).to_contain_text("does not know that token")
        (tmp_path / "tokens").write_text(f"{first}\n{second}\n")
        headers = {"Authorization": f"Bearer {second}"}
        wait_until(lambda: page.request.get(f"{server.http}/v1/caller", headers=headers).ok)
        page.get_by_label("Token").fill(second)
        operator.button("Sign in").click()

        notice = page.get_by_role("status").filter(has_text="The server is still starting")
        page.get_by_role("link", name="Jobs").click()
        expect(notice).to_be_visible()
        page.get_by_role("link", name="New plan").click()
        operator.upload(small_plant())
        expect(notice).to_be_visible()
    finally:
        solver.resume()
    expect(operator.button("Start planning")).to_be_visible()
    expect(notice).to_have_count(0)
