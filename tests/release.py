"""The first release, taken from git, for the tests that run it beside this version."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.programs import lack, need

COMMIT = "c08e184"
# The one change to it: it solves with HiGHS alone, as its annealer takes long to compile.
_WITHOUT_ANNEALER = """
def solve(plant, options, report):
    report(run(prepare(plant, replace(options, method=METHOD_MIP, textbook=True), report)))

del warm_up
"""


def unpack_release(folder):
    """Returns the variables with which `batchplan`, run or imported, is the first release."""
    command = [need("git"), "archive", COMMIT, "client", "server", "examples"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        lack(f"a git clone with the commit {COMMIT} is needed: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    with (folder / "server/batchplan_server/solve.py").open("a", encoding="utf-8") as source:
        source.write(_WITHOUT_ANNEALER)
    return {"PYTHONPATH": f"{folder / 'client'}:{folder / 'server'}"}
