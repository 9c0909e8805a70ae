"""Keeps each waiting job from the replicas that would not understand it.

DBOS gives a replica only workflows of its own version, and a replica has just one. So a job waits
under a version that no replica of this release has. A replica with room offers itself the oldest
job that it understands, by giving that its own version, and DBOS does the rest.

The first release takes whatever has the version "1". A job that it understands has that version
whenever it is not on offer, so that going back to that release strands no such job.

DBOS has no call that changes a version, so these functions write to its table of workflows. Each
works in its caller's transaction.
"""

from itertools import islice
from typing import Any

import sqlalchemy as sa

from batchplan_server.service.jobs import needs, schema

FIRST_RELEASE, NOBODY = "1", "waiting"
OWN = needs.fingerprint()


def offer(connection: sa.Connection, replica: str, slots: int) -> None:
    """Offers the oldest waiting jobs that this release understands, one for each free slot."""
    workflows, jobs, needed = _workflows(connection), schema.jobs, schema.needs
    is_waiting = workflows.c.status == "ENQUEUED"
    is_taken = sa.and_(workflows.c.executor_id == replica, jobs.c.ended.is_(None))
    # One statement, or a job that is taken meanwhile would count as neither.
    rows = connection.execute(
        sa.select(jobs.c.id, needed.c.names, workflows.c.status, workflows.c.application_version)
        .select_from(jobs.join(workflows, workflows.c.workflow_uuid == jobs.c.id).outerjoin(needed))
        .where(_is_unfinished(workflows), is_waiting | is_taken)
        .order_by(jobs.c.number)
    ).all()
    waiting = [job for job in rows if job.status == "ENQUEUED"]
    room = max(slots - (len(rows) - len(waiting)), 0)
    understood = (job for job in waiting if needs.known().issuperset((job.names or "").split()))
    if due := [job.id for job in islice(understood, room) if job.application_version != OWN]:
        change = workflows.update().where(workflows.c.workflow_uuid.in_(due), is_waiting)
        connection.execute(change.values(application_version=OWN))


def withdraw(connection: sa.Connection, job_id: str | None = None) -> None:
    """Lets the first release have this job again if it understands it; with no id, all such."""
    workflows = _workflows(connection)
    which = workflows.c.workflow_uuid == job_id if job_id else sa.true()
    connection.execute(
        workflows.update()
        .where(which, _is_unfinished(workflows))
        .where(workflows.c.application_version == OWN)
        .where(~sa.exists().where(schema.needs.c.job == workflows.c.workflow_uuid))
        .values(application_version=FIRST_RELEASE)
    )


def _is_unfinished(workflows: sa.TableClause) -> sa.ColumnElement[bool]:
    # Only with these very literals does SQLite use DBOS's index, and skip the week's ended jobs.
    literals: list[sa.ColumnClause[str]] = [
        sa.literal_column(s) for s in ("'ENQUEUED'", "'PENDING'")
    ]
    return workflows.c.status.in_(literals)


def _workflows(connection: sa.Connection) -> sa.TableClause:
    names = "workflow_uuid", "status", "application_version", "executor_id"
    columns: list[sa.ColumnClause[Any]] = [sa.column(name) for name in names]
    place = None if connection.dialect.name == "sqlite" else "dbos"
    return sa.table("workflow_status", *columns, schema=place)
