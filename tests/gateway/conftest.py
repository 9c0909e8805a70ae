import pytest

from tests.gateway.support import http_client


@pytest.fixture
def http(server):
    with http_client(server) as client:
        yield client
