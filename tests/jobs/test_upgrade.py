"""The first release and this one share a PostgreSQL, in a rolling upgrade and on the way back."""

import json
import subprocess
import sys

import pytest

from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1.plan_pb2 import Plan
from batchplan_server.service.jobs.needs import FIRST_RELEASE
from tests.jobs.helpers import (
    get,
    has_ended,
    has_plan,
    is_scheduling,
    lasting,
    logged,
    overloaded,
    quick,
    seconds,
    stop,
    submit,
    timed,
    wait_for,
)
from tests.servers import environment, wait_until

pytestmark = pytest.mark.slow


def test_the_table_of_the_first_release_is_true(first_release):
    script = """
import json, sys
from batchplan.v1.jobs_pb2 import DESCRIPTOR
def numbers(name):
    try:
        return [field.number for field in DESCRIPTOR.pool.FindMessageTypeByName(name).fields]
    except KeyError:
        return [value.number for value in DESCRIPTOR.pool.FindEnumTypeByName(name).values][1:]
print(json.dumps({name: sorted(numbers("batchplan.v1." + name)) for name in sys.argv[1:]}))
"""
    command = [sys.executable, "-c", script, *FIRST_RELEASE]
    known = json.loads(subprocess.check_output(command, env=environment(first_release)))
    assert known == {name: list(range(1, last + 1)) for name, last in FIRST_RELEASE.items()}


def with_family(request):
    request.problem.processes[0].family = "white"
    return request


def submit_each_kind_of_new_job(client):
    plan = Plan(runs=[{"process": quick().problem.processes[0].id, "batches": 1}])
    plan.runs[0].period = quick().problem.horizon[0].id
    calm, started, changed = quick(), quick(), quick()
    changed.problem.changes.add(description="more demand")
    calm.start_plan.CopyFrom(plan)
    calm.calm = True
    started.start_plan.charges.add(part="holding")
    return [
        *(submit(client, request) for request in (with_family(quick()), calm, started, changed)),
        submit(client, timed(), schedule_deadline={"seconds": 5}),
    ]


def is_running(job):
    return job.state == pb.JOB_STATE_RUNNING


def test_each_job_is_done_by_a_release_that_understands_it(postgres, replica, first_release):
    old = replica("--job-takeover", 2, database=postgres.url, env=first_release)
    via_old = old.client()
    blocker = wait_for(via_old, submit(via_old, lasting()), is_running).id
    inherited = submit(via_old, quick())

    # The upgrade begins. The old replica is busy, so the new one does what that one queued.
    new = replica("--slots", 3, database=postgres.url)
    client = new.client()
    assert has_plan(wait_for(client, inherited, has_ended))
    on_last_try = submit(client, overloaded(), schedule_deadline={"seconds": 600})
    for attempt in (1, 2, 3):
        wait_for(client, on_last_try, lambda j, n=attempt: j.attempts == n and is_scheduling(j))
        if attempt < 3:
            wait_until(new.workers)[0].kill()
    running_new = wait_for(client, submit(client, with_family(lasting())), is_running).id
    running_plain = wait_for(client, submit(client, lasting()), has_plan).id

    # Now only the old replica has room, and it passes over the jobs before the plain one.
    stop(client, blocker)
    waiting = submit_each_kind_of_new_job(client)
    from_later_release = submit(client, with_family(quick()))
    plain = wait_for(client, submit(client, quick()), has_ended)
    assert has_plan(plain)

    # The new release crashes, and the old one takes over.
    new.process.kill()
    resumed = wait_for(via_old, running_plain, lambda job: job.attempts == 2)
    # It goes on from a plan that has fields which it does not know.
    wait_for(via_old, running_plain, lambda job: has_ended(job) or seconds(job) > seconds(resumed))
    stopped = stop(via_old, running_plain)
    assert (stopped.state, has_plan(stopped)) == (pb.JOB_STATE_STOPPED, True)
    last = wait_for(via_old, submit(via_old, quick()), has_ended)
    assert logged(old, "job running") == [blocker, plain.id, running_plain, last.id]
    assert get(via_old, running_new).state == pb.JOB_STATE_QUEUED
    assert not has_ended(get(via_old, on_last_try))

    postgres.execute(
        "UPDATE batchplan_needs SET names = names || ' Item.colour' WHERE job = %s",
        [from_later_release],
    )
    again = replica("--slots", 2, database=postgres.url)
    client = again.client()
    for job_id in [on_last_try, *waiting]:
        job = wait_for(client, job_id, has_ended)
        assert (job.state, has_plan(job)) == (pb.JOB_STATE_FINISHED, True)
    assert get(client, waiting[-1]).has_schedule
    assert logged(again, "job lost a try") == [on_last_try]
    wait_for(client, submit(client, with_family(quick())), has_ended)
    assert get(client, from_later_release).attempts == 0
    assert stop(client, running_new).attempts == 2
    assert len(logged(old, "job running")) == 4
    # Or, once it is back, the first release would not apply its own --slots.
    latest = "SELECT version_name FROM dbos.application_versions ORDER BY version_timestamp DESC"
    assert postgres.execute(latest)[0] == ("1",)
