"""Adds, reads and removes stored jobs. Each function works in its caller's transaction."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from google.protobuf.duration_pb2 import Duration

from batchplan.errors import NotFoundError
from batchplan.v1.diagnosis_pb2 import Diagnosis
from batchplan.v1.jobs_pb2 import JOB_STATE_QUEUED, Job
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.schedule_pb2 import ScheduleResponse
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from batchplan_server.service.jobs import sqlite
from batchplan_server.service.jobs.schema import (
    format_,
    jobs,
    labels,
    needs,
    plans,
    requests,
    schedules,
)

HAS_SCHEDULE = sa.exists().where(schedules.c.job == jobs.c.id).label("has_schedule")


@dataclass(frozen=True)
class Snapshot:
    """A job as it was stored at one moment. It is shared, so leave its message unchanged."""

    job: Job
    revision: int
    plan_revision: int


def not_found(job_id: str) -> NotFoundError:
    return NotFoundError(f"there is no job {job_id[:64]!r}; it may have been deleted or expired")


def lock_submissions(connection: sa.Connection) -> None:
    """Makes other submissions wait, so that request ids and the queue's limit hold exactly."""
    if connection.dialect.name == "sqlite":
        connection.execute(format_.update().values(version=format_.c.version))
    else:  # unlike an update, this needs no room on the disk
        connection.execute(sa.select(format_).with_for_update())


def lock(connection: sa.Connection, job_id: str) -> sa.Row[Any] | None:
    """The job's row, held until the transaction ends. SQLite locks only for a write."""
    touch = jobs.update().where(jobs.c.id == job_id).values(revision=jobs.c.revision + 1)
    return connection.execute(touch.returning(jobs)).first()


def add(
    connection: sa.Connection,
    job: Job,
    request: SolveRequest,
    first: SolveResponse,
    needed: Collection[str] = (),
) -> None:
    """Stores a queued job. `first` holds its warnings, and `needed` what a replica must know."""
    sqlite.require_room(connection, request.ByteSize() + first.ByteSize(), is_new_job=True)
    connection.execute(
        jobs.insert().values(
            id=job.id,
            request_id=job.request_id or None,
            job=job.SerializeToString(),
            state=JOB_STATE_QUEUED,
            progress=SolveResponse(stage="queued", elapsed=Duration()).SerializeToString(),
        )
    )
    connection.execute(
        requests.insert().values(
            job=job.id, request=request.SerializeToString(), warnings=first.SerializeToString()
        )
    )
    connection.execute(plans.insert().values(job=job.id, revision=0))
    if needed:
        connection.execute(needs.insert().values(job=job.id, names=" ".join(sorted(needed))))
    for key, value in job.labels.items():
        connection.execute(labels.insert().values(job=job.id, key=key, value=value))


def find(connection: sa.Connection, request_id: str) -> str | None:
    """The id of the job that was submitted with this request id."""
    found: str | None = connection.scalar(sa.select(jobs.c.id).filter_by(request_id=request_id))
    return found


def read(connection: sa.Connection, job_id: str, known: Snapshot | None = None) -> Snapshot:
    """The job with all its parts. What `known` already has is not fetched again."""
    plan = sa.case((plans.c.revision > (known.plan_revision if known else 0), plans.c.plan))
    warnings = sa.null() if known else requests.c.warnings
    # One statement, so that the plan and its cost come from the same moment.
    row = connection.execute(
        sa.select(jobs, HAS_SCHEDULE, plans.c.revision.label("plan_revision"))
        .add_columns(plan.label("plan"), plans.c.diagnosis, warnings.label("warnings"))
        .select_from(jobs.join(plans).join(requests))
        .where(jobs.c.id == job_id)
    ).first()
    if row is None:
        raise not_found(job_id)
    job = job_of(row)
    if known:
        job.progress.warnings.extend(known.job.progress.warnings)
    else:
        job.progress.MergeFromString(row.warnings)
    if row.plan is not None:
        job.progress.plan.CopyFrom(Plan.FromString(row.plan))
    elif known and known.plan_revision:
        job.progress.plan.CopyFrom(known.job.progress.plan)
    if row.diagnosis is not None:
        job.progress.summary.diagnosis.CopyFrom(Diagnosis.FromString(row.diagnosis))
    return Snapshot(job, row.revision, row.plan_revision)


def changes(
    connection: sa.Connection, known: Sequence[Snapshot]
) -> dict[str, Snapshot | NotFoundError]:
    """What has become of each of these jobs that has changed."""
    query = sa.select(jobs.c.id, jobs.c.revision).where(
        jobs.c.id.in_([old.job.id for old in known])
    )
    revisions = {row.id: row.revision for row in connection.execute(query)}
    news: dict[str, Snapshot | NotFoundError] = {}
    for old in known:
        if revisions.get(old.job.id) != old.revision:
            try:
                news[old.job.id] = read(connection, old.job.id, old)
            except NotFoundError as deleted:
                news[old.job.id] = deleted
    return news


def read_request(connection: sa.Connection, job_id: str) -> SolveRequest:
    stored = connection.scalar(sa.select(requests.c.request).where(requests.c.job == job_id))
    if stored is None:
        raise not_found(job_id)
    return SolveRequest.FromString(stored)


def read_schedule(connection: sa.Connection, job_id: str) -> ScheduleResponse:
    """Of a job that was seen to have one."""
    stored = connection.scalar(sa.select(schedules.c.schedule).where(schedules.c.job == job_id))
    if stored is None:
        raise not_found(job_id)
    return ScheduleResponse.FromString(stored)


def add_schedule(
    connection: sa.Connection, job_id: str, schedule: ScheduleResponse
) -> ScheduleResponse:
    """Stores the schedule unless the job has one. Returns the one that it has now."""
    if lock(connection, job_id) is None:
        raise not_found(job_id)
    if connection.scalar(sa.select(schedules.c.job).where(schedules.c.job == job_id)):
        return read_schedule(connection, job_id)
    sqlite.require_room(connection, schedule.ByteSize())
    connection.execute(schedules.insert().values(job=job_id, schedule=schedule.SerializeToString()))
    return schedule


def count_queued(connection: sa.Connection) -> int:
    query = sa.select(sa.func.count()).where(jobs.c.state == JOB_STATE_QUEUED)
    return connection.execute(query).scalar_one()


def ended_before(connection: sa.Connection, moment: float, limit: int) -> list[str]:
    return list(connection.scalars(sa.select(jobs.c.id).where(jobs.c.ended < moment).limit(limit)))


def remove(connection: sa.Connection, job_ids: Sequence[str]) -> None:
    lock_submissions(connection)  # one may have found a job by its request id, but not yet read it
    connection.execute(jobs.delete().where(jobs.c.id.in_(job_ids)))


def job_of(row: sa.Row[Any]) -> Job:
    job = Job.FromString(row.job)
    job.state = row.state
    job.attempts = row.attempts
    job.has_schedule = row.has_schedule
    job.progress.MergeFromString(row.progress)
    if row.ended is not None:
        job.end_time.FromMicroseconds(round(row.ended * 1e6))
    return job
