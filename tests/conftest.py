"""Fixtures for every area: real servers on loopback, and the command line."""

import random
from collections import defaultdict

import pytest

from batchplan_server.search.incumbent import Incumbent
from tests.release import unpack_release
from tests.servers import Server, run_batchplan


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `sweep(n)`, the same n cases are always quick, and the others slow."""
    sweeps = defaultdict(list)
    for item in items:
        if marker := item.get_closest_marker("sweep"):
            sweeps[item.path, item.originalname, *marker.args].append(item)
    for (_, name, quick), cases in sweeps.items():
        random.Random(name).shuffle(cases)
        for item in cases[quick:]:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _no_contradiction(request, monkeypatch):
    """A search that contradicts itself fails its test."""
    found, contradict = [], Incumbent.contradict

    def noting(incumbent, *details):
        found.append(details)
        contradict(incumbent, *details)

    monkeypatch.setattr(Incumbent, "contradict", noting)
    yield
    assert not found or request.node.get_closest_marker("contradicts")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all the tests that leave it as they found it."""
    running = Server(tmp_path_factory.mktemp("server"), "--slots", 2, "--threads", 2)
    yield running
    running.stop()
    assert not running.contradictions()


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected


@pytest.fixture
def start_server(request, tmp_path):
    """Starts a server of the test's own: `start_server(*flags, env=None, wait=True)`."""
    started = []

    def start(*flags, **options):
        started.append(Server(tmp_path / f"server-{len(started)}", *flags, **options))
        return started[-1]

    yield start
    for running in started:
        running.stop()
    if not request.node.get_closest_marker("contradicts"):
        assert not [line for running in started for line in running.contradictions()]


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    """The `env` with which a server or the command line is the first release's."""
    return unpack_release(tmp_path_factory.mktemp("first-release"))


@pytest.fixture(scope="session")
def batchplan():
    """Runs the command line: `batchplan(*arguments, env=None)` gives a CompletedProcess."""
    return run_batchplan
