"""Accepts new jobs, and recognises the repeat of one that was accepted."""

import asyncio
import uuid
from contextlib import suppress

import sqlalchemy as sa

from batchplan.errors import BusyError, ConflictError, InvalidInputError, NotFoundError
from batchplan.messages import findings
from batchplan.v1.jobs_pb2 import JOB_STATE_QUEUED, Job, SubmitJobRequest
from batchplan.v1.solve_pb2 import SolveResponse
from batchplan_server.engine.planner import Planner
from batchplan_server.service.jobs import needs, rules, store
from batchplan_server.service.jobs.context import Context
from batchplan_server.worker.timing import asked_seconds

RETRY_WHEN_FULL = 30.0


class Submissions:
    def __init__(self, context: Context, planner: Planner) -> None:
        self._context = context
        self._planner = planner

    async def submit(self, request: SubmitJobRequest) -> Job:
        """The job as it is stored. A repeat needs no worker, and no room in the queue."""
        transact = self._context.database.transact
        if rules.names_a_job(request.request_id):
            # A conflict is told later, after the request's own faults.
            with suppress(ConflictError, NotFoundError):
                if earlier := await transact(_earlier_job, request):
                    return earlier
        first = await self._validate(request)
        needed = await asyncio.to_thread(needs.used_by, request)
        job = self._new_job(request)
        stored = await transact(self._accept, job, request, first, needed)
        if stored.id == job.id:
            self._context.report(job.id, JOB_STATE_QUEUED)
            self._context.queue.hurry()
        return stored

    async def _validate(self, request: SubmitJobRequest) -> SolveResponse:
        """Returns the warnings as the first message of a stream has them."""
        faults = rules.submission_faults(request, self._context.settings.limits)
        to_schedule = request.HasField("schedule_deadline")
        try:
            warnings = await self._planner.validate(request.request, to_schedule=to_schedule)
        except InvalidInputError as error:
            raise InvalidInputError([*error.faults, *faults]) from None
        if faults:
            raise InvalidInputError(faults)
        return SolveResponse(warnings=findings(warnings))

    def _new_job(self, request: SubmitJobRequest) -> Job:
        job = Job(
            id=uuid.uuid4().hex,
            labels=request.labels,
            request_id=request.request_id,
            problem_name=request.request.problem.name[: rules.MAX_TEXT],
        )
        if request.HasField("schedule_deadline"):
            job.schedule_deadline.CopyFrom(request.schedule_deadline)
        job.create_time.GetCurrentTime()
        seconds = asked_seconds(request.request, self._context.settings.limits)
        job.deadline.FromNanoseconds(round(seconds * 1e9))
        return job

    def _accept(
        self,
        connection: sa.Connection,
        job: Job,
        request: SubmitJobRequest,
        first: SolveResponse,
        needed: frozenset[str],
    ) -> Job:
        """Stores and queues the job, or returns the one that its request id names by now."""
        store.lock_submissions(connection)
        if request.request_id and (earlier := _earlier_job(connection, request)):
            return earlier
        if store.count_queued(connection) >= (limit := self._context.settings.max_queued_jobs):
            raise BusyError(f"the job queue is full, at its limit of {limit:,}", RETRY_WHEN_FULL)
        store.add(connection, job, request.request, first, needed)
        self._context.queue.put(connection, job.id, suits_first_release=not needed)
        return store.read(connection, job.id).job


def _earlier_job(connection: sa.Connection, request: SubmitJobRequest) -> Job | None:
    """The job that has the request's id. Raises ConflictError if it differs in anything else."""
    if not (job_id := store.find(connection, request.request_id)):
        return None
    earlier = store.read(connection, job_id).job
    deadlines = [m.schedule_deadline for m in (earlier, request) if m.HasField("schedule_deadline")]
    if store.read_request(connection, job_id) != request.request:
        other = "request"
    elif earlier.labels != request.labels:
        other = "set of labels"
    elif len(deadlines) == 1 or earlier.schedule_deadline != request.schedule_deadline:
        other = "schedule_deadline"
    else:
        return earlier
    raise ConflictError(
        f"request id {request.request_id!r} belongs to job {job_id}, which has another {other}"
    )
