import pytest

from tests.jobs.postgres import Postgres


@pytest.fixture
def postgres():
    running = Postgres()
    try:
        running.start()
        yield running
    finally:
        running.close()
