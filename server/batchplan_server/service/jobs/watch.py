"""Turns stored jobs into streams. Watchers see only what is stored, so it is never taken back."""

import asyncio
import itertools
import math
import time
from collections.abc import AsyncGenerator, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy

from batchplan.errors import BatchplanError, InternalError, UnavailableError
from batchplan.v1.jobs_pb2 import WatchJobResponse
from batchplan_server.service.jobs import store
from batchplan_server.service.jobs.database import Database
from batchplan_server.service.jobs.messages import without
from batchplan_server.service.jobs.shared_plan import SharedPlan, Watched
from batchplan_server.service.jobs.store import Snapshot
from batchplan_server.support.logs import log
from batchplan_server.worker.timing import HEARTBEAT, INTERVAL


class _Feed:
    """One job's newest snapshot and its plan, for all of its watchers on this replica."""

    def __init__(self, job_id: str) -> None:
        self.job_id = job_id
        self.snapshot: Snapshot | None = None  # until its first watcher has read it
        self.plan: SharedPlan | None = None
        self.error: BatchplanError | None = None
        self.watchers = 0
        self._changed = asyncio.Event()
        self._reading = asyncio.Lock()
        self._read_at = -math.inf

    def publish(self, news: Snapshot | BatchplanError) -> None:
        known = self.snapshot
        if isinstance(news, BatchplanError):
            self.error = news
        elif known is None or news.revision > known.revision:
            self.snapshot, progress = news, news.job.progress
            if known is None or news.plan_revision != known.plan_revision:
                self.plan = SharedPlan(progress.plan) if progress.HasField("plan") else None
        self._changed.set()
        self._changed.clear()

    async def fresh(self, database: Database) -> Snapshot:
        """As it is stored now: a new watcher may have seen more on another replica than the last
        poll did. Those who come together share one reading."""
        asked = time.monotonic()
        async with self._reading:
            if self._read_at <= asked and not self.error:
                began = time.monotonic()
                try:
                    await self._read(database)
                except BatchplanError as error:  # or each would wait out a silent database in turn
                    self.publish(error)
                self._read_at = began
        if self.error:
            raise copy(self.error)
        assert self.snapshot
        return self.snapshot

    async def _read(self, database: Database) -> None:
        if self.snapshot is None:
            self.publish(await database.transact(store.read, self.job_id))
        else:
            for news in (await database.transact(store.changes, [self.snapshot])).values():
                self.publish(news)

    async def after(self, seen: Snapshot) -> Snapshot:
        """The next snapshot that is newer than `seen`; after a quiet while, `seen` again."""
        assert self.snapshot
        with suppress(TimeoutError):
            async with asyncio.timeout(HEARTBEAT):
                while self.snapshot.revision <= seen.revision and not self.error:
                    await self._changed.wait()
        if self.snapshot.revision > seen.revision:
            return self.snapshot
        if self.error:
            raise copy(self.error)  # a shared error would gather every watcher's frames
        return seen


class Watchers:
    """However many watch, a replica asks once in each interval which of their jobs changed."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._feeds: dict[str, _Feed] = {}
        self._polling: asyncio.Task[None] | None = None
        self._hurry = asyncio.Event()
        self._draining = False

    async def watch(self, job_id: str) -> AsyncGenerator[WatchJobResponse | Watched, None]:
        with self._feed_of(job_id) as feed:
            sent, snapshot = None, await feed.fresh(self._database)
            for sequence in itertools.count(1):
                yield _message(snapshot, feed.plan, sent, sequence)
                if snapshot.job.progress.HasField("summary"):
                    return
                if self._polling is None or self._polling.done():
                    self._polling = asyncio.create_task(self._poll())
                sent, snapshot = snapshot, await feed.after(snapshot)

    def hurry(self) -> None:
        """Spares watchers the wait for the next poll, as when a job has ended here."""
        self._hurry.set()

    def drain(self) -> None:
        """Ends every stream after its newest plan."""
        self._draining = True
        self.hurry()

    @contextmanager
    def _feed_of(self, job_id: str) -> Iterator[_Feed]:
        feed = self._feeds.get(job_id)
        if feed is None or feed.error:
            feed = self._feeds[job_id] = _Feed(job_id)
        feed.watchers += 1
        try:
            yield feed
        finally:
            feed.watchers -= 1
            if not feed.watchers and self._feeds.get(job_id) is feed:
                del self._feeds[job_id]

    async def _poll(self) -> None:
        while self._feeds:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._hurry.wait(), INTERVAL)
            self._hurry.clear()
            known = [feed.snapshot for feed in self._feeds.values() if feed.snapshot]
            last, feeds = self._draining, {old.job.id: self._feeds[old.job.id] for old in known}
            try:
                for job_id, news in (await self._database.transact(store.changes, known)).items():
                    feeds[job_id].publish(news)
                if last:
                    raise UnavailableError("the server is shutting down; the job goes on")
            except BatchplanError as error:
                _end(feeds.values(), error)
            except Exception:
                log.exception("watching jobs failed")
                _end(feeds.values(), InternalError("the server failed; its log has more"))


def _end(feeds: Iterable[_Feed], error: BatchplanError) -> None:
    for feed in feeds:
        feed.publish(error)


def _message(
    snapshot: Snapshot, plan: SharedPlan | None, sent: Snapshot | None, sequence: int
) -> WatchJobResponse | Watched:
    """The snapshot and its plan, less what a stream that has had `sent` does not repeat."""
    stored = snapshot.job.progress
    left_out = ["plan", "warnings"] if sent else ["plan"]
    if sent and sent.plan_revision == snapshot.plan_revision and not stored.HasField("summary"):
        plan, left_out = None, [*left_out, "source"]
    message = WatchJobResponse(progress=without(stored, *left_out), state=snapshot.job.state)
    message.progress.sequence = sequence
    return Watched(message, plan) if plan else message
