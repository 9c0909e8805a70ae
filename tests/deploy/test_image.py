"""The Dockerfile's commands, in a clean folder and not as root. No image is built."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import httpx
import pytest

from batchplan import Client
from batchplan.v1.jobs_pb2 import SubmitJobRequest, WatchJobRequest
from batchplan.v1.solve_pb2 import SolveRequest
from tests.deploy.dockerfile import AS_USER, USER, Image
from tests.deploy.support import answers, free_ports, run, running
from tests.plants import case
from tests.programs import need

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]


@pytest.fixture(scope="module")
def folder():
    """Not under pytest's own folder, which only its owner may enter."""
    path = Path(tempfile.mkdtemp(prefix="batchplan-image-"))
    path.chmod(0o755)
    yield path
    run("chmod", "-R", "u+w", path)
    shutil.rmtree(path)


@pytest.fixture(scope="module")
def image(folder):
    need("/usr/bin/python3")
    built = Image(folder)
    shutil.rmtree(folder / "build")  # The server must need nothing that the last stage left behind.
    (built.root / "tmp").mkdir()
    (built.root / "tmp").chmod(0o1777)
    built.root.chmod(0o555)
    built.env.update(HOME=str(built.root), TMPDIR=str(built.root / "tmp"))
    return built


def kernel_files(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.nb[ci]")}


def test_without_tokens_the_image_will_not_listen(image):
    options = {"env": image.env, "cwd": image.root, **AS_USER}
    done = subprocess.run(image.command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 2
    assert "--tokens-file" in done.stderr


def test_the_server_runs_from_a_read_only_install_with_the_kernel_that_was_built(image, folder):
    assert image.user == f"{USER}:{USER}"
    (folder / "tokens").write_text("operator-token\n")
    grpc, http = (f"127.0.0.1:{port}" for port in free_ports(2))
    given = {"LISTEN": grpc, "HTTP": http, "TOKENS_FILE": str(folder / "tokens")}
    env = {**image.env, **{f"BATCHPLAN_{name}": value for name, value in given.items()}}
    options = {"env": env, "cwd": image.root, **AS_USER}
    writable = run("find", image.root, "-type", "d", "-writable", "-prune", **options).split()
    assert sorted(writable) == [f"{image.root}/tmp", f"{image.root}/var/lib/batchplan"]

    def ready():
        return answers(f"http://{http}/readyz")

    with running(image.command, folder / "log", ready, **options) as process:
        request = SolveRequest(problem=case("worked-lead-time"))
        with Client(grpc, token="operator-token") as client:
            *_, last = client.solve(request)
            job = client.submit_job(SubmitJobRequest(request=request)).job
            *_, watched = client.watch_job(WatchJobRequest(id=job.id))
        assert last.cost == watched.progress.cost == pytest.approx(200)
        assert (image.root / "var/lib/batchplan/jobs.db").exists()

        # The server works on a copy of the cache, which compiling would have changed.
        built = kernel_files(image.root / "opt/batchplan/kernel")
        assert kernel_files(image.root / "tmp") == built != {}

        with httpx.Client(base_url=f"http://{http}", trust_env=False) as web:
            assert web.get("/").is_success
            assert web.get("/console/examples/tiny.json").is_success
            assert web.get("/openapi.json").json()["info"]["description"]

        process.terminate()
        assert process.wait(60) == 0
