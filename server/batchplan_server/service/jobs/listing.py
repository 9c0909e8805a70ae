"""Finds the stored jobs that a ListJobs asks for."""

import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

import sqlalchemy as sa

from batchplan.v1.jobs_pb2 import Job, ListJobsRequest, ListJobsResponse
from batchplan_server.service.jobs import store
from batchplan_server.service.jobs.schema import jobs, labels

PAGE_SIZE, MAX_PAGE_SIZE = 50, 500
ROWS_AT_ONCE = 2000  # after the first page's worth, while a search reads on


def page(connection: sa.Connection, request: ListJobsRequest) -> ListJobsResponse:
    size = min(request.page_size or PAGE_SIZE, MAX_PAGE_SIZE)
    rows = _newest_first(connection, request, size + 1)
    found = list(islice((row for row in rows if _matches(row.job, request)), size + 1))
    response = ListJobsResponse(jobs=map(store.job_of, found[:size]))
    for job in response.jobs:
        job.progress.ClearField("diagnosis")
    if len(found) > size:
        response.next_page_token = str(found[size - 1].number)
    return response


def _newest_first(
    connection: sa.Connection, request: ListJobsRequest, at_first: int
) -> Iterator[sa.Row[Any]]:
    """The rows that have the state and the labels, from the page's token on."""
    query = sa.select(jobs, store.HAS_SCHEDULE).order_by(jobs.c.number.desc())
    if request.state:
        query = query.where(jobs.c.state == request.state)
    for key, value in request.labels.items():
        query = query.where(jobs.c.id.in_(sa.select(labels.c.job).filter_by(key=key, value=value)))
    before, count = int(request.page_token or 2**63 - 1), at_first
    while True:
        older = query.where(jobs.c.number < sa.literal(before, sa.BigInteger))
        rows = connection.execute(older.limit(count)).all()
        yield from rows
        if len(rows) < count:
            return
        before, count = rows[-1].number, ROWS_AT_ONCE


def _matches(stored: bytes, request: ListJobsRequest) -> bool:
    # Not in SQL: every release stores the name and the time only inside the message, and the two
    # databases differ in which letters have a case.
    job = Job.FromString(stored)
    created = job.create_time.ToNanoseconds()
    if request.HasField("created_after") and created < request.created_after.ToNanoseconds():
        return False
    if request.HasField("created_before") and created >= request.created_before.ToNanoseconds():
        return False
    wanted = _folded(request.query)
    texts = job.problem_name, job.id, *job.labels.keys(), *job.labels.values()
    return any(wanted in _folded(text) for text in texts)


def _folded(text: str) -> str:
    """Without case, and with one spelling for each accented letter."""
    return unicodedata.normalize("NFC", text.casefold())
