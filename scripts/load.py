"""Measures a server under load, and prints a Markdown table. Run it on an otherwise idle machine.

PLANT is a large problem, such as `batchplan generate farm PLANT --items 2810`. Each part starts a
server of its own on loopback. All other input is synthetic.
"""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click
import grpc
from google.protobuf.duration_pb2 import Duration
from serving import Server, running_server

from batchplan import AsyncClient, Client
from batchplan.errors import BatchplanError
from batchplan.files import read_problem, to_json
from batchplan.methods import SERVICE
from batchplan.v1.files_pb2 import EXPORT_FORMAT_B2MML, ExportRequest
from batchplan.v1.jobs_pb2 import SubmitJobRequest, WatchJobRequest
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Item, Period, Problem
from batchplan.v1.questions_pb2 import CheckRequest, ExplainRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.bench.generator import generate
from batchplan_server.bench.machine import describe_machine
from batchplan_server.bench.shapes import SHAPES
from batchplan_server.bench.tables import markdown

WATCHERS, UPLOADS, SUBMISSIONS = 100, 30, 200
UPLOAD_BYTES = 40_000_000
JOB_SECONDS = 15
TINY = Problem(horizon=[Period(id="W1")], items=[Item(id="A", demand=[0])])

_server = partial(running_server, slots=2, threads=1)
Rows = Iterator[tuple[str, str, str]]  # what is measured, the result and the target


def watchers(plant: Problem) -> Rows:
    for transport in ("HTTP", "gRPC"):
        # The watchers get a process of their own, or they would delay the probes' sender.
        with _server() as server, ProcessPoolExecutor(1, get_context("spawn")) as crowd:
            job = SolveRequest(problem=plant, deadline=Duration(seconds=JOB_SECONDS), target_gap=0)
            with Client(server.grpc) as client:
                job_id = client.submit_job(SubmitJobRequest(request=job)).job.id
                next(m for m in client.watch_job(WatchJobRequest(id=job_id)) if m.progress.cost)
            crowd.submit(int).result()  # its process has started
            before = sum(server.process.cpu_times()[:2])
            address = server.http if transport == "HTTP" else server.grpc
            watching = crowd.submit(_watch_in_a_crowd, transport, address, job_id)
            with ThreadPoolExecutor(1) as other:
                solving = other.submit(_seconds_of_a_solve, server)
                latencies = []
                while not watching.done():
                    latencies.append(_timed(lambda: _http(server, "/healthz"))[0])
                    time.sleep(0.02)
            used = sum(server.process.cpu_times()[:2]) - before
            name = f"{WATCHERS} watchers over {transport}"
            yield f"{name}: the slowest probe", f"{max(latencies):.2f} s", "0.2 s"
            yield f"{name}: another caller's 3 s solve", f"{solving.result():.2f} s", "3.5 s"
            sent = f"{watching.result() / 1e6:,.0f} MB sent in {used:.1f} s of CPU"
            yield f"{name}: the server", f"{sent}; peak {_peak(server)}", ""


def _watch_in_a_crowd(transport: str, address: str, job_id: str) -> int:
    """Returns the bytes that all received. They parse nothing, and so read as fast as can be."""

    def over_http(_: int) -> int:
        connection = HTTPConnection(address)
        connection.request("GET", f"/v1/jobs/{job_id}:watch")
        response = connection.getresponse()
        assert response.status == 200
        return sum(map(len, iter(lambda: response.read(2**20), b"")))

    def over_grpc(_: int) -> int:
        with _plain_channel(address) as channel:
            watch = channel.unary_stream(f"/{SERVICE}/WatchJob")
            return sum(map(len, watch(WatchJobRequest(id=job_id).SerializeToString())))

    with ThreadPoolExecutor(WATCHERS) as threads:
        return sum(threads.map(over_http if transport == "HTTP" else over_grpc, range(WATCHERS)))


def _seconds_of_a_solve(server: Server) -> float:
    request = SolveRequest(
        problem=generate(SHAPES["farm"]), deadline=Duration(seconds=3), target_gap=0
    )
    time.sleep(1)  # for the watchers to connect
    with Client(server.grpc) as client:
        return _timed(lambda: list(client.solve(request)))[0]


def uploads(_: Problem) -> Rows:
    request = CheckRequest(problem=TINY)
    request.problem.items[0].name = "x" * UPLOAD_BYTES
    binary, text = request.SerializeToString(), to_json(request).encode()

    def over_http(server: Server) -> str:
        return _http(server, "/v1/check", text)

    def with_the_client(server: Server) -> str:
        with Client(server.grpc) as client:
            return _outcome(lambda: client.check(request))

    def with_a_stub(server: Server) -> str:
        with _plain_channel(server.grpc) as channel:
            return str(channel.unary_unary(f"/{SERVICE}/Check").future(binary).code().name)

    senders = {"HTTP": over_http, "the Python client": with_the_client, "gRPC": with_a_stub}
    for name, send in senders.items():
        with _server() as server, ThreadPoolExecutor(UPLOADS) as threads:
            outcomes = _counted(threads.map(send, [server] * UPLOADS))
            title = f"{UPLOADS} uploads of {UPLOAD_BYTES / 1e6:.0f} MB by {name}: the server's peak"
            yield title, f"{_peak(server)} ({outcomes})", "600 MB"


def submissions(plant: Problem) -> Rows:
    async def submit(address: str, question: ExplainRequest) -> list[str]:
        async def one() -> str:
            request = SolveRequest(problem=TINY, deadline=Duration(seconds=1))
            return await _awaited(client.submit_job(SubmitJobRequest(request=request)))

        async def keep_asking() -> None:
            while True:
                await _awaited(client.explain(question))

        async with AsyncClient(address) as client:
            askers = [asyncio.create_task(keep_asking()) for _ in range(2)]
            await asyncio.sleep(1)
            try:
                return await asyncio.gather(*(one() for _ in range(SUBMISSIONS)))
            finally:
                for asker in askers:
                    asker.cancel()

    with _server() as server:
        question = ExplainRequest(problem=plant, plan=_first_plan(server, plant))
        seconds, outcomes = _timed(lambda: asyncio.run(submit(server.grpc, question)))
    title = f"{SUBMISSIONS} submissions beside two long Explain calls"
    yield title, f"{_counted(outcomes)} in {seconds - 1:.1f} s", "none refused"


def refusals(_: Problem) -> Rows:
    long = generate(SHAPES["farm"].resized(periods=364, slack=0.2))
    with _server() as server, Client(server.grpc) as client:
        export = ExportRequest(problem=long, plan=_first_plan(server, long))
        export.format = EXPORT_FORMAT_B2MML
        seconds, outcome = _timed(lambda: _outcome(lambda: client.export(export)))
        yield "B2MML of 281 items over 364 periods", f"{outcome} in {seconds:.1f} s", "at once"
        question = ExplainRequest(problem=long, plan=export.plan)
        seconds, outcome = _timed(lambda: _outcome(lambda: client.explain(question)))
        yield (
            "Explain of the same plan",
            f"{outcome} in {seconds:.1f} s",
            "an answer, or no at once",
        )
        for count, title, target in (
            (500_000, "500,000 items with a 2 s deadline", "2.5 s"),
            (1_000_001, "One cell over the limit", "at once"),
        ):
            request = SolveRequest(
                problem=Problem(horizon=TINY.horizon), deadline=Duration(seconds=2)
            )
            for number in range(count):
                request.problem.items.add(id=str(number), demand=[0])
            yield from _over_both(server, client, request, title, target)


def _over_both(
    server: Server, client: Client, request: SolveRequest, title: str, target: str
) -> Rows:
    seconds, outcome = _timed(lambda: _outcome(lambda: list(client.solve(request))))
    yield f"{title}, over gRPC", f"{outcome} in {seconds:.1f} s", target
    seconds, outcome = _timed(partial(_http, server, "/v1/solve", to_json(request).encode()))
    yield f"{title}, over HTTP", f"{outcome} in {seconds:.1f} s", target


def _http(server: Server, path: str, body: bytes | None = None) -> str:
    """Reads the whole response, and returns its status in words."""
    with contextlib.closing(HTTPConnection(server.http, timeout=300)) as connection:
        headers = {"Content-Type": "application/json"}
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.read()
    return response.reason


def _peak(server: Server) -> str:
    """The memory of its own process. Its workers are limited by their slots."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return f"{int(status.partition('VmHWM:')[2].split()[0]) * 1024 / 1e6:,.0f} MB"


def _first_plan(server: Server, problem: Problem) -> Plan:
    request = SolveRequest(problem=problem, deadline=Duration(seconds=120))
    with Client(server.grpc) as client, contextlib.closing(client.solve(request)) as responses:
        return next(response.plan for response in responses if response.HasField("plan"))


def _plain_channel(address: str) -> Any:
    """A connection of its own, with none of the Python client's headers."""
    options = [("grpc.use_local_subchannel_pool", 1), ("grpc.max_receive_message_length", -1)]
    return grpc.insecure_channel(address, [*options, ("grpc.enable_http_proxy", 0)])


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.monotonic()
    result = work()
    return time.monotonic() - started, result


def _outcome(call: Callable[[], object]) -> str:
    try:
        call()
    except BatchplanError as error:
        return error.code
    return "OK"


async def _awaited(call: Awaitable[object]) -> str:
    try:
        await call
    except BatchplanError as error:
        return error.code
    return "OK"


def _counted(outcomes: Iterable[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in Counter(outcomes).most_common())


PARTS = {part.__name__: part for part in (watchers, uploads, submissions, refusals)}


@click.command(help=__doc__)
@click.argument("plant", type=click.Path(exists=True, path_type=Path))
@click.option("--only", type=click.Choice(list(PARTS)), multiple=True, help="Default: all parts.")
def main(plant: Path, only: tuple[str, ...]) -> None:
    problem, rows = read_problem(plant), [["Measure", "Result", "Target"]]
    for name in only or PARTS:
        click.echo(f"Measuring {name}", err=True)
        rows += map(list, PARTS[name](problem))
    click.echo(f"{describe_machine()}\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
