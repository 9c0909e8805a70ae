"""Real servers and databases are killed, drained and filled, and no job is lost."""

import resource
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import psutil
import pytest

from batchplan.errors import BusyError, UnavailableError
from batchplan.jobs import reconnecting
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1 import solve_pb2
from tests.jobs.helpers import (
    TAKEOVER,
    Watcher,
    get,
    has_ended,
    has_plan,
    is_scheduling,
    lasting,
    listed,
    logged,
    overloaded,
    quick,
    schedule,
    seconds,
    stop,
    stored_schedule,
    submit,
    timed,
    wait_for,
    watch,
)
from tests.servers import is_gone, wait_until

pytestmark = pytest.mark.slow


def balanced(servers, job_id):
    """A watch as through a load balancer, which passes each connection to a live server."""

    def connect(timeout):
        alive = next(server for server in servers if server.process.poll() is None)
        with alive.client() as client:
            yield from watch(client, job_id, timeout=timeout, patience=0)

    return reconnecting(connect, None, patience=120)


def solves_on(server):
    return sum(line["event"] == "solve ended" for line in server.log())


@pytest.mark.timeout(600)
def test_thirty_jobs_outlive_a_replica_and_a_restart_of_postgres(postgres, replica):
    # Both start at once, so they also race to create the tables.
    doomed, survivor = (replica("--slots", 2, database=postgres.url, wait=False) for _ in "ab")
    doomed.wait_for("ready")
    survivor.wait_for("ready")
    client = survivor.client()
    # Four long jobs hold every slot while the rest are submitted and a third replica starts.
    requests = {submit(client, request): request for request in [lasting()] * 4}
    held = list(requests)
    for request in [lasting(5), *[quick()] * 12] * 2:
        requests[submit(client, request)] = request
    watchers = [(job_id, Watcher(balanced([doomed, survivor], job_id))) for job_id in requests]
    watchers += [(job_id, Watcher(watch(client, job_id))) for job_id in held]
    before = {job_id: wait_for(client, job_id, has_plan) for job_id in held}

    third = replica("--slots", 2, database=postgres.url)
    wait_until(lambda: len(logged(third, "job finished")) >= 6, 120)
    assert [get(client, job_id).attempts for job_id in held] == [1] * 4
    assert {get(client, job_id).state for job_id in held} == {pb.JOB_STATE_RUNNING}

    orphans = logged(doomed, "job running")
    assert len(orphans) == 2
    doomed.process.kill()
    postgres.crash()
    assert len(logged(third, "job finished")) < 26
    time.sleep(TAKEOVER + 1)  # long enough for the living to look dead
    postgres.start()
    wait_until(lambda: survivor.metric("batchplan_database_up"))
    for job_id in orphans:
        wait_for(client, job_id, lambda job: job.attempts == 2)
    for job_id in held:
        job = stop(client, job_id)
        assert job.progress.cost <= before[job_id].progress.cost
        assert job.attempts == (2 if job_id in orphans else 1)

    for job_id, watcher in watchers:
        last = watcher.last(requests[job_id]).progress
        assert last.HasField("plan")
        assert last.plan == get(client, job_id).progress.plan
    jobs = listed(client)
    assert sorted(job.id for job in jobs) == sorted(requests)
    assert {(job.state, job.attempts) for job in jobs if job.id not in held} == {
        (pb.JOB_STATE_FINISHED, 1)
    }
    ends = [
        job_id
        for server in (doomed, survivor, third)
        for event in ("job finished", "job stopped", "job failed")
        for job_id in logged(server, event)
    ]
    assert sorted(ends) == sorted(requests)


def test_thirty_jobs_outlive_a_kill_and_a_restart_on_sqlite(replica):
    server = replica()
    client = server.client()
    held = submit(client, lasting())
    requests = {held: lasting()}
    for request in [lasting(3), *[quick()] * 28]:
        requests[submit(client, request)] = request
    watchers = {job_id: Watcher(watch(client, job_id)) for job_id in requests}
    before = wait_for(client, held, has_plan)
    (worker,) = server.workers()

    server.process.kill()
    wait_until(lambda: is_gone(worker))
    restarted = replica("--listen", server.address, "--slots", 2)
    client = restarted.client()
    resumed = wait_for(
        client, held, lambda job: job.attempts == 2 and job.progress.stage != "queued"
    )
    assert resumed.progress.cost <= before.progress.cost
    assert seconds(resumed) >= seconds(before)
    stop(client, held)

    for job_id, watcher in watchers.items():
        assert watcher.last(requests[job_id]).progress.HasField("plan")
    ends = logged(restarted, "job finished") + logged(restarted, "job stopped")
    assert sorted(ends) == sorted(requests)


def test_a_job_that_keeps_killing_its_worker_fails_and_keeps_its_plan(replica):
    server = replica()
    client = server.client()
    job_id = submit(client, lasting())
    watcher = Watcher(watch(client, job_id))
    wait_for(client, job_id, has_plan)
    for _ in range(3):
        (worker,) = wait_until(server.workers)
        worker.kill()
        wait_until(lambda worker=worker: worker not in server.workers())

    last = watcher.last(lasting())
    assert (last.state, get(client, job_id).attempts) == (pb.JOB_STATE_FAILED, 3)
    assert last.progress.HasField("plan")
    assert last.progress.summary.stop_reason == solve_pb2.STOP_REASON_WORKER_FAILURE
    assert "3 failed tries" in last.progress.summary.detail
    assert "SIGKILL" in last.progress.summary.detail
    assert server.metric("batchplan_jobs_total", state="failed") == 1
    assert wait_for(client, submit(client, quick()), has_ended).state == pb.JOB_STATE_FINISHED


def test_a_drain_hands_jobs_over_and_is_not_a_try(replica):
    # Nobody would be taken for dead within this test, so only a hand-over can move the job.
    flags = ["--job-takeover", 1000, "--drain-seconds", 1000]
    old = replica(*flags)
    job_id = submit(old.client(), lasting())
    wait_for(old.client(), job_id, has_plan)
    new = replica(*flags)
    client = new.client()
    for attempt in (1, 2):  # one more try would be the last
        wait_until(lambda n=attempt: get(client, job_id).attempts == n)
        (worker,) = wait_until(lambda: old.workers() + new.workers())
        worker.kill()
    wait_for(client, job_id, lambda job: job.attempts == 3)
    if wait_until(lambda: old.workers() + new.workers()) != old.workers():
        old, new = new, old
    client = new.client()
    cut_off = Watcher(watch(old.client(), job_id, patience=0))
    steady = Watcher(watch(client, job_id))

    old.process.terminate()
    assert old.process.wait(30) == 0
    cut_off.join(30)
    assert "the job goes on" in str(cut_off.error)
    handed = cut_off.messages[-1]
    assert handed.state == pb.JOB_STATE_QUEUED
    job = wait_for(client, job_id, lambda job: job.attempts == 4 or has_ended(job))
    assert job.state == pb.JOB_STATE_RUNNING
    stop(client, job_id)
    assert steady.last(lasting()).progress.cost <= handed.progress.cost


def test_a_frozen_replica_loses_its_job_and_cannot_write_over_the_next(postgres, replica):
    frozen = replica(database=postgres.url)
    job_id = submit(frozen.client(), lasting())
    wait_for(frozen.client(), job_id, has_plan)
    successor = replica(database=postgres.url)
    client = successor.client()
    watcher = Watcher(watch(client, job_id))

    frozen.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(client, job_id, lambda job: job.attempts == 2)
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    wait_until(lambda: not frozen.workers())
    other = wait_for(client, submit(client, quick()), has_ended)
    assert logged(frozen, "job finished") == [other.id]
    assert logged(successor, "job lost a try") == [job_id]
    assert stop(client, job_id).attempts == 2
    watcher.last(lasting())


def test_replicas_agree_on_one_schedule_and_take_over_a_job_that_is_being_scheduled(
    postgres, replica
):
    servers = [replica("--job-takeover", 2, database=postgres.url, wait=False) for _ in "ab"]
    for server in servers:
        server.wait_for("ready")
    clients = [server.client() for server in servers]
    ended = wait_for(clients[0], submit(clients[0], overloaded()), has_ended).id
    with ThreadPoolExecutor() as threads:
        one, other = threads.map(lambda c: schedule(c, ended, deadline={"seconds": 2}), clients)
    assert one == other == stored_schedule(clients[1], ended)

    job_id = submit(clients[0], overloaded(), schedule_deadline=timedelta(seconds=15))
    solved = wait_for(clients[0], job_id, is_scheduling).progress
    doomed, survivor = servers if job_id in logged(servers[0], "job running") else servers[::-1]
    doomed.process.kill()
    client, solves = survivor.client(), solves_on(survivor)
    last = Watcher(watch(client, job_id)).last(overloaded())
    assert (last.state, get(client, job_id).attempts) == (pb.JOB_STATE_FINISHED, 2)
    assert (last.progress.plan, last.progress.elapsed) == (solved.plan, solved.elapsed)
    assert len(stored_schedule(client, job_id).schedule.tasks) == 500
    assert solves_on(survivor) == solves


def test_a_schedule_that_is_cut_short_is_not_kept_and_costs_no_second_solve(replica):
    old = replica("--slots", 2)
    client = old.client()
    scheduled = wait_for(
        client, submit(client, timed(), schedule_deadline={"seconds": 600}), has_ended
    ).id
    ended = wait_for(client, submit(client, overloaded()), has_ended).id
    job_id = submit(client, overloaded(), schedule_deadline={"seconds": 600})
    watcher = Watcher(watch(client, job_id))
    wait_for(client, job_id, is_scheduling)
    with ThreadPoolExecutor() as threads:
        asked = threads.submit(schedule, client, ended, deadline={"seconds": 600})
        # By then each has sent its first schedule.
        wait_until(lambda: sum(w.cpu_times().user > 1 for w in old.workers()) == 2)
        with pytest.raises(BusyError):
            schedule(client, ended)
        assert schedule(client, scheduled).final  # it needs no slot
        old.process.terminate()
        with pytest.raises(UnavailableError, match="shutting down"):
            asked.result()
    assert old.process.wait(30) == 0

    new = replica("--listen", old.address)
    client = new.client()
    assert stored_schedule(client, ended) is None
    for attempt in (2, 3, 4):  # the drain was no try
        wait_for(client, job_id, lambda job, n=attempt: job.attempts == n and is_scheduling(job))
        wait_until(new.workers)[0].kill()
    last = watcher.last(overloaded())
    summary = last.progress.summary
    assert (last.state, summary.outcome) == (pb.JOB_STATE_FINISHED, solve_pb2.OUTCOME_OPTIMAL)
    assert summary.detail.startswith("scheduling failed: gave up after 3 failed tries")
    assert stored_schedule(client, job_id) is None
    assert solves_on(new) == 0


def test_an_outage_gives_a_clear_error_and_the_work_goes_on(postgres, replica):
    server = replica(database=postgres.url)
    client = server.client()
    job_id = submit(client, lasting(5))
    watcher = Watcher(watch(client, job_id))
    wait_for(client, job_id, lambda job: job.state == pb.JOB_STATE_RUNNING)
    wait_until(server.workers)  # by now it has read its request

    postgres.crash()
    for call in (lambda: get(client, job_id), lambda: submit(client, quick())):
        with pytest.raises(UnavailableError, match="the job database is unavailable: "):
            call()
    wait_until(lambda: server.metric("batchplan_database_up") == 0)
    server.wait_for("solve ended")
    assert list(client.solve(quick()))[-1].HasField("plan")

    postgres.start()
    assert watcher.last(lasting()).state == pb.JOB_STATE_FINISHED
    assert [(job.id, job.attempts) for job in listed(client)] == [(job_id, 1)]
    wait_until(lambda: server.metric("batchplan_database_up") == 1)

    wait_for(client, submit(client, lasting()), has_plan)
    postgres.crash()
    server.process.terminate()
    assert server.process.wait(30) == 0


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_refuses_new_jobs_and_loses_no_old_one(replica):
    server = replica()
    client = server.client()
    job_id, waiting = submit(client, lasting(6)), submit(client, quick())
    watcher = Watcher(watch(client, job_id))
    wait_for(client, job_id, has_plan)

    # The kernel now refuses every write of the server's to a file, and no privilege is needed.
    process = psutil.Process(server.process.pid)
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
    with pytest.raises(UnavailableError, match="disk"):
        submit(client, quick())
    stored = get(client, job_id)
    wait_until(lambda: not server.workers())
    assert get(client, job_id) == stored
    assert watcher.messages[-1].progress.cost >= stored.progress.cost

    process.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert watcher.last(lasting()).state == pb.JOB_STATE_FINISHED
    assert has_plan(wait_for(client, waiting, has_ended))
    assert [(job.id, job.attempts) for job in listed(client)] == [(waiting, 1), (job_id, 1)]
