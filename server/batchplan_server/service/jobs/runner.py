"""Runs the jobs that the queue gives to this replica, and stores what they find."""

import asyncio
import time
import uuid
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from copy import copy
from functools import partial
from typing import Any, TypeVar

from batchplan.errors import BusyError, NotFoundError, UnavailableError
from batchplan.v1.jobs_pb2 import (
    JOB_STATE_FINISHED,
    JOB_STATE_QUEUED,
    JOB_STATE_RUNNING,
)
from batchplan_server.engine.planner import Planner
from batchplan_server.engine.slots import Slot
from batchplan_server.service.jobs import attempts, store
from batchplan_server.service.jobs.context import UNFINISHED, Context
from batchplan_server.service.jobs.running import RunningJob
from batchplan_server.service.jobs.scheduling import make_schedule
from batchplan_server.worker.timing import HEARTBEAT

T = TypeVar("T")

SLOT_PATIENCE = 5.0  # then a job goes back to the queue, where an idle replica can take it
RECHECK = 0.5  # how often to ask whether the job is still ours, or the database is back
REST_PER_WRITE = 9  # so that storing a job's plans takes about a tenth of one core at most


class Runner:
    def __init__(self, context: Context, planner: Planner, on_end: Callable[[], None]) -> None:
        self._context = context
        self._planner = planner
        self._on_end = on_end
        self._draining = asyncio.Event()
        self._tasks: set[asyncio.Task[Any]] = set()
        self._work: dict[str, RunningJob] = {}

    async def run(self, job_id: str) -> bool:
        """Gives the job one turn, and returns whether it has ended."""
        if self._draining.is_set():
            return False
        task = asyncio.current_task()
        assert task is not None
        self._tasks.add(task)
        try:
            state = await self._insist(attempts.state_of, job_id)
            if state in UNFINISHED:
                state = await self._attempt(job_id)
                if state is None:  # stopped, deleted or taken over: no longer ours to end
                    return False
            if state == JOB_STATE_QUEUED and not self._draining.is_set():
                await self._context.database.run(self._context.queue.put_back, job_id)
            return state not in UNFINISHED
        except (UnavailableError, NotFoundError):
            return False  # upkeep, here or on another replica, finds what is left of it
        finally:
            self._tasks.remove(task)

    async def abandon(self, job_id: str) -> None:
        """Frees the slot of a job that has ended now, and not at its next look at the database."""
        if work := self._work.get(job_id):
            await work.cancel()

    async def drain(self, patience: float) -> None:
        """Stops every solve, and marks its job as queued again at no cost to its tries."""
        self._draining.set()
        if self._tasks:
            _, late = await asyncio.wait(self._tasks, timeout=patience)
            for task in late:
                task.cancel()
            await asyncio.gather(*late, return_exceptions=True)

    async def _attempt(self, job_id: str) -> attempts.State | None:
        """Runs the job if a slot comes free. Returns the state that this left it in, if any."""
        attempt = uuid.uuid4().hex
        async with AsyncExitStack() as stack:
            try:
                slot = await stack.enter_async_context(self._planner.slot(patience=SLOT_PATIENCE))
            except BusyError:
                return JOB_STATE_QUEUED
            replica = self._context.replica
            state, after_loss = await self._insist(attempts.begin, attempt, job_id, replica)
            if after_loss:
                self._context.report_lost_try(job_id)
            self._context.report(job_id, state)
            if state != JOB_STATE_RUNNING:
                return state
            work = await self._start(job_id, slot)
            self._work[job_id] = work
            stack.callback(self._work.pop, job_id, None)
            stack.push_async_callback(work.cancel)
            if not await self._store_while_running(attempt, job_id, work):
                return None
        # The slot is free again, for the last write may have to wait out an outage.
        return await self._store_end(attempt, job_id, work)

    async def _start(self, job_id: str, slot: Slot) -> RunningJob:
        """Goes on from where the job is stored."""
        request = await self._insist(store.read_request, job_id)
        job = (await self._insist(store.read, job_id)).job
        held = await self._insist(attempts.held_summary, job_id)
        planner, stop = self._planner, self._draining
        solve = partial(planner.solve, request, slot=slot, resume=job.progress, stop=stop)
        schedule = partial(
            make_schedule, planner, request, job.schedule_deadline, slot=slot, stop=stop
        )
        wants_schedule = job.HasField("schedule_deadline")
        return RunningJob(job.progress, held, solve, schedule if wants_schedule else None)

    async def _store_while_running(self, attempt: str, job_id: str, work: RunningJob) -> bool:
        """Keeps the database up with the work until that ends. False if the job is not ours."""
        transact = self._context.database.transact
        stored = work.progress
        while not work.task.done():
            progress, plan, held = work.progress, work.unstored_plan, work.held
            work.changed.clear()
            began = time.monotonic()
            try:
                if progress is stored:
                    current = await transact(attempts.is_current, attempt, job_id)
                else:
                    current = await transact(attempts.record, attempt, job_id, progress, plan, held)
            except UnavailableError:
                await asyncio.wait([work.task], timeout=RECHECK)
                continue
            if not current:
                return False
            stored = progress
            if plan is not None:
                work.mark_stored(plan)
                rest = REST_PER_WRITE * (time.monotonic() - began)
                await asyncio.wait([work.task], timeout=min(rest, HEARTBEAT))
            with suppress(TimeoutError):
                await asyncio.wait_for(work.changed.wait(), RECHECK)
        return True

    async def _store_end(
        self, attempt: str, job_id: str, work: RunningJob
    ) -> attempts.State | None:
        last = copy(work.progress)  # a write that timed out may still be reading the original
        if work.summary is not None:
            last.summary.CopyFrom(work.summary)
            last.ClearField("diagnosis")
        found = work.unstored_plan, work.held, work.schedule
        if not await self._insist(attempts.record, attempt, job_id, last, *found):
            return None
        state: attempts.State | None = JOB_STATE_FINISHED
        if work.summary is None:
            state = await self._insist(attempts.interrupt, attempt, job_id, work.failure)
        self._context.report(job_id, state, failed_try=work.failure is not None)
        self._on_end()
        return state

    async def _insist(self, work: Callable[..., T], *arguments: Any) -> T:
        """Repeats a transaction until the database is back, or the server shuts down."""
        while True:
            try:
                return await self._context.database.transact(work, *arguments)
            except UnavailableError:
                if self._draining.is_set():
                    raise
                await asyncio.sleep(RECHECK)
