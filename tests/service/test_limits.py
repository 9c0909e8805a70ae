"""Each limit at its default size, on a server with little memory to spare."""

import zipfile

import grpc
import psutil
import pytest

from batchplan.errors import InvalidInputError
from batchplan.files import to_json
from batchplan.v1.files_pb2 import PROBLEM_FORMAT_JSON, ConvertRequest
from batchplan.v1.solve_pb2 import SolveRequest
from tests.gateway.support import http_client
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


def test_an_upload_that_unzips_past_the_cap_is_refused(capped, tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(800):
            part.write(b" " * MIB)
    upload = {"name": "a.xlsx", "content": (tmp_path / "a.xlsx").read_bytes()}
    with capped.client() as client, pytest.raises(InvalidInputError, match="unzipped"):
        client.convert(ConvertRequest(files=[upload], format=PROBLEM_FORMAT_JSON))


def test_an_http_body_of_unknown_length_is_cut_off(capped):
    with http_client(capped, headers={"Content-Type": "application/json"}) as http:
        assert http.post("/v1/solve", content=(b" " * MIB for _ in range(800))).status_code == 413


def test_the_client_has_the_same_limit(capped):
    request = SolveRequest.FromString(altered(name="x" * 64 * MIB))
    with capped.client() as client, pytest.raises(InvalidInputError, match=r"limit|larger"):
        next(client.solve(request))


@pytest.mark.parametrize("transport", ["grpc", "http"])
@pytest.mark.thorough
def test_refused_requests_do_not_pile_up(capped, transport):
    request = SolveRequest.FromString(altered(id="x" * 201, name="x" * 20 * MIB))
    body, parent, sizes = to_json(request), psutil.Process(capped.process.pid), []
    count = 24
    with (
        capped.client() as client,
        http_client(capped, headers={"Content-Type": "application/json"}) as http,
    ):
        for _ in range(count):
            if transport == "http":
                assert http.post("/v1/solve", content=body).status_code == 400
            else:
                with pytest.raises(InvalidInputError, match="200"):
                    next(client.solve(request))
            sizes.append(parent.memory_info().rss)
    # The allocator keeps the room of up to six requests for reuse. A leak would keep them all.
    assert max(sizes) - sizes[0] < count / 2 * request.ByteSize()
