"""The durable queue, which is DBOS. Only this module and offers.py know that.

Each job is one DBOS workflow with the job's id. DBOS orders them, gives each to one replica that
has room, and queues a dead replica's again. A job's progress is not DBOS's concern: see store.py.
"""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from dbos import error as dbos_errors

from batchplan.errors import UnavailableError
from batchplan_server.service.jobs import offers, postgres
from batchplan_server.service.jobs.database import Database
from batchplan_server.service.jobs.failures import plain_errors
from batchplan_server.support.logs import log

# These are stored with every job, and are the same in every release.
APPLICATION, QUEUE, WORKFLOW = "batchplan", "jobs", "job"
POLL = 0.25


class _Unfinished(BaseException):
    """Leaves a workflow without an outcome; DBOS would record any Exception as its last."""


class Queue:
    """One replica's end of the queue. Most methods block. DBOS allows one in a process."""

    def __init__(self, database: Database, replica: str) -> None:
        self._database = database
        self._replica = replica
        self._held: list[str] = []
        self._changed = threading.Event()
        self._leaving = threading.Event()
        self._offering: threading.Thread | None = None
        # Unlike DBOS itself, its client can fail at once in an outage, and join a transaction.
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            serializer=DBOSPortableJSONSerializer(),
            retry_connection_errors=False,
            lazy=True,
        )

    def listen(self, slots: int, run: Callable[[str], bool]) -> None:
        """Calls `run(job_id)` for up to `slots` jobs at once. It returns whether the job ended."""
        # With a handler of any kind, DBOS leaves its records to the server's log.
        logging.getLogger("dbos").addHandler(logging.NullHandler())
        DBOS(
            config={
                "name": APPLICATION,
                "application_version": offers.OWN,
                "executor_id": self._replica,
                "system_database_url": f"{self._database.engine.name}:///unused",  # its dialect
                "system_database_engine": self._database.engine,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "notification_listener_polling_interval_sec": POLL,  # stopping waits for one
                "log_level": "ERROR",  # it warns of an outage at every poll
            }
        )

        # DBOS's own limit on attempts would count drains.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def job(job_id: str) -> None:
            self._held.append(job_id)
            try:
                # At once, in case this replica is the last of its release, and dies.
                with suppress(UnavailableError), self._database.transaction() as connection:
                    offers.withdraw(connection, job_id)
                if run(job_id):
                    return
            except Exception:
                log.exception("job's turn failed", job=job_id)
            finally:
                self._held.remove(job_id)
                self.hurry()
            raise _Unfinished

        try:
            self._launch(slots)
        except BaseException:
            DBOS.destroy(destroy_registry=True)
            raise
        self._offering = threading.Thread(target=self._keep_offering, args=(slots,), daemon=True)
        self._offering.start()

    def hurry(self) -> None:
        """Spares a job that can start now the wait for the next offer. It does not block."""
        self._changed.set()

    def stop_taking(self) -> None:
        """Begins a drain. It does not block."""
        self._leaving.set()
        self.hurry()

    def stop_listening(self) -> None:
        self.stop_taking()
        if self._offering:
            self._offering.join()
            with suppress(UnavailableError), self._database.transaction() as connection:
                offers.withdraw(connection)  # other replicas make their offers again
        DBOS.destroy(destroy_registry=True)

    def put(self, connection: sa.Connection, job_id: str, *, suits_first_release: bool) -> None:
        """Queues a job if, and only if, the transaction commits."""
        version = offers.FIRST_RELEASE if suits_first_release else offers.NOBODY
        options = EnqueueOptions(
            workflow_name=WORKFLOW, queue_name=QUEUE, workflow_id=job_id, app_version=version
        )
        self._client.enqueue_in_transaction(connection, options, job_id)

    def put_back(self, job_id: str) -> None:
        """Returns a job that this replica took to its old place in the queue."""
        try:
            with plain_errors():
                self._client.resume_workflow(job_id)
        except dbos_errors.DBOSNonExistentWorkflowError:
            pass  # deleted meanwhile

    def takers(self) -> dict[str, str]:
        """For each job that has left the queue but not ended, the replica that took it."""
        with plain_errors():
            taken = self._client.list_workflows(
                status="PENDING", load_input=False, load_output=False
            )
        return {workflow.workflow_id: workflow.executor_id or "" for workflow in taken}

    def holds(self, job_id: str) -> bool:
        return job_id in self._held

    def recover(self, replica: str) -> None:
        """Queues again whatever a replica that is gone had taken."""
        with plain_errors():
            DBOS.recover_workflows([replica])

    def remove(self, job_ids: Sequence[str]) -> None:
        with plain_errors():
            self._client.delete_workflows(list(job_ids))

    def _launch(self, slots: int) -> None:
        database = self._database
        alone = nullcontext() if database.is_sqlite else postgres.launch_lock(database.engine)
        with plain_errors(), alone:
            DBOS.launch()
            DBOS.register_queue(
                QUEUE,
                worker_concurrency=slots,
                polling_interval_sec=POLL,
                on_conflict="always_update",
            )
            # The first release applies its own --slots only while its version counts as the latest.
            self._client.set_latest_application_version(offers.FIRST_RELEASE)

    def _keep_offering(self, slots: int) -> None:
        while not self._leaving.is_set():
            try:
                if len(self._held) < slots:
                    with self._database.transaction() as connection:
                        offers.offer(connection, self._replica, slots)
            except UnavailableError:
                pass  # the heartbeat reports it
            except Exception:
                log.exception("job upkeep failed")
            self._changed.wait(POLL)
            self._changed.clear()
