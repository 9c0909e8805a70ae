"""Starts a server, and streams ever better plans for a synthetic plant of 281 items."""

import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

PLANT = Path(__file__).parent / "farm-1.json"
BATCHPLAN = [sys.executable, "-m", "batchplan"]


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def is_ready(http: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(f"http://{http}/readyz", timeout=5).close()
    except OSError:
        return False
    return True


def main() -> int:
    grpc, http = free_address(), free_address()
    with tempfile.TemporaryDirectory() as folder:
        serve = ["serve", "--listen", grpc, "--http", http, "--log-level", "warning"]
        serve += ["--database", f"sqlite:///{folder}/jobs.sqlite"]  # or it would run your own jobs
        server = subprocess.Popen([*BATCHPLAN, *serve], cwd=folder)
        try:
            print(f"Starting a server on {grpc}", flush=True)
            while not is_ready(http):
                if server.poll() is not None:
                    return 1
                time.sleep(0.1)
            print(
                f"batchplan solve examples/{PLANT.name} --deadline 10 --server {grpc}", flush=True
            )
            return subprocess.call(
                [*BATCHPLAN, "solve", PLANT, "--deadline", "10", "--server", grpc]
            )
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    sys.exit(main())
