import shutil

import pytest

from tests.compatibility.site import start_site
from tests.compatibility.stored import STORED


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """The variables that reach today's server, which has been given the release's database."""
    folder = tmp_path_factory.mktemp("site")
    shutil.copyfile(STORED / "jobs.db", folder / "jobs.sqlite")
    server, variables = start_site(folder)
    yield variables
    server.stop()
    assert not server.contradictions()
