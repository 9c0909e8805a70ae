"""The image that .ci/image has built, run with the user, settings and volumes of k8s/base."""

import json
import os
import socket
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

from batchplan import Client
from batchplan.v1.jobs_pb2 import SubmitJobRequest, WatchJobRequest
from batchplan.v1.solve_pb2 import SolveRequest
from tests.deploy.support import answers, container, free_ports, plain_variables, pod, run, running
from tests.plants import CASES, case
from tests.servers import COMMAND

TOKEN = "an-operator-token-for-tests"
SECURITY = pod("base")["securityContext"]
MOUNTS = {mount["name"]: mount for mount in container("base")["volumeMounts"]}


class Container:
    def __init__(self, image):
        described = json.loads(run("buildah", "inspect", "--type=image", image))
        self.config = described["OCIv1"]["config"]
        self.variables = dict(pair.split("=", 1) for pair in self.config["Env"])
        self.command = [*self.config["Entrypoint"], *self.config["Cmd"]]
        self.name = run("buildah", "from", "--pull-never", image).strip()
        self.root = Path(run("buildah", "mount", self.name).strip())
        # buildah may prefer the image's own volume to the one that it is given there.
        for path in self.config["Volumes"]:
            run("buildah", "config", f"--volume={path}-", self.name)
        # buildah cannot mount the root read-only. These are all that a user may write to in Debian.
        for folder in ("run/lock", "var/tmp"):
            (self.root / folder).chmod(0o755)

    def inside(self, command, volumes, variables):
        """The host's command that runs this one in the container."""
        flags = [f"--env={name}={value}" for name, value in variables.items()]
        for name, mount in MOUNTS.items():
            mode = "ro" if mount.get("readOnly") else "rw"
            flags.append(f"--volume={volumes / name}:{mount['mountPath']}:{mode}")
        return ["buildah", "run", "--cap-drop=ALL", *flags, self.name, "--", *command]


@pytest.fixture(scope="module")
def image():
    made = Container(os.environ["IMAGE"])
    yield made
    run("buildah", "rm", made.name)


@pytest.fixture
def volumes(tmp_path):
    """A folder for each of the pod's volumes, owned as Kubernetes owns them."""
    for name in MOUNTS:
        (tmp_path / name).mkdir()
        (tmp_path / name).chmod(0o2770)
        os.chown(tmp_path / name, 0, SECURITY["fsGroup"])
    (tmp_path / "tokens/tokens").write_text(f"{TOKEN}\n")
    (tmp_path / "tokens/tokens").chmod(0o440)
    return tmp_path


def kernel_files(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.nb[ci]")}


def server_under(buildah):
    family = psutil.Process(buildah.pid).children(recursive=True)
    [server] = [process for process in family if process.name() == "batchplan"]
    return server


def stop(buildah):
    """The server's exit status after a SIGTERM."""
    server_under(buildah).terminate()
    return buildah.wait(pod("base")["terminationGracePeriodSeconds"])


def loopback_hosts():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return ["127.0.0.1"]
    return ["127.0.0.1", "[::1]"]


def test_the_image_has_the_pods_user_and_ports(image):
    assert image.config["User"] == f"{SECURITY['runAsUser']}:{SECURITY['runAsGroup']}"
    ports = {port["name"]: port["containerPort"] for port in container("base")["ports"]}
    assert image.variables["BATCHPLAN_LISTEN"] == f"[::]:{ports['grpc']}"
    assert image.variables["BATCHPLAN_HTTP"] == f"[::]:{ports['http']}"
    # Docker gives a new volume the owner of the folder that it covers.
    assert (image.root / "var/lib/batchplan").stat().st_uid == SECURITY["runAsUser"]


def test_nothing_of_the_build_is_left(image):
    assert not (image.root / "build").exists()
    assert "PIP_CERT" not in image.variables


def test_only_the_volumes_can_be_written_to(image, volumes):
    find = "find / ( -path /dev -o -path /proc -o -path /sys ) -prune -o -writable -print -prune"
    command = image.inside(find.split(), volumes, {})
    found = subprocess.run(command, capture_output=True, text=True).stdout.split()
    # The rest are links, as to /dev/null.
    writable = [path for path in found if not (image.root / path[1:]).is_symlink()]
    assert sorted(writable) == ["/tmp", "/var/lib/batchplan"]


def test_without_tokens_the_image_will_not_listen(image, volumes):
    command = image.inside(image.command, volumes, {})
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "--tokens-file" in done.stderr


def test_the_server_solves_with_the_kernels_that_were_built_and_drains(image, volumes):
    grpc, http = free_ports(2)
    variables = plain_variables("base") | {
        "BATCHPLAN_LISTEN": f"[::]:{grpc}",
        "BATCHPLAN_HTTP": f"[::]:{http}",
    }

    def passes(probe, host="127.0.0.1"):
        path = container("base")[f"{probe}Probe"]["httpGet"]["path"]
        return answers(f"http://{host}:{http}{path}")

    command = image.inside(image.command, volumes, variables)
    with running(command, volumes / "log", lambda: passes("startup")) as buildah:
        request = SolveRequest(problem=case("worked-lead-time"))
        for host in loopback_hosts():
            assert passes("readiness", host)
            assert passes("liveness", host)
            with Client(f"{host}:{grpc}", token=TOKEN) as client:
                *_, last = client.solve(request)
                job = client.submit_job(SubmitJobRequest(request=request)).job
                *_, watched = client.watch_job(WatchJobRequest(id=job.id))
            assert last.cost == watched.progress.cost == pytest.approx(200)
        assert (volumes / "data/jobs.db").exists()

        # The server works on a copy of the cache, which compiling would have changed.
        built = kernel_files(image.root / "opt/batchplan/kernel")
        assert kernel_files(volumes / "tmp") == built != {}

        with httpx.Client(base_url=f"http://127.0.0.1:{http}", trust_env=False) as web:
            assert web.get("/").is_success
            assert web.get("/console/examples/tiny.json").is_success
            assert web.get("/openapi.json").json()["info"]["description"]

        assert server_under(buildah).uids().real == SECURITY["runAsUser"]
        assert stop(buildah) == 0


def test_the_server_solves_on_a_network_without_ipv6(image, volumes):
    """As on Docker's default network. This one is the test's own, so the image's ports are free."""
    network = 'ip link set lo up && echo 1 >/proc/sys/net/ipv6/conf/lo/disable_ipv6 && exec "$@"'
    serve = image.inside(image.command, volumes, plain_variables("base"))
    command = ["unshare", "--net", "sh", "-c", network, "sh", *serve]
    log = volumes / "log"
    with running(command, log, lambda: '"event": "ready"' in log.read_text()) as buildah:
        beside = ["nsenter", "--net", f"--target={buildah.pid}"]
        assert not run(*beside, "ip", "-6", "address")
        run(*beside, "curl", "--fail", "--noproxy", "*", "http://127.0.0.1:8080/readyz")
        remote = ["--server", "127.0.0.1:50051", "--token-file", volumes / "tokens/tokens"]
        assert "Optimal" in run(*beside, *COMMAND, "solve", CASES / "worked-overtime.json", *remote)
        assert stop(buildah) == 0
