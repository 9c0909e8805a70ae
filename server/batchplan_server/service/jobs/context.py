"""What the parts of one replica's job service share."""

import uuid
from collections.abc import Sequence
from contextlib import suppress

from batchplan.errors import UnavailableError
from batchplan.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING, JobState
from batchplan_server.service.jobs import sqlite, store
from batchplan_server.service.jobs.attempts import SERVER_LOST
from batchplan_server.service.jobs.database import Database
from batchplan_server.service.jobs.failures import DiskFullError
from batchplan_server.service.jobs.queue import Queue
from batchplan_server.support.logs import log
from batchplan_server.support.metrics import Metrics, label
from batchplan_server.support.settings import Settings

UNFINISHED = (JOB_STATE_QUEUED, JOB_STATE_RUNNING)


class Context:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self.metrics = metrics
        # New at each start: a restarted server takes over from its old self as from any other.
        self.replica = uuid.uuid4().hex
        self.database = Database(settings.database)
        self.queue = Queue(self.database, self.replica)

    def report(self, job_id: str, state: JobState.ValueType | None, **details: object) -> None:
        """Logs and counts a change of state that this replica has stored."""
        if state is None:
            return
        name = label(JobState.Name(state), "JOB_STATE")
        log.info(f"job {name}", job=job_id, **details)
        if state not in UNFINISHED:
            self.metrics.jobs_total.labels(name).inc()

    def report_lost_try(self, job_id: str) -> None:
        """Logs a try that this replica has counted against a job whose server fell silent."""
        log.warning("job lost a try", job=job_id, failure=SERVER_LOST)

    def delete(self, job_ids: Sequence[str]) -> None:
        """Removes jobs. It blocks."""
        try:
            self._remove(job_ids)
        except DiskFullError:  # something else has taken the reserve
            with self.database.transaction() as connection:
                sqlite.empty_log(connection)
            self._remove(job_ids)
        with suppress(UnavailableError), self.database.transaction() as connection:
            sqlite.shrink(connection)

    def _remove(self, job_ids: Sequence[str]) -> None:
        self.queue.remove(job_ids)  # first, or a crash would leave what nothing refers to
        with self.database.transaction() as connection:
            store.remove(connection, job_ids)
