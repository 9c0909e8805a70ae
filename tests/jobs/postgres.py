"""A real PostgreSQL in a temporary folder."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from tests.programs import need


class Postgres:
    def __init__(self):
        self._programs = Path(need("initdb")).resolve().parent
        # Not under pytest's folder, which only its owner may enter.
        self._folder = Path(tempfile.mkdtemp(prefix="batchplan-postgres-"))
        self._as_user = []
        if os.geteuid() == 0:
            # PostgreSQL refuses root. subprocess's `user=` would fork, which gRPC cannot bear.
            self._as_user = [need("setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups"]
            os.chown(self._folder, 65534, 65534)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.url = f"postgresql://planner@127.0.0.1:{self._port}/postgres"
        self._run("initdb", "--username=planner", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k ''"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self):
        """Ends it without a checkpoint, so that it has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def close(self):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def _run(self, program, *arguments):
        done = subprocess.run(
            [*self._as_user, self._programs / program, "--pgdata=data", *arguments],
            cwd=self._folder,
            env={"PATH": os.defpath, "LC_ALL": "C"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
