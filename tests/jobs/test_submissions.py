"""Submissions to a server that is busy."""

import asyncio

import psutil
import pytest

from batchplan import AsyncClient
from batchplan.errors import BusyError
from batchplan.v1.jobs_pb2 import SubmitJobRequest
from tests.jobs.helpers import has_plan, submit, wait_for
from tests.service import scripted

pytestmark = pytest.mark.slow

BURST = 200


def tiny(number):
    return SubmitJobRequest(request=scripted.request("plan 1"), request_id=f"r{number}")


async def submit_at_once(server, requests):
    async with AsyncClient(server.address) as client:
        answers = await asyncio.gather(*(client.submit_job(r, timeout=120) for r in requests))
    return [answer.job.id for answer in answers]


def test_a_burst_is_taken_whole_and_its_repeats_need_no_worker_and_no_room(start_server):
    server = start_server("--slots", 1, "--max-queued-jobs", BURST, command=scripted.COMMAND)
    client = server.client()
    wait_for(client, submit(client, scripted.request("plan 1, sleep 600", deadline=600)), has_plan)
    requests = [tiny(number) for number in range(BURST)]

    accepted = asyncio.run(submit_at_once(server, requests))
    assert len(set(accepted)) == BURST
    with pytest.raises(BusyError, match="the job queue is full"):
        client.submit_job(tiny(BURST))

    (fork_server,) = psutil.Process(server.process.pid).children()
    fork_server.suspend()
    try:
        assert asyncio.run(submit_at_once(server, requests)) == accepted
    finally:
        fork_server.resume()
