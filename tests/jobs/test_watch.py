"""Many watchers share one poll, and none may harm another."""

import asyncio

import pytest

from batchplan.errors import UnavailableError
from batchplan.v1.jobs_pb2 import JOB_STATE_STOPPED, Job
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from batchplan_server.service.jobs import attempts, schema, store
from batchplan_server.service.jobs.database import Database
from batchplan_server.service.jobs.watch import Watchers


def test_watching_works_again_after_an_error(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/jobs.db")

    def rename(connection, old, new):
        connection.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

    async def scenario():
        await database.transact(schema.migrate)
        await database.transact(store.add, Job(id="j"), SolveRequest(), SolveResponse())
        watchers = Watchers(database)
        *cut_off, idle = streams = [watchers.watch("j") for _ in range(3)]
        for stream in streams:
            await anext(stream)

        async def expect_error(stream):
            with pytest.raises(UnavailableError):
                await anext(stream)

        await database.transact(rename, "batchplan_jobs", "away")
        await asyncio.gather(*map(expect_error, cut_off))
        await database.transact(rename, "away", "batchplan_jobs")
        await database.transact(attempts.stop, "j")
        assert (await anext(watchers.watch("j"))).state == JOB_STATE_STOPPED
        await idle.aclose()

    asyncio.run(scenario())
    database.close()
