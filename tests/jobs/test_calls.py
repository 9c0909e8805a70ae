"""The job calls, on a real server."""

import asyncio
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from batchplan import AsyncClient
from batchplan.errors import ConflictError, InvalidInputError, NotFoundError
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1 import solve_pb2
from batchplan.v1.solve_pb2 import SolveRequest
from tests.jobs.helpers import (
    Watcher,
    get,
    has_ended,
    has_plan,
    lasting,
    listed,
    quick,
    stop,
    submit,
    wait_for,
    watch,
)
from tests.plants import case, expected
from tests.servers import wait_until


@pytest.fixture
def unique():
    return uuid.uuid4().hex


def test_a_job_is_solved_and_kept_with_its_request(client):
    labels = {"site": "Malmö 'north'; --", "empty": ""}
    job_id = submit(client, quick(), labels=labels)
    last = Watcher(watch(client, job_id)).last(quick())

    stored = client.get_job(pb.GetJobRequest(id=job_id, include_request=True))
    job = stored.job
    assert stored.request == quick()
    assert (job.state, job.attempts, job.labels) == (pb.JOB_STATE_FINISHED, 1, labels)
    assert (job.problem_name, job.deadline.seconds) == (quick().problem.name, 30)
    assert job.create_time.ToDatetime() < job.end_time.ToDatetime()
    assert job.progress.plan == last.progress.plan
    (optimum,) = expected("worked-whole-batches.json").values()
    assert job.progress.cost == pytest.approx(float(optimum))


@pytest.mark.parametrize("name", ["worked-no-demand", "short-frozen"])
def test_a_late_watcher_gets_the_end_as_solve_gives_it(server, client, name):
    request = SolveRequest(problem=case(name))
    job_id = submit(client, request)
    wait_for(client, job_id, has_ended)
    solved = list(client.solve(request))

    async def watch_async():
        async with AsyncClient(server.address) as other:
            return [message async for message in watch(other, job_id)]

    (only,) = asyncio.run(watch_async())
    assert only.progress.summary.outcome == solved[-1].summary.outcome
    assert only.progress.summary.diagnosis == solved[-1].summary.diagnosis
    assert only.progress.HasField("plan") == solved[-1].HasField("plan")
    assert only.progress.warnings == solved[0].warnings


def test_stopping_keeps_the_best_plan_for_every_watcher(server, client):
    job_id = submit(client, lasting())
    watchers = [Watcher(watch(client, job_id)) for _ in range(3)]
    wait_for(client, job_id, has_plan)
    watchers.append(Watcher(watch(client, job_id)))
    assert watchers[-1].messages[0].progress.HasField("plan")

    job = stop(client, job_id)
    assert job.state == pb.JOB_STATE_STOPPED
    assert job.progress.summary.stop_reason == solve_pb2.STOP_REASON_STOPPED
    assert all(watcher.last(lasting()).progress.plan == job.progress.plan for watcher in watchers)
    wait_until(lambda: not server.workers())
    assert stop(client, job_id) == job == get(client, job_id)


def test_deleting_a_running_job_ends_its_worker_and_frees_its_request_id(server, client, unique):
    job_id = submit(client, lasting(), request_id=unique)
    wait_for(client, job_id, lambda job: job.state == pb.JOB_STATE_RUNNING)
    client.delete_job(pb.DeleteJobRequest(id=job_id))

    wait_until(lambda: not server.workers())
    with pytest.raises(NotFoundError):
        get(client, job_id)
    assert wait_for(client, submit(client, quick(), request_id=unique), has_ended).id != job_id


def test_a_request_id_names_one_request(client, unique):
    with ThreadPoolExecutor() as callers:
        (job_id,) = set(callers.map(lambda _: submit(client, quick(), request_id=unique), range(4)))
    other = quick()
    other.seed = 1
    with pytest.raises(ConflictError, match=f"{job_id}, which has another request"):
        submit(client, other, request_id=unique)
    with pytest.raises(ConflictError, match="labels"):
        submit(client, quick(), request_id=unique, labels={"a": "b"})
    wait_for(client, job_id, has_ended)
    assert submit(client, quick(), request_id=unique) == job_id


def test_lists_are_paged_and_filtered(client, unique):
    ids = [submit(client, quick(), labels={unique: "x", "odd": str(n % 2)}) for n in range(3)]
    for job_id in ids:
        wait_for(client, job_id, has_ended)
    mine = {unique: "x"}

    first = client.list_jobs(pb.ListJobsRequest(labels=mine, page_size=2))
    client.delete_job(pb.DeleteJobRequest(id=ids[1]))  # the one that the token was made from
    second = client.list_jobs(pb.ListJobsRequest(labels=mine, page_token=first.next_page_token))
    assert [job.id for job in [*first.jobs, *second.jobs]] == ids[::-1]
    assert not second.next_page_token
    assert all(job.progress.cost and not has_plan(job) for job in first.jobs)
    assert len(listed(client, labels={**mine, "odd": "0"}, state=pb.JOB_STATE_FINISHED)) == 2
    assert not listed(client, labels={**mine, "odd": "1"})
    assert not listed(client, labels=mine, state=pb.JOB_STATE_QUEUED)


def test_a_bad_submission_is_refused_with_every_fault(client, unique):
    request = SolveRequest(problem=case("refused-unknown-reactor"), threads=-1)
    labels = {unique: "", "a b": "", "nul": "\0", "long": "x" * 201}
    with pytest.raises(InvalidInputError) as refusal:
        submit(client, request, request_id="two\nlines", labels=labels)
    fields = {fault.field for fault in refusal.value.faults}
    assert fields > {"threads", "request_id", "labels", 'labels["nul"]', 'labels["long"]'}
    assert not listed(client, labels={unique: ""})


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("page_size", -1),
        ("page_token", "9" * 19),
        ("page_token", "next"),
        ("state", 99),
        ("query", "x" * 201),
        ("created_after", {"seconds": 2**62}),
        ("created_before", {"nanos": -1}),
        ("labels", {f"key{n}": "" for n in range(33)}),
    ],
)
def test_a_bad_listing_names_the_field(client, field, value):
    with pytest.raises(InvalidInputError, match=f"^{field}: "):
        listed(client, **{field: value})


@pytest.mark.parametrize("job_id", ["0" * 32, "a\0b", "é" * 10_000], ids=["new", "nul", "long"])
def test_an_unknown_job_is_not_found(client, job_id):
    for call in (get, stop, lambda *arguments: next(watch(*arguments))):
        with pytest.raises(NotFoundError, match="there is no job"):
            call(client, job_id)
    with pytest.raises(NotFoundError):
        client.delete_job(pb.DeleteJobRequest(id=job_id))
