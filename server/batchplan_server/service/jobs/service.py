"""The job calls.

`store` and `attempts` hold the state of every job, so any replica can answer any call. `queue`
decides which replica solves which job, `runner` does so, and `upkeep` notices a replica's death.
"""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from batchplan.errors import UnavailableError
from batchplan.v1 import jobs_pb2 as pb
from batchplan_server.engine.planner import Planner
from batchplan_server.service.jobs import attempts, listing, rules, store
from batchplan_server.service.jobs.context import UNFINISHED, Context
from batchplan_server.service.jobs.failures import DiskFullError
from batchplan_server.service.jobs.replica import Replica
from batchplan_server.service.jobs.scheduling import make_schedule
from batchplan_server.service.jobs.shared_plan import Watched
from batchplan_server.service.jobs.submissions import Submissions
from batchplan_server.service.jobs.watch import Watchers
from batchplan_server.support.logs import log


class Jobs:
    """Call `start` once the planner is warm, `drain` as it begins to drain, and `close` last."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._context = Context(planner.settings, planner.metrics)
        self._database = self._context.database
        self._watchers = Watchers(self._database)
        self._replica = Replica(self._context, planner, on_end=self._watchers.hurry)
        self._submissions = Submissions(self._context, planner)
        self._not_open: str | None = "the server is starting"

    async def start(self) -> None:
        try:
            await self._replica.join()
        except UnavailableError as error:
            if self._context.settings.database:
                raise
            # Whoever named no database may want no jobs, and may have nowhere to write.
            self._not_open = f"{error}; start the server with --database"
            log.warning("jobs are off", reason=self._not_open)
        else:
            self._not_open = None

    async def drain(self) -> None:
        await self._replica.hand_back()
        self._watchers.drain()
        await self._replica.leave()

    async def close(self) -> None:
        self._not_open = "the server is shutting down"
        await self.drain()
        await asyncio.to_thread(self._database.close)

    async def submit_job(self, request: pb.SubmitJobRequest) -> pb.SubmitJobResponse:
        self._require_open()
        job = await self._submissions.submit(request)
        job.progress.ClearField("plan")
        return pb.SubmitJobResponse(job=job)

    async def get_job(self, request: pb.GetJobRequest) -> pb.GetJobResponse:
        job_id = self._id_of(request.id)
        response = pb.GetJobResponse(job=(await self._database.transact(store.read, job_id)).job)
        if request.include_request:
            response.request.CopyFrom(await self._database.transact(store.read_request, job_id))
        if request.include_schedule and response.job.has_schedule:
            response.schedule.CopyFrom(await self._database.transact(store.read_schedule, job_id))
        return response

    async def list_jobs(self, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
        self._require_open()
        rules.check_listing(request)
        return await self._database.transact(listing.page, request)

    def watch_job(
        self, request: pb.WatchJobRequest
    ) -> AsyncGenerator[pb.WatchJobResponse | Watched, None]:
        return self._watchers.watch(self._id_of(request.id))

    async def stop_job(self, request: pb.StopJobRequest) -> pb.StopJobResponse:
        job_id = self._id_of(request.id)
        await self._stop(job_id)
        return pb.StopJobResponse(job=(await self._database.transact(store.read, job_id)).job)

    async def schedule_job(
        self, request: pb.ScheduleJobRequest, *, arrived: float, timeout: float | None
    ) -> pb.ScheduleJobResponse:
        job_id, transact = self._id_of(request.id), self._database.transact
        deadline = request.deadline if request.HasField("deadline") else None
        rules.check_deadline(deadline, self._context.settings.limits)
        job = (await transact(store.read, job_id)).job
        if job.has_schedule:
            return pb.ScheduleJobResponse(schedule=await transact(store.read_schedule, job_id))
        plan, solved = rules.final_plan(job), await transact(store.read_request, job_id)
        await self._replica.abandon(job_id)  # another replica may just have stopped it
        made = await make_schedule(
            self._planner, solved, deadline, plan, arrived=arrived, timeout=timeout
        )
        return pb.ScheduleJobResponse(schedule=await transact(store.add_schedule, job_id, made))

    async def delete_job(self, request: pb.DeleteJobRequest) -> pb.DeleteJobResponse:
        job_id = self._id_of(request.id)
        state = await self._database.transact(attempts.state_of, job_id)
        if state is None:
            raise store.not_found(job_id)
        if state in UNFINISHED:
            with suppress(DiskFullError):  # its replica also stops once it is gone
                await self._stop(job_id)
        await self._database.run(self._context.delete, [job_id])
        return pb.DeleteJobResponse()

    async def _stop(self, job_id: str) -> None:
        if await self._database.transact(attempts.stop, job_id):
            self._context.report(job_id, pb.JOB_STATE_STOPPED)
            self._watchers.hurry()
            await self._replica.abandon(job_id)
            with suppress(UnavailableError):  # left in the queue, it is skipped when its turn comes
                await self._database.run(self._context.queue.remove, [job_id])

    def _id_of(self, job_id: str) -> str:
        self._require_open()
        return rules.checked_id(job_id)

    def _require_open(self) -> None:
        if self._not_open:
            raise UnavailableError(self._not_open)
        if not self._replica.has_tables:
            raise UnavailableError("the job database's disk is too full to open it; make some room")
