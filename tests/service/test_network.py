"""What stands around a server: a proxy, peers that fall silent, and both families of addresses."""

import asyncio
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status
from starlette.responses import Response

from batchplan import AsyncClient, Client, channel
from batchplan.errors import InvalidInputError, UnavailableError
from batchplan.v1.jobs_pb2 import ListJobsRequest, SubmitJobRequest
from batchplan.v1.planner_pb2_grpc import PlannerServiceStub
from batchplan_server.service.grpc import server as grpc_server
from batchplan_server.service.http.server import HttpServer
from batchplan_server.service.listening import Address, address_of
from batchplan_server.support.settings import Settings
from tests.programs import need
from tests.servers import wait_until
from tests.service import scripted

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen unix:{folder}/usual http2; location / {{ grpc_pass {server}; }} }}
    server {{
        listen unix:{folder}/raised http2;
        client_max_body_size 64m;
        location / {{ grpc_pass {server}; }}
    }}
}}
"""
NO_ANSWER_TO_PINGS = ("grpc.http2.ack_pings", 0)


@pytest.fixture(scope="module")
def nginx(scripted_server, tmp_path_factory):
    """The addresses of a proxy with nginx's defaults, and of one with the manual's setting."""
    folder = tmp_path_factory.mktemp("nginx")
    (folder / "conf").write_text(NGINX.format(folder=folder, server=scripted_server.address))
    with subprocess.Popen([need("nginx"), "-p", folder, "-c", "conf", "-e", "stderr"]) as process:
        try:
            wait_until((folder / "raised").exists)
            yield f"unix:{folder}/usual", f"unix:{folder}/raised"
        finally:
            process.terminate()


def with_faults(count, name):
    request = scripted.request("plan 1")
    for number in range(count):
        request.problem.items.add(id=f"{name}{number}", demand=[-1])
    return request


@pytest.mark.parametrize("name", ["A", "漢" * 190], ids=["short", "longest"])
def test_many_faults_pass_nginx_with_its_defaults(nginx, name):
    request = SubmitJobRequest(request=with_faults(100, name))

    async def submit():
        async with AsyncClient(nginx[0]) as client:
            await client.submit_job(request)

    with Client(nginx[0]) as client:
        for call in (
            lambda: client.submit_job(request),
            lambda: next(client.solve(request.request)),
            lambda: asyncio.run(submit()),
        ):
            with pytest.raises(InvalidInputError) as refusal:
                call()
            assert len(refusal.value.faults) == 100
    with grpc.insecure_channel(nginx[0]) as plain:
        failure = PlannerServiceStub(plain).SubmitJob.future(request).exception()
    listed = error_details_pb2.BadRequest()
    assert rpc_status.from_call(failure).details[0].Unpack(listed)
    *shown, rest = listed.field_violations
    assert shown
    assert rest.description.startswith(f"{100 - len(shown)} more")


def test_a_body_over_a_mebibyte_needs_the_setting_that_the_manual_gives(nginx):
    request = scripted.request("plan 1")
    request.problem.items[0].name = "x" * 2 * 2**20
    either = (InvalidInputError, UnavailableError)  # once in a while gRPC loses the 413
    with Client(nginx[0]) as client, pytest.raises(either, match="client_max_body_size"):
        next(client.solve(request))
    with Client(nginx[1]) as client:
        assert list(client.solve(request))[-1].cost == 1


@pytest.mark.parametrize(
    ("details", "kind"),
    [
        ("Received http2 header with status: 413", InvalidInputError),
        (
            "Stream removed (Data frame with END_STREAM flag received) "
            "(RST_STREAM (Received RST_STREAM with error code 0))",
            UnavailableError,
        ),
    ],
)
def test_both_of_grpc_s_words_for_a_proxy_s_refusal_name_the_setting(details, kind):
    failure = grpc.aio.AioRpcError(grpc.StatusCode.INTERNAL, None, None, details)
    with Client() as client:
        error = client._error_of(failure)
    assert isinstance(error, kind)
    assert "client_max_body_size" in str(error)


def hurried(options):
    """With gRPC's own time-out for a ping, a minute, the tests below run out of time."""
    return [(name, value // 100 if name.endswith("_ms") else value) for name, value in options]


async def left_waiting(options, call):
    """Makes the call to a server that never answers. Returns once that has seen it end."""
    ended = asyncio.Event()

    async def never(request, context):
        context.add_done_callback(lambda _: ended.set())
        await ended.wait()

    handlers = {"ListJobs": grpc.unary_unary_rpc_method_handler(never)}
    server = grpc.aio.server(options=options)
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(channel.SERVICE, handlers)]
    )
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    await server.start()
    try:
        await asyncio.wait_for(call(address), 30)
    finally:
        await server.stop(0)


def test_each_side_gives_up_a_peer_that_answers_no_ping(monkeypatch):
    async def as_a_silent_client(address):
        async with grpc.aio.insecure_channel(address, [NO_ANSWER_TO_PINGS]) as silent:
            call = PlannerServiceStub(silent).ListJobs(ListJobsRequest())
            assert await call.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)

    async def as_our_client(address):
        async with AsyncClient(address) as client:
            with pytest.raises(UnavailableError, match=r"(?i)ping|keepalive"):
                await client.list_jobs(ListJobsRequest())

    async def both():
        await left_waiting(hurried(grpc_server._options(Settings())), as_a_silent_client)
        await left_waiting([NO_ANSWER_TO_PINGS], as_our_client)

    monkeypatch.setattr(channel, "PING_OPTIONS", hurried(channel.PING_OPTIONS))
    asyncio.run(both())


def test_an_idle_connection_outlasts_a_proxy_s_ten_minutes():
    async def scenario():
        server = HttpServer(Response(status_code=204), Address("127.0.0.1", 0), None)
        server.start()
        reader, writer = await asyncio.open_connection("127.0.0.1", server.url.rpartition(":")[2])
        for idle in (600, 0):
            writer.write(b"GET / HTTP/1.1\r\nHost: here\r\n\r\n")
            assert (await reader.readuntil(b"\r\n\r\n")).startswith(b"HTTP/1.1 204")
            loop = asyncio.get_running_loop()
            loop.time = lambda now=loop.time, idle=idle: now() + idle
            await asyncio.sleep(0.01)
        writer.close()
        await server.stop(1)

    asyncio.run(scenario())


def has_ipv6_loopback():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.slow
def test_the_address_of_all_serves_both_families_on_both_ports(start_server, tmp_path):
    (tmp_path / "tokens").write_text("secret\n")
    flags = ["--listen", "[::]:0", "--http", "[::]:0", "--tokens-file", tmp_path / "tokens"]
    server = start_server(*flags, command=scripted.COMMAND)
    grpc_port, http_port = (each.rpartition(":")[2] for each in (server.address, server.http))
    for host in ["127.0.0.1", *["[::1]"] * has_ipv6_loopback()]:
        with Client(f"{host}:{grpc_port}", token="secret") as client:
            assert not client.list_jobs(ListJobsRequest()).jobs
        with build_opener(ProxyHandler({})).open(f"http://{host}:{http_port}/readyz") as page:
            assert page.status == 200


def test_it_is_ipv4_alone_where_the_kernel_has_no_ipv6(monkeypatch):
    class OnlyIpv4(socket.socket):
        def __init__(self, family=socket.AF_INET, *rest, **named):
            if family == socket.AF_INET6:
                raise OSError(97, "Address family not supported by protocol")
            super().__init__(family, *rest, **named)

    monkeypatch.setattr(socket, "socket", OnlyIpv4)
    settings = Settings(http="[::]:0", listen="[::]:50051", allow_unauthenticated=True)
    assert str(address_of(settings, "listen")) == "0.0.0.0:50051"
    server = HttpServer(Response(), address_of(settings, "http"), None)
    assert server.url.startswith("http://0.0.0.0:")
    asyncio.run(server.stop(0))
