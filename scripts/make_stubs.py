"""Generates the Python stubs from proto/, into client/ or into the folder given."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONTRACT = ROOT / "proto"
# Stubs need a protobuf and a grpcio no older than their generator, so this one is old on purpose.
# It cannot be installed beside the protobuf that we use: uv gives it an environment of its own.
PROTOC = [
    *(sys.executable, "-m", "uv", "tool", "run", "--quiet", "--python=3.11"),
    *("--from=grpcio-tools==1.62.3", "python", "-m", "grpc_tools.protoc", f"-I{CONTRACT}"),
]


def generate(target: Path) -> None:
    """Writes message classes for every file, and the service's stubs, with their type hints."""
    # protoc finds the mypy plugins on the path, and the environment may not be activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for outputs, files in (
        ([f"--python_out={target}", f"--mypy_out=quiet:{target}"], "*.proto"),
        ([f"--grpc_python_out={target}", f"--mypy_grpc_out=quiet:{target}"], "planner.proto"),
    ):
        sources = sorted(str(source) for source in CONTRACT.rglob(files))
        subprocess.run([*PROTOC, *outputs, *sources], check=True, env={**os.environ, "PATH": path})


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "client")
