"""What the deployment's tests share: the manifests, and outside servers on loopback."""

import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import httpx
import psutil
import pytest
import yaml

from tests.programs import need

ROOT = Path(__file__).resolve().parents[2]
K8S = ROOT / "k8s"


@cache
def rendered(folder):
    return run(need("kustomize"), "build", K8S / folder)


def manifests(folder):
    """The folder's objects by kind."""
    return {manifest["kind"]: manifest for manifest in yaml.safe_load_all(rendered(folder))}


def pod(folder):
    return manifests(folder)["Deployment"]["spec"]["template"]["spec"]


def container(folder):
    [only] = pod(folder)["containers"]
    return only


def plain_variables(folder):
    return {entry["name"]: entry["value"] for entry in container(folder)["env"] if "value" in entry}


def alert_rules():
    """The alerts as a plain Prometheus reads them."""
    return yaml.safe_load((K8S / "monitoring/alerts.yaml").read_text(encoding="utf-8"))["spec"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


@contextmanager
def running(command, log, ready, **options):
    """Runs a server while the block does, and enters the block once `ready()` holds."""
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        wait_for(lambda: process.poll() is not None or ready(), log)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        process.kill()
        process.wait()


def answers(url, **options):
    try:
        return httpx.get(url, trust_env=False, **options).is_success
    except httpx.TransportError:
        return False


def wait_for(condition, log, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            pytest.fail(f"gave up waiting:\n{log.read_text()[-4000:]}")
        time.sleep(0.1)
