"""Fixtures for every area: real servers on loopback, and the command line."""

import pytest

from tests.servers import Server, run_batchplan


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all the tests that leave it as they found it."""
    running = Server(tmp_path_factory.mktemp("server"), "--slots", 2, "--threads", 2)
    yield running
    running.stop()


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected


@pytest.fixture
def start_server(tmp_path):
    """Starts a server of the test's own: `start_server(*flags, env=None, wait=True)`."""
    started = []

    def start(*flags, **options):
        started.append(Server(tmp_path / f"server-{len(started)}", *flags, **options))
        return started[-1]

    yield start
    for running in started:
        running.stop()


@pytest.fixture(scope="session")
def batchplan():
    """Runs the command line: `batchplan(*arguments, env=None)` gives a CompletedProcess."""
    return run_batchplan
