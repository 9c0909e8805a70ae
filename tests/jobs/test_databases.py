"""Real databases that are paused, pooled, on several hosts or on a full disk."""

import random
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psycopg
import pytest

from batchplan.errors import UnavailableError
from batchplan.v1 import jobs_pb2 as pb
from tests.jobs.helpers import (
    has_ended,
    has_plan,
    lasting,
    listed,
    quick,
    seconds,
    submit,
    wait_for,
)
from tests.jobs.postgres import free_port
from tests.servers import wait_until

pytestmark = pytest.mark.slow


def is_up(server):
    return server.metric("batchplan_database_up")


def finishes(client):
    return has_plan(wait_for(client, submit(client, quick()), has_ended))


def test_a_paused_postgres_counts_as_down_and_does_not_keep_the_server(postgres, replica):
    server = replica(database=postgres.url)
    client = server.client()
    job_id = submit(client, lasting())
    wait_for(client, job_id, has_plan)
    with postgres.paused():
        wait_until(lambda: not is_up(server), 20)
        reason = server.wait_for("job database lost")["reason"]
        assert "does not answer" in reason or "timeout" in reason  # if it had to connect anew
        with pytest.raises(UnavailableError, match="the job database"):
            listed(client)

    wait_until(lambda: is_up(server))
    (before,) = listed(client)
    after = wait_for(client, job_id, lambda job: seconds(job) > seconds(before))
    assert (after.state, after.attempts) == (pb.JOB_STATE_RUNNING, 1)

    with postgres.paused():
        server.process.terminate()
        assert server.process.wait(30) == 0


def test_replicas_work_through_pgbouncer_and_past_a_host_that_is_down(postgres, replica):
    with postgres.pooled() as pooled:
        several = pooled.replace("@", f"@127.0.0.1:{free_port()},")
        # Both start at once, so they also race to create the tables.
        servers = [replica(database=url, wait=False) for url in (pooled, several)]
        for server in servers:
            server.wait_for("ready")
        with ThreadPoolExecutor(8) as callers:
            assert all(callers.map(finishes, [server.client() for server in servers] * 4))
        for server in servers:
            server.stop()
            assert not [line for line in server.log() if line["level"] != "info"]
        with psycopg.connect(pooled, autocommit=True, prepare_threshold=None) as neighbour:
            for _ in range(20):  # each in another session
                setting = neighbour.execute("SHOW idle_in_transaction_session_timeout")
                assert setting.fetchone() == ("0",)


def bulky(size):
    """A request that is solved at once, and that no database can compress."""
    request = quick()
    request.problem.name = random.randbytes(size // 2).hex()
    return request


def fill_with_jobs(client, size):
    accepted, refusal = [], ""
    while not refusal:
        try:
            accepted.append(submit(client, bulky(size)))
        except UnavailableError as error:
            refusal = str(error)
    assert "disk is full" in refusal or "No space left" in refusal
    return accepted


def fill_to_the_last_byte(disk):
    with (disk / "other").open("ab", buffering=0) as file, suppress(OSError):
        while True:
            file.write(bytes(4096))
    assert shutil.disk_usage(disk).free == 0
    return disk / "other"


def delete(client, job_ids):
    for job_id in job_ids:
        client.delete_job(pb.DeleteJobRequest(id=job_id))


def test_jobs_that_have_filled_sqlites_disk_can_be_deleted(small_disk, replica):
    disk = small_disk(8)
    database = f"sqlite:///{disk}/jobs.db"
    server = replica(database=database)
    client = server.client()
    large, small = fill_with_jobs(client, 800_000), fill_with_jobs(client, 200_000)
    assert all(has_plan(wait_for(client, job_id, has_ended)) for job_id in large + small)

    # Another program takes the reserve. The write-ahead log's room is enough for a deletion.
    fill_to_the_last_byte(disk)
    delete(client, [large.pop()])
    server.stop()

    # With no byte left the server still starts, and it takes jobs again once it can.
    with closing(sqlite3.connect(disk / "jobs.db")) as connection:  # a log may have room left
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    other = fill_to_the_last_byte(disk)
    server = replica(database=database)
    client = server.client()
    assert not is_up(server)
    with pytest.raises(UnavailableError, match="disk"):
        submit(client, quick())
    other.unlink()
    wait_until(lambda: is_up(server))
    delete(client, large + small)
    assert not listed(client)
    assert has_plan(wait_for(client, submit(client, bulky(1_200_000)), has_ended))


def test_a_disk_that_the_first_release_has_filled_opens_once_there_is_room(
    small_disk, replica, first_release
):
    disk = small_disk(14)
    (disk / "other").write_bytes(bytes(6 * 2**20))
    database = f"sqlite:///{disk}/jobs.db"
    old = replica(database=database, env=first_release)
    accepted = fill_with_jobs(old.client(), 800_000) + fill_with_jobs(old.client(), 100_000)
    old.stop()
    fill_to_the_last_byte(disk)

    server = replica(database=database)
    client = server.client()
    with pytest.raises(UnavailableError, match=r"disk.* full"):
        submit(client, bulky(800_000), request_id="refused")
    (disk / "other").unlink()
    wait_until(lambda: is_up(server))
    assert [job.id for job in listed(client)] == accepted[::-1]
    delete(client, accepted)
    assert finishes(client)


def test_jobs_that_have_filled_postgres_disk_can_be_deleted(small_disk, postgres, replica):
    disk = small_disk(14)
    database = postgres.database_in(disk)
    (disk / "other").write_bytes(bytes(2**17))
    server = replica(database=database)
    accepted = fill_with_jobs(server.client(), 900_000)
    other = fill_to_the_last_byte(disk)
    server.stop()

    client = replica(database=database).client()
    delete(client, accepted)
    assert not listed(client)
    other.unlink()  # a table's first vacuum makes files of its own
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute("VACUUM batchplan_requests")  # as autovacuum would within a minute
    assert has_plan(wait_for(client, submit(client, bulky(900_000)), has_ended))
