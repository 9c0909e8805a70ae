"""Many watchers share one poll, and none may harm another."""

import asyncio

import pytest

from batchplan.errors import UnavailableError
from batchplan.files import from_json, to_json
from batchplan.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_STOPPED, Job, WatchJobResponse
from batchplan.v1.plan_pb2 import Plan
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


def test_watchers_who_come_together_wait_out_a_silent_database_once():
    class Silent:
        asked = 0

        async def transact(self, *_):
            self.asked += 1
            await asyncio.sleep(0)
            raise UnavailableError("no answer")

    async def scenario():
        watchers = Watchers(database := Silent())
        firsts = [anext(watchers.watch("j")) for _ in range(20)]
        errors = await asyncio.gather(*firsts, return_exceptions=True)
        assert ({type(error) for error in errors}, database.asked) == ({UnavailableError}, 1)

    asyncio.run(scenario())


def test_many_watchers_share_one_reading_and_one_encoding_of_each_plan(tmp_path, monkeypatch):
    database, reads, encoded = Database(f"sqlite:///{tmp_path}/jobs.db"), [], []
    read = store.read
    monkeypatch.setattr(store, "read", lambda *given: reads.append(1) or read(*given))

    async def encode(message):
        encoded.append(type(message))
        await asyncio.sleep(0)
        return to_json(message).encode()

    def improve(connection, plan):
        store.lock(connection, "j")
        newer = {"plan": plan.SerializeToString(), "revision": schema.plans.c.revision + 1}
        connection.execute(schema.plans.update().values(**newer))

    async def received(stream):
        watched = await anext(stream)
        message = WatchJobResponse.FromString(await watched.binary())
        assert from_json(b"".join(await watched.json(encode)), WatchJobResponse) == message
        return message

    async def scenario():
        await database.transact(schema.migrate)
        first = SolveResponse(warnings=[{"description": "only in the first message"}])
        await database.transact(store.add, Job(id="j"), SolveRequest(), first)
        watchers = Watchers(database)
        streams = [watchers.watch("j") for _ in range(20)]
        for number in (1, 2):
            plan = Plan(runs=[{"process": "é" * 100 * number**8, "batches": number}])
            await database.transact(improve, plan)
            for message in await asyncio.gather(*map(received, streams)):
                progress = message.progress
                assert (message.state, progress.sequence) == (JOB_STATE_QUEUED, number)
                assert (progress.plan, len(progress.warnings)) == (plan, number == 1)
            assert (len(reads), encoded.count(Plan)) == (number, number)
        for stream in streams:
            await stream.aclose()

    asyncio.run(scenario())
    database.close()
