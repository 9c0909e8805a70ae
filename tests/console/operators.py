"""Someone at the console, with the steps that many tests take."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from batchplan.v1.jobs_pb2 import GetJobRequest, SubmitJobRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.bench.generator import generate
from batchplan_server.bench.shapes import SHAPES
from tests.plants import problem_of

UPLOADS = Path(__file__).with_name("uploads")  # synthetic

# A network that stalls once the first plan is on the screen, until the test lets it go on.
_STALLING_STREAM = """
const resumed = new Promise((resolve) => (window.resumeStream = resolve));
const realFetch = window.fetch;
window.fetch = async (address, options) => {
    const response = await realFetch(address, options);
    if (!address.endsWith(":watch")) return response;
    const transform = async (chunk, stream) => {
        if (/[0-9]/.test(document.querySelector("[data-testid=cost]")?.textContent)) await resumed;
        stream.enqueue(chunk);
    };
    return new Response(response.body.pipeThrough(new TransformStream({ transform })), response);
};
"""


class Operator:
    def __init__(self, browser, server, tolerate=None, locale="en-GB"):
        self.server = server
        self.complaints = []
        self._tolerated = []
        if tolerate:
            self.tolerate(tolerate)
        context = browser.new_context(
            viewport={"width": 1280, "height": 800},
            locale=locale,
            timezone_id="America/Los_Angeles",
        )
        context.set_default_timeout(60_000)
        context.on("request", self._on_request)
        self.page = context.new_page()
        self.page.on("console", self._on_message)
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.view = self.page.get_by_role("tabpanel")
        self.details = self.page.get_by_role("complementary", name="Details")
        self.progress = self.page.get_by_role("region", name="Progress")
        self.cost = self.page.get_by_test_id("cost")
        self.page.goto(server.http)

    def _on_request(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.server.http}/", "data:")):
            self.complaints.append(f"asked another host for {request.url}")

    def _on_message(self, message):
        tolerated = any(re.search(pattern, message.text) for pattern in self._tolerated)
        if message.type == "error" and not tolerated:
            self.complaints.append(f"{message.text} {message.location['url']}")

    def tolerate(self, pattern):
        """Chromium itself logs each request that fails, also where that is what a test is about."""
        self._tolerated.append(f"^Failed to load resource.*{pattern}")

    def stall_after_the_first_plan(self):
        """So that better plans are still to come, however slowly the test gets ready for them."""
        self.page.evaluate(f"() => {{ {_STALLING_STREAM} }}")

    def await_a_better_plan(self):
        shown = self.cost.inner_text()
        self.page.evaluate("resumeStream()")
        expect(self.cost).not_to_have_text(shown)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def upload(self, content, name="plant.json"):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        self.page.get_by_label("Drop a file here").set_input_files(file)

    def start(self, deadline="30 s"):
        self.page.get_by_label("Deadline").select_option(label=deadline)
        self.button("Start planning").click()

    def open_job(self, job_id):
        self.page.goto(f"{self.server.http}/#/jobs/{job_id}")

    def show(self, tab):
        self.page.get_by_role("tab", name=tab).click()

    def expect_state(self, state):
        expect(self.page.locator(".job-header .badge")).to_have_text(state)

    def add_change(self, title, choices, value=None):
        self.view.get_by_role("combobox", name="Change").select_option(label=title)
        for field, choice in choices.items():
            self.view.get_by_role("combobox", name=field).select_option(label=choice)
        if value is not None:
            self.view.locator("[name=value]").fill(str(value))
        self.button("Add this change").click()

    def expect_new_job(self, cost):
        expect(self.page.get_by_text("What if:")).to_be_visible()
        self.expect_state("Finished")
        expect(self.cost).to_have_text(cost)

    def facts(self):
        """The facts in the details, by their titles."""
        pairs = "rows => rows.map(row => [...row.children].map(part => part.innerText))"
        rows = self.details.locator(".facts div").evaluate_all(pairs)
        return {title: " ".join(text.split()) for title, text in rows}

    def plan(self, fields, state="Finished"):
        self.open_job(submit(self.server, problem_of(fields)))
        self.expect_state(state)

    def job(self):
        """The GetJobResponse of the job that is open."""
        job = GetJobRequest(id=re.search(r"#/jobs/([^/]+)", self.page.url)[1], include_request=True)
        with self.server.client() as client:
            return client.get_job(job)

    def request(self):
        return self.job().request

    def rows(self, table):
        """The texts of a table's cells, row by row."""
        rows = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        expect(rows.first).to_be_visible()
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
        return [[" ".join(text.split()) for text in row] for row in rows.evaluate_all(cells)]

    def download(self, title):
        self.page.locator("summary", has_text="Download").click()
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=title).click()
        return started.value


def submit(server, problem, deadline=30, token=None, **fields):
    """Starts a job as another system would, and gives its id."""
    request = SolveRequest(problem=problem, deadline={"seconds": deadline}, **fields)
    with server.client(token=token) as client:
        return client.submit_job(SubmitJobRequest(request=request)).job.id


def long_job(server, **options):
    """Starts a job that goes on until it is stopped."""
    return submit(server, generate(SHAPES["farm"], seed=1), 600, target_gap=0, **options)
