import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.jobs.helpers import TAKEOVER
from tests.jobs.postgres import Postgres
from tests.programs import lack, need


@pytest.fixture
def postgres():
    running = Postgres()
    try:
        running.start()
        yield running
    finally:
        running.close()


@pytest.fixture
def replica(start_server, tmp_path):
    """Starts servers that share a database: an SQLite file, unless another is given."""

    def start(*flags, database=f"sqlite:///{tmp_path}/shared.db", **options):
        shared = ["--database", database, "--job-takeover", TAKEOVER, "--slots", 1, "--threads", 1]
        return start_server(*shared, *flags, **options)

    return start


@pytest.fixture
def small_disk():
    """`small_disk(megabytes)` mounts a file system of that size. Ask for it before its users."""
    folder = Path(tempfile.mkdtemp(prefix="batchplan-disk-"))

    def mount(megabytes):
        command = [need("mount"), "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
        if subprocess.run(command, capture_output=True).returncode:
            lack("this user may not mount a tmpfs")
        return folder

    yield mount
    if folder.is_mount():
        subprocess.run(["umount", "--lazy", folder], check=True)
    folder.rmdir()
