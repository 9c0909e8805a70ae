"""One server's part in running jobs, from start to drain."""

import asyncio
import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

from batchplan.errors import UnavailableError
from batchplan_server.engine.planner import Planner
from batchplan_server.service.jobs import heartbeats, schema
from batchplan_server.service.jobs.context import Context
from batchplan_server.service.jobs.failures import DiskFullError
from batchplan_server.service.jobs.runner import Runner
from batchplan_server.service.jobs.upkeep import Upkeep
from batchplan_server.support.logs import log

DRAIN_PATIENCE = 3.0  # for each step of a drain; past it, others take over as after a crash
REJOIN = 2.0


class Replica:
    def __init__(self, context: Context, planner: Planner, on_end: Callable[[], None]) -> None:
        self._context = context
        self._runner = Runner(context, planner, on_end)
        self._upkeep = Upkeep(context)
        self._joined = False
        self._joining: asyncio.Task[None] | None = None
        self.has_tables = False  # an older release may have left no room to add this one's

    async def join(self) -> None:
        """Opens the database, and begins to take jobs: on a full disk, as soon as there is room."""
        self._joined = True  # even if it fails half-way, there is something to undo
        try:
            await self._try_to_join()
        except DiskFullError as error:  # callers must be able to delete jobs
            log.error("job database lost", reason=str(error))
            self._joining = asyncio.create_task(self._join_later())

    async def abandon(self, job_id: str) -> None:
        """Ends any work here on a job that has ended."""
        await self._runner.abandon(job_id)

    async def hand_back(self) -> None:
        """Stops every job that runs here, and stores its best plan."""
        if self._joining:
            self._joining.cancel()
        self._context.queue.stop_taking()
        await self._runner.drain(DRAIN_PATIENCE)

    async def leave(self) -> None:
        """Tells the other replicas, who then queue again whatever this one had taken."""
        if not self._joined:
            return
        self._joined = False
        await asyncio.to_thread(self._upkeep.stop)
        # In an outage DBOS takes long to stop, and the process must not wait for that.
        leaving = threading.Thread(target=self._leave, daemon=True)
        leaving.start()
        await asyncio.to_thread(leaving.join, DRAIN_PATIENCE)

    async def _try_to_join(self) -> None:
        await asyncio.to_thread(self._join, asyncio.get_running_loop())
        log.info("jobs open", database=self._context.database.name, replica=self._context.replica)

    async def _join_later(self) -> None:
        while True:
            await asyncio.sleep(REJOIN)
            try:
                return await self._try_to_join()
            except UnavailableError:
                pass
            except Exception:
                log.exception("job upkeep failed")

    def _join(self, loop: asyncio.AbstractEventLoop) -> None:
        context = self._context
        with context.database.transaction() as connection:
            schema.migrate(connection)
        self.has_tables = True
        with context.database.transaction() as connection:
            heartbeats.beat(connection, context.replica)  # before any job is taken in its name

        def run(job_id: str) -> bool:
            # In an empty context, or DBOS would take all that follows for part of its workflow.
            turn = self._runner.run(job_id)
            done = contextvars.Context().run(asyncio.run_coroutine_threadsafe, turn, loop)
            try:
                return done.result()
            except CancelledError:
                return False

        context.queue.listen(context.settings.solve_slots, run)
        context.metrics.database_up.set(1)
        self._upkeep.start()

    def _leave(self) -> None:
        self._context.queue.stop_listening()
        with suppress(UnavailableError), self._context.database.transaction() as connection:
            heartbeats.leave(connection, self._context.replica)
