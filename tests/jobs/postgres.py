"""A real PostgreSQL in a temporary folder, and a real PgBouncer before it."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.programs import need
from tests.servers import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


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
        self.port = free_port()
        self.url = f"postgresql://planner@127.0.0.1:{self.port}/postgres"
        self._run("initdb", "--username=planner", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k ''"
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self):
        """Ends it without a checkpoint, so that it has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def execute(self, statement, parameters=None):
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else None

    def database_in(self, folder):
        """The URL of a new database with its tables, but not its log, in the folder."""
        shutil.chown(folder, self._folder.stat().st_uid)
        self.execute(f"CREATE TABLESPACE small LOCATION '{folder}'")
        self.execute("CREATE DATABASE small TABLESPACE small")
        return self.url.removesuffix("postgres") + "small"

    @contextmanager
    def paused(self):
        """Its sockets stay open, and nothing answers."""
        pid = (self._folder / "data" / "postmaster.pid").read_text().split()[0]
        main = psutil.Process(int(pid))
        main.suspend()
        children = main.children()
        try:
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.suspend()
            yield
        finally:
            for process in [*children, main]:
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    @contextmanager
    def pooled(self):
        """The URL of a PgBouncer in transaction mode, which moves clients among its sessions."""
        program, port = need("pgbouncer"), free_port()
        (self._folder / "users").write_text('"planner" ""\n')
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host=127.0.0.1 port={self.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        command = [*self._as_user, program, "--quiet", "pgbouncer.ini"]
        with subprocess.Popen(command, cwd=self._folder) as pooler:
            try:
                wait_until(psutil.Process(pooler.pid).net_connections)
                yield f"postgresql://planner@127.0.0.1:{port}/postgres"
            finally:
                pooler.kill()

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
