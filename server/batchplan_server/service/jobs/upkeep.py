"""What each replica does in the background: beat, take over lost jobs, and delete old ones."""

import threading
import time
from collections.abc import Callable, Sequence

from batchplan.errors import UnavailableError
from batchplan_server.service.jobs import attempts, heartbeats, store
from batchplan_server.service.jobs.context import Context
from batchplan_server.service.jobs.database import PATIENCE, SILENT
from batchplan_server.support.logs import log

BEATS_PER_TAKEOVER = 10
EXPIRED_AT_ONCE = 100
LATE_BEAT = PATIENCE / 2  # seconds after which a beat that hangs counts as failed


class Upkeep:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._lookout = heartbeats.Lookout(context.settings.job_takeover)
        self._idle: set[str] = set()
        self._reachable = True
        self._beating_since: float | None = None
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        # In threads of their own, so that neither busy callers nor a long sweep delay a beat.
        for chore in (self._beat, self._time_beat, self._sweep):
            thread = threading.Thread(target=self._repeat, args=(chore,), daemon=True)
            self._threads.append(thread)
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        end = time.monotonic() + 1
        for thread in self._threads:
            thread.join(timeout=end - time.monotonic())

    def _repeat(self, chore: Callable[[], None]) -> None:
        interval = min(1.0, self._context.settings.job_takeover / BEATS_PER_TAKEOVER)
        while True:
            try:
                chore()
            except UnavailableError:
                pass  # the beat reports it
            except Exception:
                log.exception("job upkeep failed")
            if self._stopping.wait(interval):
                return

    def _beat(self) -> None:
        context, failure = self._context, None
        self._beating_since = time.monotonic()
        try:
            with context.database.transaction() as connection:
                heartbeats.beat(connection, context.replica)
                context.metrics.jobs_queued.set(store.count_queued(connection))
        except UnavailableError as error:
            failure = str(error)
        finally:
            self._beating_since = None
        self._report_database(failure)

    def _time_beat(self) -> None:
        """A database that is paused fails no beat: it only never answers."""
        since = self._beating_since
        waited = 0.0 if since is None else time.monotonic() - since
        if waited > LATE_BEAT:
            self._report_database(SILENT)
        if waited > PATIENCE:
            self._context.database.hang_up()

    def _report_database(self, failure: str | None) -> None:
        if failure and self._reachable:
            log.error("job database lost", reason=failure)
        elif not failure and not self._reachable:
            log.info("job database is back")
        self._reachable = not failure
        self._context.metrics.database_up.set(self._reachable)

    def _sweep(self) -> None:
        context = self._context
        # A full disk can be read, but nobody can beat on it.
        if self._reachable:
            takers = context.queue.takers()
            self._take_over(set(takers.values()))
            self._put_back([job for job, taker in takers.items() if taker == context.replica])
        with context.database.transaction() as connection:
            cutoff = time.time() - context.settings.job_retention
            expired = store.ended_before(connection, cutoff, EXPIRED_AT_ONCE)
        if expired:
            context.delete(expired)

    def _take_over(self, takers: set[str]) -> None:
        """Queues again the jobs of replicas that have fallen silent, or have left."""
        context = self._context
        with context.database.transaction() as connection:
            beats = heartbeats.beats(connection)
        gone = self._lookout.silent(beats) | (takers - beats.keys())
        for replica in gone - {context.replica}:
            with context.database.transaction() as connection:
                heartbeats.leave(connection, replica)
                states = {
                    job_id: attempts.interrupt(connection, attempt, job_id, attempts.SERVER_LOST)
                    for attempt, job_id in attempts.running_on(connection, replica)
                }
            for job_id, state in states.items():
                if state is not None:
                    context.report_lost_try(job_id)
                context.report(job_id, state, failure=attempts.SERVER_LOST)
            context.queue.recover(replica)

    def _put_back(self, taken: Sequence[str]) -> None:
        """Returns jobs that this replica took but is not running, as after a failed write."""
        idle = {job_id for job_id in taken if not self._context.queue.holds(job_id)}
        # A job is also idle for a moment as it starts and ends, so it must be seen twice.
        for job_id in idle & self._idle:
            self._context.queue.put_back(job_id)
        self._idle = idle - self._idle
