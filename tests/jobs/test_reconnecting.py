"""How the client joins the streams of one job."""

import asyncio

import pytest

from batchplan.errors import NotFoundError, UnavailableError
from batchplan.jobs import reconnecting, reconnecting_async
from batchplan.v1.jobs_pb2 import WatchJobResponse

LOST = UnavailableError("lost")


def first(cost, **fields):
    progress = {"sequence": 1, "cost": cost, "plan": {"cost": cost}, "warnings": [{}], **fields}
    return WatchJobResponse(progress=progress)


def played(steps):
    for step in steps:
        if isinstance(step, Exception):
            raise step
        yield step


def in_a_thread(streams, patience=60):
    return list(reconnecting(lambda _timeout: played(streams.pop(0)), None, patience))


def in_asyncio(streams, patience=60):
    async def connect(_timeout):
        for message in played(streams.pop(0)):
            yield message

    async def read():
        return [message async for message in reconnecting_async(connect, None, patience)]

    return asyncio.run(read())


@pytest.fixture(params=[in_a_thread, in_asyncio])
def follow(request):
    return request.param


def test_streams_are_joined_without_repeats(follow):
    streams = [[first(9), LOST], [LOST], [first(9)], [first(7), LOST], [first(7, summary={})]]
    seen = [message.progress for message in follow(streams)]
    assert [(m.sequence, m.HasField("plan"), len(m.warnings)) for m in seen] == [
        (1, True, 1),
        (2, False, 0),
        (3, True, 0),
        (4, True, 0),
    ]


def test_a_server_that_never_answered_is_not_waited_for(follow):
    with pytest.raises(UnavailableError):
        follow([[LOST], [first(1, summary={})]])


def test_patience_runs_out(follow):
    with pytest.raises(UnavailableError):
        follow([[first(1), LOST], *[[LOST]] * 20], patience=0.2)


def test_other_errors_are_not_retried(follow):
    with pytest.raises(NotFoundError):
        follow([[first(1), LOST], [NotFoundError("deleted")]])
