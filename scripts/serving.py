"""A server on loopback, for the scripts that put one under load."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil


class Server(NamedTuple):
    process: psutil.Process
    grpc: str
    http: str


@contextlib.contextmanager
def running_server(slots: int, threads: int) -> Iterator[Server]:
    """Ends the script if the server does not start, or if it logs an error."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--drain-seconds", "0"]
        flags += ["--slots", str(slots), "--threads", str(threads)]
        flags += ["--database", f"sqlite:///{folder}/jobs.sqlite"]
        with (log := Path(folder, "log")).open("w") as stream:
            command = [sys.executable, "-m", "batchplan", "serve", *flags]
            process = subprocess.Popen(command, stderr=stream)
        try:
            while '"event": "ready"' not in (text := log.read_text()):
                if process.poll() is not None:
                    sys.exit(text)
                time.sleep(0.1)
            ports = json.loads(next(line for line in text.splitlines() if '"warming up"' in line))
            http = ports["http"].removeprefix("http://")
            yield Server(psutil.Process(process.pid), ports["grpc"], http)
        finally:
            process.terminate()
            process.wait()
        if errors := [line for line in log.read_text().splitlines() if '"level": "error"' in line]:
            sys.exit("\n".join(["The server logged errors:", *errors]))
