"""A job's schedule: asked for at submission or later, and the same for everyone."""

import asyncio
from datetime import timedelta

import pytest

from batchplan.catalogue.support import refuse_unknown_fields
from batchplan.errors import ConflictError, InvalidInputError, NotFoundError, PreconditionError
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1 import solve_pb2
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.service.jobs.scheduling import make_schedule
from tests.jobs.helpers import (
    Watcher,
    get,
    has_ended,
    is_scheduling,
    listed,
    overloaded,
    quick,
    schedule,
    stop,
    stored_schedule,
    submit,
    timed,
    wait_for,
    watch,
)
from tests.schedules.support import WAREHOUSE, item, plant, process, span, worked
from tests.servers import wait_until

LONG = timedelta(seconds=600)


def test_a_job_that_has_ended_takes_a_schedule_and_keeps_it(client):
    job_id = submit(client, timed())
    job = wait_for(client, job_id, has_ended)
    assert not job.has_schedule
    assert stored_schedule(client, job_id) is None

    made = schedule(client, job_id)
    assert made.final
    assert len(made.schedule.tasks) == sum(run.batches for run in job.progress.plan.runs) > 0
    assert made.schedule.problem_hash == job.progress.plan.problem_hash
    assert schedule(client, job_id) == stored_schedule(client, job_id) == made
    job.has_schedule = True
    assert client.get_job(pb.GetJobRequest(id=job_id)) == pb.GetJobResponse(job=job)
    assert listed(client)[0].has_schedule

    client.delete_job(pb.DeleteJobRequest(id=job_id))
    with pytest.raises(NotFoundError):
        schedule(client, job_id)


def test_a_job_that_asks_for_a_schedule_has_it_when_its_stream_ends(client):
    job_id = submit(client, overloaded(), schedule_deadline=timedelta(seconds=2))
    watcher = Watcher(watch(client, job_id))
    last = watcher.last(overloaded())
    assert (last.state, last.progress.summary.detail) == (pb.JOB_STATE_FINISHED, "")
    assert last.progress.summary.parts
    assert "scheduling" in [message.progress.stage for message in watcher.messages[:-1]]
    stored = stored_schedule(client, job_id)
    assert len(stored.schedule.tasks) == 500
    assert "more hours than the clock" in stored.warnings[-1].description
    assert schedule(client, job_id, deadline=LONG) == stored


def test_a_stop_ends_the_scheduling_and_leaves_the_plan_to_be_scheduled_later(server, client):
    job_id = submit(client, overloaded(), schedule_deadline=LONG)
    watcher = Watcher(watch(client, job_id))
    wait_for(client, job_id, is_scheduling)
    with pytest.raises(PreconditionError, match="has not ended"):
        schedule(client, job_id)
    job = stop(client, job_id)
    assert (job.state, job.has_schedule) == (pb.JOB_STATE_STOPPED, False)
    assert watcher.last(overloaded()).progress.plan == job.progress.plan
    wait_until(lambda: not server.workers())

    # The call's own time-out shortens the search, so that its schedule is not lost.
    made = client.schedule_job(pb.ScheduleJobRequest(id=job_id, deadline=LONG), timeout=3).schedule
    assert stored_schedule(client, job_id) == made


def test_a_plan_that_cannot_be_scheduled_is_kept_and_the_job_says_why(client):
    nearly_always = {"R": [span(0, 167, weekly=True)]}
    problem = plant([168], [item("A", [10], **WAREHOUSE)], [process("A", {"R": 5})], nearly_always)
    request = SolveRequest(problem=problem)
    job_id = submit(client, request, schedule_deadline=LONG)
    last = Watcher(watch(client, job_id)).last(request)
    summary = last.progress.summary
    assert (last.state, summary.outcome) == (pb.JOB_STATE_FINISHED, solve_pb2.OUTCOME_OPTIMAL)
    assert summary.detail.startswith("scheduling failed: ")
    assert "downtime" in summary.detail
    with pytest.raises(InvalidInputError, match="downtime"):
        schedule(client, job_id)
    job = get(client, job_id)
    assert (job.attempts, job.has_schedule) == (1, False)


def test_a_job_without_a_plan_has_nothing_to_schedule(client):
    request = overloaded()
    request.problem.reactors[0].hours[:] = [1]
    job = wait_for(client, submit(client, request, schedule_deadline=LONG), has_ended)
    assert job.progress.summary.outcome == solve_pb2.OUTCOME_INFEASIBLE
    with pytest.raises(PreconditionError, match="has no plan"):
        schedule(client, job.id)


def test_what_cannot_be_put_on_a_clock_is_refused_at_submission(client):
    with pytest.raises(InvalidInputError) as refusal:
        submit(client, quick(), schedule_deadline=timedelta(0))
    assert [fault.field for fault in refusal.value.faults] == ["horizon", "schedule_deadline"]
    with pytest.raises(InvalidInputError, match="deadline: must be above 0 and at most"):
        schedule(client, "any", deadline=timedelta(days=2))


def test_a_retry_must_ask_for_the_same_schedule(client):
    job_id = submit(client, timed(), request_id="with-schedule", schedule_deadline=LONG)
    assert wait_for(client, job_id, has_ended).schedule_deadline.ToTimedelta() == LONG
    assert submit(client, timed(), request_id="with-schedule", schedule_deadline=LONG) == job_id
    for other in (None, LONG / 2):
        with pytest.raises(ConflictError, match="another schedule_deadline"):
            submit(client, timed(), request_id="with-schedule", schedule_deadline=other)


def test_a_plan_that_a_later_release_stored_is_scheduled():
    class Planner:
        async def schedule(self, request, **_):
            yield refuse_unknown_fields(request)

    problem, plan = worked("pipeline")
    stored = Plan.FromString(plan.SerializeToString() + b"\xf8\x07\x01")
    asked = asyncio.run(make_schedule(Planner(), SolveRequest(problem=problem), None, stored))
    assert asked.plan == plan
