"""The rules that keep a stored job true when replicas race, on both databases."""

import asyncio
import socket
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from batchplan.errors import BatchplanError, InvalidInputError, NotFoundError, UnavailableError
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1 import solve_pb2
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.schedule_pb2 import ScheduleResponse
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse, Summary
from batchplan_server.service.jobs import attempts, listing, schema, store
from batchplan_server.service.jobs.database import Database
from batchplan_server.service.jobs.heartbeats import Lookout


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def do(request, tmp_path):
    """Runs one transaction on a database that holds the queued job "j"."""
    on_sqlite = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/jobs.db" if on_sqlite else request.getfixturevalue("postgres").url
    database = Database(url)

    def transact(work, *arguments):
        with database.transaction() as connection:
            return work(connection, *arguments)

    transact(schema.migrate)
    transact(store.add, pb.Job(id="j"), SolveRequest(), SolveResponse())
    yield transact
    database.close()


def found(cost, second, **fields):
    return SolveResponse(cost=cost, elapsed=timedelta(seconds=second), **fields), Plan(cost=cost)


def test_only_the_current_attempt_writes(do):
    do(attempts.begin, "old", "j", "one")
    assert do(attempts.record, "old", "j", *found(9, 1))
    assert do(attempts.begin, "new", "j", "two").after_loss
    # A retry, after the answer to a commit was lost.
    assert not do(attempts.begin, "new", "j", "two").after_loss
    assert do(attempts.record, "new", "j", *found(7, 3))
    do(attempts.record, "new", "j", *found(8, 2))  # a write that arrives late

    assert not do(attempts.record, "old", "j", *found(8, 4, summary={}))
    assert do(attempts.interrupt, "old", "j", "died") is None
    job = do(store.read, "j").job
    assert (job.state, job.attempts) == (pb.JOB_STATE_RUNNING, 2)
    assert job.progress.cost == job.progress.plan.cost == 7


def test_a_job_ends_once(do):
    do(attempts.begin, "a", "j", "one")
    assert do(attempts.record, "a", "j", *found(5, 1, summary={}))
    ended = do(store.read, "j").job
    assert do(attempts.record, "a", "j", *found(5, 1, summary={}))  # a retry
    assert do(attempts.begin, "b", "j", "two").state is None
    assert not do(attempts.stop, "j")
    assert do(store.read, "j").job == ended


def test_a_diagnosis_is_kept_but_not_listed(do):
    do(attempts.begin, "a", "j", "one")
    last = SolveResponse(summary={"diagnosis": {}})  # empty, it means that no shortage would help
    do(attempts.record, "a", "j", last, None)
    assert last.summary.HasField("diagnosis")
    assert do(store.read, "j").job.progress.summary.HasField("diagnosis")
    (listed,) = do(listing.page, pb.ListJobsRequest(state=pb.JOB_STATE_FINISHED)).jobs
    assert not listed.progress.summary.HasField("diagnosis")


def test_jobs_are_found_by_text_and_by_time(do, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_AT_ONCE", 2)
    stored = [
        {"id": "a", "problem_name": "MALMÖ resins"},
        {"id": "b", "problem_name": "100% acid", "labels": {"Line_2": "Malmö"}},
        {"id": "c0ffee", "problem_name": "1000 acids", "labels": {"line-2": "it's \\"}},
        *({"id": str(n)} for n in range(5)),
    ]
    for day, fields in enumerate(stored, 1):
        job = pb.Job(**fields, create_time=datetime(2027, 3, day, tzinfo=UTC))
        do(store.add, job, SolveRequest(), SolveResponse())

    def ids(**filters):
        request, pages = pb.ListJobsRequest(page_size=1, **filters), []
        while not pages or request.page_token:
            pages.append(do(listing.page, request))
            request.page_token = pages[-1].next_page_token
        return [job.id for page in pages for job in page.jobs]

    assert ids(query="malmö") == ids(query="lmo\N{COMBINING DIAERESIS}") == ["b", "a"]
    assert ids(query="0%") == ids(query="line_") == ["b"]
    assert ids(query="0FFE") == ids(query="'s \\") == ["c0ffee"]
    assert ids(query="resinsa") == []
    second, fourth = (datetime(2027, 3, day, tzinfo=UTC) for day in (2, 4))
    assert ids(created_after=second, created_before=fourth) == ["c0ffee", "b"]
    assert ids(created_before=second, query="malmö") == ["a"]
    assert ids(created_before={}) == []  # 1970 is a time too


def test_a_stopped_job_stays_as_it_was_stopped(do):
    do(attempts.begin, "a", "j", "one")
    do(attempts.record, "a", "j", *found(0, 1, bound=0, gap=0))
    assert do(attempts.stop, "j")
    assert not do(attempts.record, "a", "j", *found(0, 2, summary={}))
    assert do(attempts.begin, "b", "j", "one").state is None
    progress = do(store.read, "j").job.progress
    assert progress.summary.outcome == solve_pb2.OUTCOME_OPTIMAL
    assert progress.HasField("plan")  # though it is stored as no bytes


def test_lost_servers_count_as_tries_and_drains_do_not(do):
    for drain in range(10):
        do(attempts.begin, f"drained-{drain}", "j", "one")
        assert do(attempts.interrupt, f"drained-{drain}", "j", None) == pb.JOB_STATE_QUEUED
    states = [do(attempts.begin, f"lost-{n}", "j", "one").state for n in range(4)]
    assert states == [pb.JOB_STATE_RUNNING] * 3 + [pb.JOB_STATE_FAILED]
    summary = do(store.read, "j").job.progress.summary
    assert summary.outcome == solve_pb2.OUTCOME_NO_PLAN
    assert "its server died" in summary.detail


def test_the_first_schedule_stays_until_its_job_is_removed(do):
    do(schema.schedules.drop)  # as in a database from before schedules
    do(schema.migrate)
    assert do(sa.Connection.scalar, sa.select(schema.format_.c.version)) == 1
    do(attempts.begin, "a", "j", "one")
    do(attempts.record, "a", "j", *found(5, 1), Summary())
    do(attempts.stop, "j")

    rivals = [ScheduleResponse(schedule={"late_hours": hours}) for hours in range(8)]
    with ThreadPoolExecutor(len(rivals)) as threads:
        kept = list(threads.map(lambda rival: do(store.add_schedule, "j", rival), rivals))
    assert kept == [do(store.read_schedule, "j")] * len(rivals)
    assert do(store.read, "j").job.has_schedule is True

    do(store.remove, ["j"])
    assert do(attempts.held_summary, "j") is None
    for call in ((store.read_schedule, "j"), (store.add_schedule, "j", rivals[0])):
        with pytest.raises(NotFoundError):
            do(*call)


def test_a_job_that_is_solved_finishes_however_often_its_server_is_lost(do):
    do(attempts.begin, "a", "j", "one")
    for _ in range(2):  # the second is a retry
        do(attempts.record, "a", "j", *found(5, 1), Summary(detail="a dead end"))
    assert not do(store.read, "j").job.progress.HasField("summary")
    states = [do(attempts.begin, attempt, "j", "one").state for attempt in "bcd"]
    assert states == [pb.JOB_STATE_RUNNING] * 2 + [pb.JOB_STATE_FINISHED]
    assert not do(attempts.record, "c", "j", *found(5, 1, summary={}), None, ScheduleResponse())
    job = do(store.read, "j").job
    assert job.progress.summary.detail.startswith("a dead end; scheduling failed: gave up")
    assert (job.progress.plan.cost, job.has_schedule) == (5, False)


def test_a_job_is_not_removed_under_a_submission_that_may_return_it(do):
    def remove_without_waiting(connection):
        on_sqlite = connection.dialect.name == "sqlite"
        connection.exec_driver_sql(
            "PRAGMA busy_timeout = 0" if on_sqlite else "SET lock_timeout = 1"
        )
        store.remove(connection, ["j"])

    def submit_again(connection):
        store.lock_submissions(connection)
        with pytest.raises(UnavailableError, match="lock"):
            do(remove_without_waiting)
        return store.read(connection, "j").job.id

    assert do(submit_again) == "j"


def test_an_upgrade_is_applied_once_and_wholly_or_not_at_all(do, monkeypatch):
    def add_column(connection):
        connection.exec_driver_sql("ALTER TABLE batchplan_jobs ADD COLUMN priority INTEGER")

    released = schema.UPGRADES
    monkeypatch.setattr(schema, "UPGRADES", [*released, add_column, add_column])
    with pytest.raises(BatchplanError, match="priority"):
        do(schema.migrate)
    monkeypatch.setattr(schema, "UPGRADES", [*released, add_column])
    do(schema.migrate)
    do(schema.migrate)
    assert do(store.read, "j").job.state == pb.JOB_STATE_QUEUED

    monkeypatch.undo()
    with pytest.raises(BatchplanError, match="use a newer release"):
        do(schema.migrate)


@pytest.mark.parametrize(
    "address",
    [
        "jobs.db",
        "sqlite://",
        "sqlite://jobs.db",
        "sqlite:///:memory:",
        "sqlite:///file:jobs?mode=memory&uri=true",
        "mysql://me:secret@db/x",
    ],
)
def test_an_address_that_would_keep_nothing_is_refused(address):
    with pytest.raises(InvalidInputError, match=r"^database: must be sqlite:///FILE or [^@]*$"):
        Database(address)


@pytest.mark.parametrize("address", ["sqlite:///jobs.db?timeout=long", "postgresql:///x?port=five"])
def test_a_malformed_parameter_is_bad_input(address):
    with pytest.raises(InvalidInputError, match=r"^database: has a parameter that is not valid$"):
        Database(address)


def test_dbos_is_never_shown_a_failure_to_connect_that_it_would_wait_out():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        database = Database(f"postgresql://me@127.0.0.1:{deaf.getsockname()[1]}/jobs")
        with pytest.raises(UnavailableError, match="Connection refused"):
            database.engine.connect()


@pytest.mark.parametrize("address", ["sqlite:///{}/jobs.db", "postgresql://me@/x?host={}"])
def test_a_closed_database_makes_no_new_connection(address, tmp_path):
    database = Database(address.format(tmp_path))
    database.close()
    with pytest.raises(UnavailableError, match="shutting down"):
        database.engine.connect()


@pytest.mark.parametrize("hosts", ["127.0.0.1", "127.0.0.1:1,127.0.0.1:2"])
def test_a_databases_name_holds_no_password(hosts):
    name = Database(f"postgres://me:secret@{hosts}/x?password=secret").name
    assert "secret" not in name
    assert "127.0.0.1" in name


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://me:a,b%40c@one:5432,two:5433/jobs?sslmode=require",
        "postgresql://one,[::1]:5433,%2Frun%2Fpostgresql/jobs",
        "postgresql://me@one,two?target_session_attrs=any",
        "postgresql://me:a,b@one/jobs",
    ],
)
def test_an_address_means_what_it_means_to_libpq(address):
    engine = Database(address).engine
    _, ours = engine.dialect.create_connect_args(engine.url)
    assert conninfo_to_dict(address).items() <= ours.items()


def test_an_old_sqlite_is_refused_before_anything_is_written(monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(UnavailableError, match=r"need SQLite 3\.35 or later"):
        Database(f"sqlite:///{tmp_path}/jobs.db").engine.connect()
    assert not list(tmp_path.iterdir())


def test_work_that_waits_its_turn_does_not_take_the_database_for_silent(monkeypatch, tmp_path):
    monkeypatch.setattr("batchplan_server.service.jobs.database.PATIENCE", 0.5)
    database = Database(f"sqlite:///{tmp_path}/jobs.db")

    async def ask():
        await asyncio.gather(*(database.run(time.sleep, 0.02) for _ in range(200)))
        with pytest.raises(UnavailableError, match="does not answer"):
            await database.run(time.sleep, 1)

    asyncio.run(ask())


def test_a_replica_is_silent_only_after_it_has_been_watched_for_long_enough():
    now = 0
    lookout = Lookout(patience=10, clock=lambda: now)
    for now in range(11):
        assert not lookout.silent({"alive": now, "dead": 0})
    now = 11
    assert lookout.silent({"alive": 11, "dead": 0}) == {"dead"}
    now = 100  # after an outage
    assert not lookout.silent({"alive": 11})
