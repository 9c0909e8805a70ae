"""How a stored job changes state. Each function works in its caller's transaction.

    queued ──begin──▶ running ──record──▶ finished
       ▲─────interrupt───┴──────────────▶ failed, at the third failure
    stop: from queued or running to stopped

A job that asked for a schedule stays running after its solve, whose summary is held back until the
job finishes. From then on it no longer fails: at the third failure it finishes without a schedule.

Only the attempt that a job's row names may write to it. So a replica that was taken for dead,
or has not yet heard of a stop, cannot end the job again or put back a worse plan.
"""

import time
from copy import copy
from typing import Any, NamedTuple, TypeAlias

import sqlalchemy as sa

from batchplan.messages import conclude
from batchplan.v1 import solve_pb2
from batchplan.v1.jobs_pb2 import (
    JOB_STATE_FAILED,
    JOB_STATE_FINISHED,
    JOB_STATE_QUEUED,
    JOB_STATE_RUNNING,
    JOB_STATE_STOPPED,
    JobState,
)
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.schedule_pb2 import ScheduleResponse
from batchplan.v1.solve_pb2 import SolveResponse, Summary
from batchplan_server.service.jobs import sqlite, store
from batchplan_server.service.jobs.messages import unscheduled
from batchplan_server.service.jobs.schema import jobs, plans, solved

MAX_FAILURES = 3
SERVER_LOST = "its server died or lost the database"
# Added to a replica's name, this hides the attempt from the first release's takeover. That would
# end the job knowing nothing of a solve that is over, or of a proof that there is no plan.
_LAST_TRY = " (last try)"

State: TypeAlias = JobState.ValueType


class Beginning(NamedTuple):
    state: State | None  # the job's new one, or None if it had ended
    after_loss: bool  # whether an earlier attempt had to be counted as a failed try


def state_of(connection: sa.Connection, job_id: str) -> State | None:
    state: State | None = connection.scalar(sa.select(jobs.c.state).where(jobs.c.id == job_id))
    return state


def is_current(connection: sa.Connection, attempt: str, job_id: str) -> bool:
    return bool(connection.scalar(sa.select(jobs.c.attempt == attempt).where(jobs.c.id == job_id)))


def running_on(connection: sa.Connection, replica: str) -> list[tuple[str, str]]:
    """The attempt and the job's id, for each job that the replica is solving."""
    query = sa.select(jobs.c.attempt, jobs.c.id).where(
        jobs.c.state == JOB_STATE_RUNNING, jobs.c.replica.in_([replica, replica + _LAST_TRY])
    )
    return [(row.attempt, row.id) for row in connection.execute(query)]


def held_summary(connection: sa.Connection, job_id: str) -> Summary | None:
    """The summary of the job's solve, if only its schedule is left to make."""
    stored = connection.scalar(sa.select(solved.c.summary).where(solved.c.job == job_id))
    return None if stored is None else Summary.FromString(stored)


def begin(connection: sa.Connection, attempt: str, job_id: str, replica: str) -> Beginning:
    """Makes this the job's current attempt, unless the job has ended."""
    row = store.lock(connection, job_id)
    if row is None or row.ended is not None:
        return Beginning(None, after_loss=False)
    after_loss = row.attempt not in (None, attempt)  # the queue knew of it before we did
    if after_loss:
        interrupt(connection, row.attempt, job_id, SERVER_LOST)
    is_last_try = jobs.c.failures >= MAX_FAILURES - 1
    _change(
        connection,
        job_id,
        jobs.c.state == JOB_STATE_QUEUED,
        state=JOB_STATE_RUNNING,
        attempt=attempt,
        replica=sa.case((is_last_try, replica + _LAST_TRY), else_=replica),
        attempts=jobs.c.attempts + 1,
    )
    return Beginning(state_of(connection, job_id), after_loss)


def record(
    connection: sa.Connection,
    attempt: str,
    job_id: str,
    progress: SolveResponse,
    plan: Plan | None,
    held: Summary | None = None,
    schedule: ScheduleResponse | None = None,
) -> bool:
    """Stores progress and any new plan or schedule. False if the attempt is not current.

    A summary in `progress` finishes the job. One that is `held` ends only its solve.
    """
    row = store.lock(connection, job_id)
    if row is None or row.attempt != attempt:
        return False
    # A write whose answer was lost is repeated, and one that timed out can come after the next.
    stored_time = _progress_of(row).elapsed.ToNanoseconds()
    if row.ended is not None or progress.elapsed.ToNanoseconds() < stored_time:
        return True
    if plan is not None:
        sqlite.require_room(connection, plan.ByteSize())
        write = plans.update().where(plans.c.job == job_id)
        connection.execute(write.values(plan=plan.SerializeToString(), revision=row.revision))
    if held is not None and held_summary(connection, job_id) is None:
        connection.execute(solved.insert().values(job=job_id, summary=held.SerializeToString()))
    if schedule is not None:
        store.add_schedule(connection, job_id, schedule)
    state = JOB_STATE_FINISHED if progress.HasField("summary") else JOB_STATE_RUNNING
    _move(connection, job_id, state, progress)
    return True


def interrupt(
    connection: sa.Connection, attempt: str, job_id: str, failure: str | None
) -> State | None:
    """Ends an attempt early. Returns the job's new state, or None if the attempt is not current."""
    row = store.lock(connection, job_id)
    if row is None or row.attempt != attempt or row.ended is not None:
        return None
    progress = _progress_of(row)
    if failure is not None:
        _change(connection, job_id, failures=row.failures + 1)
        if row.failures + 1 >= MAX_FAILURES:
            detail = f"gave up after {MAX_FAILURES} failed tries; in the last, {failure}"
            if (held := held_summary(connection, job_id)) is not None:
                progress.summary.CopyFrom(unscheduled(held, detail))
                _change(connection, job_id, attempt=None, replica=None)
                return _move(connection, job_id, JOB_STATE_FINISHED, progress)
            conclude(progress, solve_pb2.STOP_REASON_WORKER_FAILURE, detail)
            return _move(connection, job_id, JOB_STATE_FAILED, progress)
    progress.stage = "queued"
    return _move(connection, job_id, JOB_STATE_QUEUED, progress)


def stop(connection: sa.Connection, job_id: str) -> bool:
    """Ends the job as it is stored, wherever it runs. False if there was nothing to end."""
    row = store.lock(connection, job_id)
    if row is None or row.ended is not None:
        return False
    progress = _progress_of(row)
    conclude(progress, solve_pb2.STOP_REASON_STOPPED)
    _move(connection, job_id, JOB_STATE_STOPPED, progress)
    return True


def _progress_of(row: sa.Row[Any]) -> SolveResponse:
    return SolveResponse.FromString(row.progress)


def _move(connection: sa.Connection, job_id: str, state: State, progress: SolveResponse) -> State:
    if progress.summary.HasField("diagnosis"):  # it can be large, and lists leave it out
        diagnosis = progress.summary.diagnosis.SerializeToString()
        connection.execute(plans.update().where(plans.c.job == job_id).values(diagnosis=diagnosis))
        progress = copy(progress)
        progress.summary.ClearField("diagnosis")
    values: dict[str, object] = {"state": state, "progress": progress.SerializeToString()}
    if state not in (JOB_STATE_RUNNING, JOB_STATE_FINISHED):
        values |= {"attempt": None, "replica": None}
    if progress.HasField("summary"):
        values["ended"] = time.time()
    _change(connection, job_id, **values)
    return state


def _change(
    connection: sa.Connection, job_id: str, *only_if: sa.ColumnElement[bool], **values: object
) -> None:
    connection.execute(jobs.update().where(jobs.c.id == job_id, *only_if).values(values))
