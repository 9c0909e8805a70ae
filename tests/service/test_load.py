"""No caller holds up another. How fast all this is, scripts/load.py measures."""

import asyncio
import contextlib
import select
import socket
import subprocess
import threading
import time
from functools import partial

import grpc
import pytest

from batchplan.channel import SIZE_HEADER
from batchplan.errors import BusyError, InvalidInputError
from batchplan.files import to_json
from batchplan.methods import SERVICE
from batchplan.v1.files_pb2 import ConvertRequest
from batchplan.v1.jobs_pb2 import SubmitJobRequest
from batchplan.v1.questions_pb2 import CheckRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.service.grpc import uploads
from batchplan_server.service.grpc.calls import Calls
from batchplan_server.service.jobs.service import Jobs
from batchplan_server.support.limits import Limits
from batchplan_server.support.settings import Settings
from batchplan_server.worker import tasks
from tests.gateway.support import events, faults, http_client
from tests.servers import Server, wait_until
from tests.service import scripted

MIB = 2**20
LIMIT = 4 * MIB
JSON = {"Content-Type": "application/json"}
OPERATOR = {"authorization": "Bearer operator"}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Two uploads of the largest size fill a lane."""
    folder = tmp_path_factory.mktemp("small")
    (folder / "tokens").write_text("operator\nviewer read-only\n")
    flags = [
        "--tokens-file",
        folder / "tokens",
        "--max-message-bytes",
        LIMIT,
        "--max-cells",
        99_999,
    ]
    server = Server(folder, *flags, command=scripted.COMMAND)
    yield server
    server.stop()


@pytest.fixture
def http(small):
    with http_client(small, headers={**JSON, **OPERATOR}) as client:
        yield client


def padded(kind, size):
    request = kind(problem=scripted.problem("plan 1"))
    request.problem.items[0].name = "x" * size
    return request


def with_items(count, **fields):
    items = [{"id": str(number), "demand": [0]} for number in range(count)]
    return {"problem": {"horizon": [{"id": "W1"}], "items": items}, **fields}


def announce(server, path, size, token="operator"):
    """A connection whose upload the server will ask for, with 100 Continue, once it has room."""
    host, port = server.http.removeprefix("http://").split(":")
    connection = socket.create_connection((host, int(port)), timeout=60)
    headers = {"Host": host, "Content-Length": size, "Expect": "100-continue", **JSON}
    lines = [f"{name}: {value}" for name, value in headers.items()]
    lines = [f"POST {path} HTTP/1.1", *lines, f"Authorization: Bearer {token}", "", ""]
    connection.sendall("\r\n".join(lines).encode())
    return connection


def status_of(connection):
    head = b""
    while not head.endswith(b"\r\n\r\n"):
        head += connection.recv(1)
    return int(head.split()[1])


@pytest.mark.slow
def test_stalled_uploads_keep_nobody_out(small, http):
    stall, large = threading.Event(), padded(SolveRequest, 2 * MIB)

    def nothing():
        stall.wait()
        yield from ()

    with (
        contextlib.ExitStack() as stack,
        grpc.insecure_channel(small.address) as channel,
        small.client(token="operator") as client,
    ):
        stack.callback(stall.set)
        questions = [stack.enter_context(announce(small, "/v1/check", LIMIT)) for _ in range(2)]
        assert [status_of(each) for each in questions] == [100, 100]
        submit = channel.stream_unary(f"/{SERVICE}/SubmitJob")
        stalled = [
            submit.future(nothing(), metadata={**OPERATOR, **size}.items())
            for size in 2 * [{SIZE_HEADER: str(LIMIT)}] + 3 * [{}]
        ]
        channel.unary_unary(f"/{SERVICE}/ListJobs")(b"", metadata=OPERATOR.items())

        # Both lanes are full. Small calls pass, and large ones take a stalled one's place.
        assert not client.check(padded(CheckRequest, 0)).faults
        assert client.submit_job(SubmitJobRequest(request=scripted.request("plan 1"))).job.id
        assert client.submit_job(SubmitJobRequest(request=large)).job.id
        assert http.post("/v1/check", content=to_json(large)).status_code == 200
        assert status_of(questions[1]) == 429
        assert not select.select(questions[:1], [], [], 0)[0]  # the oldest is spared
        wait_until(lambda: any(each.done() for each in stalled))
        assert {each.code().name for each in stalled if each.done()} == {"RESOURCE_EXHAUSTED"}


@pytest.mark.slow
def test_callers_on_slow_links_are_served_whole_also_in_a_drain(start_server):
    server = start_server("--drain-seconds", 600, command=scripted.COMMAND)
    arrival = threading.Event()

    def slowly(data):
        arrival.wait()
        yield data

    with grpc.insecure_channel(server.address) as channel:
        check = channel.stream_unary(f"/{SERVICE}/Check")
        plain, large = (padded(CheckRequest, size).SerializeToString() for size in (0, 2 * MIB))
        calls = [check.future(slowly(plain)) for _ in range(5)]
        stated = [(SIZE_HEADER, str(len(large)))]
        calls += [check.future(slowly(large), metadata=stated) for _ in range(3)]
        time.sleep(1.5)
        arrival.set()
        assert {call.code().name for call in calls} == {"OK"}

    convert = to_json(padded(ConvertRequest, 24 * MIB))  # more than the kernel's buffers take
    with (
        http_client(server, headers=JSON) as http,
        http.stream("POST", "/v1/convert", content=convert) as answer,
    ):
        server.process.terminate()
        server.wait_for("draining")
        with pytest.raises(subprocess.TimeoutExpired):
            server.process.wait(4)
        assert len(answer.read()) > 24 * MIB
    assert server.process.wait(30) == 0


def test_slow_requests_of_unknown_size_count_as_large_once_they_fill_the_memory():
    async def scenario():
        room, begun = uploads.Uploads(64 * MIB), asyncio.Semaphore(0)

        async def read():
            begun.release()
            await asyncio.Future()

        with contextlib.ExitStack() as held:
            slow = [asyncio.create_task(room.receive(read, None, 60, held)) for _ in range(4)]
            for _ in slow:
                await begun.acquire()
            assert await room.receive(partial(asyncio.sleep, 0, b"small"), None, 60, held)
            assert not any(each.done() for each in slow)
            arrived = b"x" * 80 * MIB
            refusals = asyncio.as_completed(slow, timeout=60)
            for _ in range(2):
                with pytest.raises(BusyError, match="as many large requests as it can"):
                    await next(refusals)
            del arrived
            assert [each.cancel() for each in slow].count(True) == 2

    asyncio.run(scenario())


@pytest.mark.slow
def test_the_size_that_a_viewer_states_is_not_believed(small):
    def stall():
        yield from iter(sent.wait, True)

    sent = threading.Event()
    metadata = [("authorization", "Bearer viewer"), (SIZE_HEADER, str(MIB + 1))]
    with grpc.insecure_channel(small.address) as channel:
        check = channel.stream_unary(f"/{SERVICE}/Check")
        calls = [check.future(stall(), metadata=metadata) for _ in range(3)]
        try:
            refused = wait_until(lambda: [call for call in calls if call.done()])
        finally:
            sent.set()
    assert refused[0].code().name == "RESOURCE_EXHAUSTED"


def test_a_burst_of_submissions_in_json_delays_no_solve(tmp_path):
    async def scenario():
        planner = scripted.ScriptedPlanner(Settings(database=f"sqlite:///{tmp_path}/jobs.db"))
        entry, order = Calls(planner, Jobs(planner)), []

        async def parse(name):
            with entry.admit(name, transport="test", authorization=None, request_id=name) as call:
                await call.parse(b"{}", is_json=True)
                order.append(name)

        await asyncio.gather(*map(parse, ["SubmitJob"] * 200 + ["Solve"]))
        assert order[-1] == "SubmitJob"

    asyncio.run(scenario())


def test_a_request_with_no_room_is_refused_unread_and_then_the_room_is_free_again():
    reads = []

    async def read():
        reads.append(LIMIT)
        return bytes(LIMIT)

    async def scenario():
        room = uploads.Uploads(LIMIT)
        with contextlib.ExitStack() as first, contextlib.ExitStack() as others:
            await room.receive(read, LIMIT, 60, first)
            waiting = [asyncio.create_task(room.receive(read, LIMIT, 60, others)) for _ in "ab"]
            await asyncio.sleep(0)
            with contextlib.ExitStack() as refused, pytest.raises(BusyError):
                await room.receive(read, LIMIT, 0.01, refused)
            assert len(reads) == 3
            first.close()
            _, [last] = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
            others.close()
            await last

    asyncio.run(scenario())


def test_a_request_stated_as_too_large_is_refused_before_it_is_sent(small):
    sent = threading.Event()
    with grpc.insecure_channel(small.address) as channel:
        metadata = {**OPERATOR, SIZE_HEADER: str(LIMIT + 1)}.items()
        check = channel.stream_unary(f"/{SERVICE}/Check")
        refusal = check.future((b"" for _ in iter(sent.wait, True)), metadata=metadata).exception(
            60
        )
        sent.set()
    assert "limit of 4,194,304 bytes" in refusal.details()


def hang(request, limits):
    threading.Event().wait()


def test_questions_keep_no_submission_waiting_and_viewers_no_operator(tmp_path, monkeypatch):
    (tmp_path / "tokens").write_text("operator\nviewer read-only\n")
    database = f"sqlite:///{tmp_path}/jobs.db"
    settings = Settings(tokens_file=str(tmp_path / "tokens"), database=database)
    monkeypatch.setattr(tasks, "explain", hang)

    async def scenario(planner):
        entry = Calls(planner, Jobs(planner))

        async def ask(token, name):
            headers = {"authorization": f"Bearer {token}", "request_id": name}
            with entry.admit(name, transport="test", **headers) as call:
                data = padded(call.method.request_type, 0).SerializeToString()
                [response] = [r async for r in call.responses(call.parse(data, is_json=False))]
                return response

        async def fill_slots(token):
            endless = [asyncio.create_task(ask(token, "Explain")) for _ in range(2)]
            await asyncio.sleep(0)
            return endless

        endless = await fill_slots("viewer")
        assert not (await ask("operator", "Check")).faults
        endless += await fill_slots("operator")
        monkeypatch.setattr("batchplan_server.engine.questions.PATIENCE", 0.01)
        for token in ("operator", "viewer"):
            with pytest.raises(BusyError):
                await ask(token, "Check")
        valid = scripted.request("plan 1")
        assert len(await asyncio.gather(*(planner.validate(valid) for _ in range(8)))) == 8
        assert not any(task.done() for task in endless)
        for task in endless:
            task.cancel()

    async def in_a_planner():
        async with scripted.ScriptedPlanner(settings) as planner:
            await scenario(planner)

    asyncio.run(in_a_planner())


@pytest.mark.slow
def test_a_problem_past_the_limit_is_refused_before_its_fields_are_read(small, http):
    fields = with_items(100_000)
    fields["problem"]["items"][0]["demand"] = "a fault that reading would find"
    [(field, words)] = faults(http.post("/v1/jobs", json={"request": fields}))
    assert (field, "above the limit of 99,999; plan fewer" in words) == ("problem", True)
    assert http.post("/v1/check", json=fields).json() == {
        "faults": [{"field": field, "description": words}]
    }
    with small.client(token="operator") as client:
        [fault] = client.check(CheckRequest(**with_items(100_000))).faults
    assert fault.description == words


def test_a_deadline_also_ends_the_reading_of_its_request(http):
    fields = with_items(99_000, deadline="0.001s")
    fields["problem"]["items"][-1]["demand"] = "a fault that reading would find"
    [last] = events(http.post("/v1/solve", json=fields))
    summary = last["summary"]
    assert (summary["outcome"], summary["stop_reason"]) == (
        "OUTCOME_NO_PLAN",
        "STOP_REASON_DEADLINE",
    )
    assert http.post("/v1/schedule", json=fields).status_code == 504


def test_an_answer_past_the_limit_says_how_to_ask_for_less(small):
    request = CheckRequest(problem=scripted.problem("A", periods=900))
    request.plan.items.add(item="A", disposed=[1] * 900)
    for period in request.problem.horizon:
        request.plan.runs.add(process="P", period=period.id, batches=1)
    limit = request.ByteSize()
    with pytest.raises(InvalidInputError, match=f"{limit:,} bytes; plan fewer periods"):
        tasks.answer(tasks.check, request, Limits(max_message_bytes=limit))
    with (
        small.client(token="operator", max_message_bytes=limit) as client,
        pytest.raises(InvalidInputError, match=f"client's limit of {limit:,} bytes; ask for less"),
    ):
        client.check(request)
