"""Each limit at its default size, on a server with little memory to spare."""

import grpc
import psutil
import pytest

from batchplan.v1.solve_pb2 import SolveRequest
from tests.servers import Server
from tests.service import scripted
from tests.service.streams import first_plan

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit"),
]
MIB = 2**20


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    folder, env = tmp_path_factory.mktemp("capped"), {"MALLOC_ARENA_MAX": "2"}
    server = Server(folder, env=env, command=scripted.COMMAND)
    parent = psutil.Process(server.process.pid)
    for process in (parent, *parent.children()):
        process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 768 * MIB,) * 2)
    yield server
    server.stop()


def altered(**item):
    request = scripted.request("plan 1")
    request.problem.items.add(**{"id": "A", **item})
    return request.SerializeToString()


def too_many_cells():
    request = scripted.request("plan 1", periods=1000)
    for number in range(200_000):  # 1.6 GB for each array of a model
        request.problem.items.add(id=str(number), demand=[1])
    return request.SerializeToString()


def millions_of_empty_items():
    problem = b"\x3a\x00" * 2**24
    return b"\x0a\x80\x80\x80\x10" + problem  # field 1, of 2**25 bytes


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: altered(name="x" * 64 * MIB), "larger than max"),
        (too_many_cells, "1,000,000"),
        (millions_of_empty_items, "too many parts"),
        (lambda: scripted.request("plan 1", periods=1001).SerializeToString(), "1,000"),
        (lambda: altered(demand=[1.1e12]), "demand"),
        (lambda: altered(id="x" * 201), "200"),
        (lambda: scripted.request("plan 1", 86401).SerializeToString(), "86400"),
    ],
    ids=["message", "cells", "parts", "periods", "number", "id", "deadline"],
)
def test_input_past_a_limit_is_refused_and_the_server_goes_on(capped, make, words):
    with grpc.insecure_channel(capped.address) as channel:
        solve = channel.unary_stream("/batchplan.v1.PlannerService/Solve")
        with pytest.raises(grpc.RpcError) as refusal:
            next(solve(make()))
    assert words in refusal.value.details()
    with capped.client() as client:
        assert first_plan(client.solve(SolveRequest(problem=scripted.problem("plan 1")))).cost == 1
