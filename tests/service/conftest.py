import pytest

from tests.servers import Server
from tests.service import scripted


@pytest.fixture(scope="session")
def scripted_server(tmp_path_factory):
    """A real server with two slots, whose search follows the script in each request."""
    flags = ["--slots", 2, "--threads", 3, "--max-message-bytes", 8 * 2**20]
    running = Server(tmp_path_factory.mktemp("scripted"), *flags, command=scripted.COMMAND)
    yield running
    running.stop()


@pytest.fixture
def remote(scripted_server):
    with scripted_server.client() as connected:
        yield connected
