"""What the release wrote opens whole. Its plant is synthetic, and uses every field."""

from collections import Counter
from operator import itemgetter

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from batchplan import Client, Tls, files
from batchplan.files.calls import export
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.jobs_pb2 import GetJobRequest, GetJobResponse
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from tests.compatibility.differences import differences
from tests.compatibility.names import fields_in_use
from tests.compatibility.site import OPERATOR, pem_files
from tests.compatibility.stored import STORED, b2mml_requests, content_of, edit_report, stored

PROBLEM = ParseDict(stored("plant.json"), Problem())
PLAN = ParseDict(stored("plan.json"), Plan())
WITH_ORDERS = [
    ("plant.json", "plan.json", "orders"),
    ("firm.json", "firm-plan.json", "firm-orders"),
]


def read(reader, path, **options):
    return reader(path, on_warning=lambda warning: pytest.fail(str(warning)), **options)


def batches_of(plan):
    return {(run.process, run.period): run.batches for run in plan.runs}


def quantities_by(orders, *columns):
    totals = Counter()
    for order in orders:
        totals[itemgetter(*columns)(order)] += float(order["quantity"].replace(",", "."))
    return totals


def exported(problem, plan, previous, **options):
    """The file's content. There must be no warning."""
    response = export(
        pb.ExportRequest(
            problem=files.read_problem(STORED / problem),
            plan=files.read_plan(STORED / plan),
            previous_file=pb.File(name=previous, content=(STORED / previous).read_bytes()),
            **options,
        )
    )
    assert not response.warnings
    return response.file.content


def test_every_field_of_the_release_is_in_use():
    in_use = {*fields_in_use(PROBLEM), *fields_in_use(PLAN)}
    assert sorted(in_use) == stored("answers/fields.json")["fields"]


@pytest.mark.parametrize("name", ["plant.json", "plant.xlsx", "tables", "tables.zip"])
def test_a_problem_opens_whole(name):
    assert read(files.read_problem, STORED / name) == PROBLEM


def test_a_plan_opens_whole():
    assert read(files.read_plan, STORED / "plan.json") == PLAN


@pytest.mark.parametrize("name", ["report.xlsx", "orders.csv", "orders-by-batch.csv"])
def test_an_export_serves_as_its_plan(name):
    plan = read(files.read_plan, STORED / name, problem=PROBLEM)
    assert batches_of(plan) == pytest.approx(batches_of(PLAN))


def test_an_edited_report_has_the_runs_that_the_release_read_from_it(tmp_path):
    edit_report(STORED / "report.xlsx", tmp_path / "edited.xlsx")
    plan = read(files.read_plan, tmp_path / "edited.xlsx", problem=PROBLEM)
    now = MessageToDict(plan, preserving_proto_field_name=True)
    assert differences(stored("edited-runs.json"), now, may_add=False) == []
    assert batches_of(plan) != pytest.approx(batches_of(PLAN))


@pytest.mark.parametrize("by_batch", [False, True])
@pytest.mark.parametrize("against", ["orders", "plan"])
@pytest.mark.parametrize(("problem", "plan", "stem"), WITH_ORDERS)
def test_an_unchanged_plan_keeps_the_orders_of_the_release(problem, plan, stem, against, by_batch):
    name = f"{stem}-by-batch.csv" if by_batch else f"{stem}.csv"
    options = {"format": pb.EXPORT_FORMAT_ORDERS, "by_batch": by_batch}
    options["decimal_mark"] = pb.DECIMAL_MARK_COMMA if by_batch else pb.DECIMAL_MARK_POINT
    now = content_of(
        name, exported(problem, plan, name if against == "orders" else plan, **options)
    )
    was = content_of(name, (STORED / name).read_bytes())
    assert {order["action"] for order in now} == {"keep"}
    assert list(now[0])[: len(was[0])] == list(was[0]), "an import may go by position"
    assert quantities_by(now, "process", "period") == quantities_by(was, "process", "period")
    if by_batch:
        assert quantities_by(now, "key") == quantities_by(was, "key")
    # Each commitment now has a row of its own.
    assert quantities_by(now, "key").keys() >= quantities_by(was, "key").keys()
    was, now = ([order for order in each if order["firm"] == "no"] for each in (was, now))
    assert differences(was, now, free=["action"]) == []


def test_an_unchanged_plan_cancels_nothing_of_the_releases_b2mml():
    options = {"format": pb.EXPORT_FORMAT_B2MML, "release_firm": True}
    now = exported("plant.json", "plan.json", "schedule.xml", **options)
    was = (STORED / "schedule.xml").read_bytes()
    assert differences(b2mml_requests(was), b2mml_requests(now)) == []


@pytest.mark.slow
def test_a_job_with_every_field_opens_whole(site):
    """tests/jobs/test_formats.py has a job in every state."""
    was = ParseDict(stored("job.json"), GetJobResponse())
    assert was.request.problem == PROBLEM
    with Client(site["BATCHPLAN_SERVER"], token=OPERATOR, tls=Tls(**pem_files(site))) as client:
        assert client.get_job(GetJobRequest(id=was.job.id, include_request=True)) == was
