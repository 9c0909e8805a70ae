"""The contract, as other tools and other installations meet it."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import batchplan
from batchplan.methods import METHODS
from tests.plants import CASES, expected
from tests.programs import need

ROOT = Path(__file__).parents[2]
NAME = "worked-whole-batches"


def stubs(folder):
    return {path.name: path.read_text() for path in (folder / "batchplan/v1").glob("*_pb2*.py*")}


def project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]


def needs(project):
    return {each.name: each.specifier for each in map(Requirement, project["dependencies"])}


def test_the_stubs_are_fresh(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make_stubs.py", tmp_path], check=True)
    fresh, committed = stubs(tmp_path), stubs(ROOT / "client")
    stale = [name for name in fresh | committed if fresh.get(name) != committed.get(name)]
    assert fresh
    assert not stale, "run scripts/make_stubs.py"


def test_grpcurl_lists_the_service_and_calls_solve(server):
    def grpcurl(*words, data=None):
        command = [need("grpcurl"), "-plaintext", *words]
        return subprocess.run(
            command, input=data, capture_output=True, text=True, check=True
        ).stdout

    assert "batchplan.v1.PlannerService" in grpcurl(server.address, "list").split()
    request = json.dumps({"problem": json.loads((CASES / f"{NAME}.json").read_text())})
    printed = grpcurl("-d", "@", server.address, "batchplan.v1.PlannerService/Solve", data=request)
    last = json.loads(printed[printed.rfind("\n{") + 1 :])
    assert last["cost"] == pytest.approx(float(expected(f"{NAME}.json")[NAME]))
    assert last["summary"]["outcome"] == "OUTCOME_OPTIMAL"


@pytest.mark.parametrize("client", ["Client", "AsyncClient"])
def test_the_clients_have_a_method_for_every_call(client):
    names = {name.replace("Job", "_job").lower() for name in METHODS}
    assert names <= set(dir(getattr(batchplan, client)))


def test_the_lone_client_is_a_part_of_the_whole():
    whole, lone = project(ROOT), project(ROOT / "client")
    assert whole["version"] == lone["version"] == batchplan.__version__
    assert needs(lone).keys() < needs(whole).keys()
    higher = {name for name, versions in needs(lone).items() if needs(whole)[name] != versions}
    assert higher == {"grpcio", "protobuf"}
