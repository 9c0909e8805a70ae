"""Turns a stored job into streams. Watchers see only what is stored, so it is never taken back."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from batchplan.errors import UnavailableError
from batchplan.v1.jobs_pb2 import WatchJobResponse
from batchplan_server.jobs import store
from batchplan_server.jobs.database import Database
from batchplan_server.jobs.messages import without
from batchplan_server.jobs.store import Snapshot
from batchplan_server.timing import HEARTBEAT, INTERVAL


class _Feed:
    """Polls one job for all of its watchers on this replica."""

    def __init__(self, database: Database, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.watchers = 0
        self.hurry = asyncio.Event()
        self._polled = asyncio.Event()
        self._last = False
        self.task = asyncio.create_task(self._poll(database))
        self.task.add_done_callback(self._ended)

    async def after(self, seen: Snapshot) -> Snapshot:
        """The first snapshot that is newer than `seen`; after a quiet while, `seen` again."""
        with suppress(TimeoutError):
            async with asyncio.timeout(HEARTBEAT):
                while self.snapshot.revision <= seen.revision and not self.task.done():
                    await self._polled.wait()
        if self.snapshot.revision > seen.revision:
            return self.snapshot
        if self.task.done():
            self.task.result()
        return seen

    def finish(self) -> None:
        """Polls once more, and then ends every stream."""
        self._last = True
        self.hurry.set()

    async def _poll(self, database: Database) -> None:
        last = False
        while not last:
            with suppress(TimeoutError):
                await asyncio.wait_for(self.hurry.wait(), INTERVAL)
            self.hurry.clear()
            last = self._last
            self.snapshot = await database.transact(store.read, self.snapshot.job.id, self.snapshot)
            self._polled.set()
            self._polled.clear()
        raise UnavailableError("the server is shutting down; the job goes on, so watch it again")

    def _ended(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled():
            task.exception()  # or asyncio logs it when no watcher is left to ask
        self._polled.set()


class Watchers:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._feeds: dict[str, _Feed] = {}
        self._draining = False

    async def watch(self, job_id: str) -> AsyncGenerator[WatchJobResponse, None]:
        # Read afresh: the feed may lag behind what this watcher has seen on another replica.
        snapshot = await self._database.transact(store.read, job_id)
        message = _message(snapshot, None, 1)
        yield message
        if message.progress.HasField("summary"):
            return
        feed = self._join(snapshot)
        try:
            while not message.progress.HasField("summary"):
                sent, snapshot = snapshot, await feed.after(snapshot)
                message = _message(snapshot, sent, message.progress.sequence + 1)
                yield message
        finally:
            self._leave(job_id, feed)

    def hurry(self, job_id: str) -> None:
        """Spares this replica's watchers the wait for the next poll."""
        if feed := self._feeds.get(job_id):
            feed.hurry.set()

    def drain(self) -> None:
        """Ends every stream after its newest plan."""
        self._draining = True
        for feed in self._feeds.values():
            feed.finish()

    def _join(self, snapshot: Snapshot) -> _Feed:
        feed = self._feeds.get(snapshot.job.id)
        if feed is None or feed.task.done():
            feed = self._feeds[snapshot.job.id] = _Feed(self._database, snapshot)
        if self._draining:
            feed.finish()
        feed.watchers += 1
        return feed

    def _leave(self, job_id: str, feed: _Feed) -> None:
        feed.watchers -= 1
        if not feed.watchers:
            feed.task.cancel()
            if self._feeds.get(job_id) is feed:
                del self._feeds[job_id]


def _message(snapshot: Snapshot, sent: Snapshot | None, sequence: int) -> WatchJobResponse:
    """The snapshot, less what a stream that has had `sent` does not repeat."""
    stored = snapshot.job.progress
    left_out = ["warnings"] if sent else []
    if sent and sent.plan_revision == snapshot.plan_revision and not stored.HasField("summary"):
        left_out += ["plan", "source"]
    message = WatchJobResponse(progress=without(stored, *left_out), state=snapshot.job.state)
    message.progress.sequence = sequence
    return message
