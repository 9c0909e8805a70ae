"""A server's settings, start, drain and death."""

import signal

import grpc
import httpx
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from batchplan.errors import InvalidInputError, UnavailableError
from batchplan.v1 import solve_pb2
from batchplan_server.support import cpus, settings
from batchplan_server.support.settings import Settings
from tests.servers import is_gone, wait_until
from tests.service import scripted
from tests.service.streams import first_plan


def test_sigterm_fails_readiness_and_ends_streams_with_their_best_plan(start_server):
    server = start_server("--drain-seconds", 1.5, command=scripted.COMMAND)
    assert httpx.get(f"{server.http}/readyz").status_code == 200
    with server.client() as client, grpc.insecure_channel(server.address) as channel:
        responses = client.solve(scripted.request("plan 5, sleep 600", deadline=600))
        first_plan(responses)
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.terminate()
        server.wait_for("draining")

        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.NOT_SERVING
        with pytest.raises(UnavailableError, match="shutting down"):
            next(client.solve(scripted.request("plan 1")))
        with httpx.Client(base_url=server.http, verify=False) as http:
            assert [http.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]
        *_, last = responses
    assert (last.plan.cost, last.summary.stop_reason) == (5, solve_pb2.STOP_REASON_STOPPED)
    assert server.process.wait(30) == 0
    assert all(map(is_gone, family))
    assert len(server.log()) == len(server.log_file.read_text().splitlines())


@pytest.mark.slow
def test_a_drain_lasts_only_as_long_as_its_calls(start_server):
    server = start_server("--drain-seconds", 600, command=scripted.COMMAND)
    with server.client() as client:
        responses = client.solve(scripted.request("plan 5, sleep 1.5, plan 4"))
        first_plan(responses)
        server.process.terminate()
        *_, last = responses
        assert last.plan.cost == 4
        assert server.process.wait(30) == 0


@pytest.mark.slow
def test_workers_end_with_a_server_that_is_killed(start_server):
    server = start_server(command=scripted.COMMAND)
    with server.client() as client:
        responses = client.solve(scripted.request("plan 5, hang", deadline=600))
        first_plan(responses)
        family = psutil.Process(server.process.pid).children(recursive=True)
        assert len(family) == 2
        server.process.kill()
        wait_until(lambda: all(map(is_gone, family)), 10)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_server_that_is_still_compiling_is_not_ready_and_can_be_ended(
    start_server, tmp_path, how
):
    server = start_server(env={"BATCHPLAN_CACHE_DIR": str(tmp_path / "cold")}, wait=False)
    assert httpx.get(f"{server.http}/readyz", timeout=60).status_code == 503
    (fork_server,) = wait_until(psutil.Process(server.process.pid).children)
    server.process.send_signal(how)
    server.process.wait(10)
    wait_until(lambda: is_gone(fork_server), 10)


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--listen", "--http"])
def test_a_port_is_not_shared(scripted_server, batchplan, tmp_path, flag):
    taken = {"--listen": scripted_server.address, "--http": scripted_server.http[7:]}[flag]
    free = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"]
    done = batchplan("serve", *free, flag, taken, "--database", f"sqlite:///{tmp_path}/jobs")
    assert done.returncode == 1
    assert f"error: cannot listen on {taken}" in done.stderr
    assert "Traceback" not in done.stderr


def test_every_faulty_setting_is_named():
    with pytest.raises(InvalidInputError) as refusal:
        Settings(slots=-1, max_deadline=float("nan"), log_level="loud", tls_key="key.pem")
    fields = {fault.field for fault in refusal.value.faults}
    assert fields == {"slots", "max_deadline", "log_level", "tls_cert"}


@pytest.mark.parametrize(
    ("cores", "given", "slots", "threads"),
    [
        (1, {}, 1, 1),
        (2, {}, 1, 2),
        (3, {}, 1, 3),
        (8, {}, 4, 2),
        (2, {"slots": 2}, 2, 1),
        (8, {"threads": 4}, 2, 4),
    ],
)
def test_slots_and_threads_follow_the_cores(monkeypatch, cores, given, slots, threads):
    monkeypatch.setattr(settings, "available_cpus", lambda: cores)
    chosen = Settings(**given)
    assert (chosen.solve_slots, chosen.solve_threads) == (slots, threads)


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000\n"}, 16),
        ("0::/", {"cpu.max": "250000 100000\n"}, 2),
        ("0::/", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/pod/app", {"pod/cpu.max": "400000 100000", "pod/app/cpu.max": "max 100000"}, 4),
        ("3:cpu,cpuacct:/box", {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, 3),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
    ],
)
def test_a_container_s_cpu_limit_counts(monkeypatch, tmp_path, groups, files, expected):
    monkeypatch.setattr(cpus.os, "sched_getaffinity", lambda _: range(16), raising=False)
    tree = {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpus.available_cpus(tmp_path) == expected
