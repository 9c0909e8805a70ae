"""The manifests agree with the server that they start."""

import ssl
from dataclasses import fields
from pathlib import Path

import httpx
import pytest
import trustme

from batchplan_server.support.settings import Settings
from tests.deploy.support import container, manifests, plain_variables, pod

CLOSING_SECONDS = 5  # what the server may take to exit once it has drained
each_folder = pytest.mark.parametrize("folder", ["base", "production"])


@each_folder
def test_every_variable_is_a_setting(folder):
    settings = {f"BATCHPLAN_{setting.name.upper()}" for setting in fields(Settings)}
    assert {entry["name"] for entry in container(folder)["env"]} <= settings


@each_folder
def test_each_slot_has_two_cores_of_its_own(folder, monkeypatch):
    resources = container(folder)["resources"]
    assert resources["requests"] == resources["limits"]
    cores = int(resources["limits"]["cpu"])
    monkeypatch.setattr("batchplan_server.support.settings.available_cpus", lambda: cores)
    settings = Settings(slots=int(plain_variables(folder)["BATCHPLAN_SLOTS"]))
    assert (settings.solve_threads, settings.solve_slots * settings.solve_threads) == (2, cores)


@each_folder
def test_the_grace_period_outlasts_the_drain(folder):
    pause = container(folder)["lifecycle"]["preStop"]["sleep"]["seconds"]
    drain = float(plain_variables(folder)["BATCHPLAN_DRAIN_SECONDS"])
    assert pod(folder)["terminationGracePeriodSeconds"] > pause + drain + CLOSING_SECONDS


@each_folder
def test_secrets_are_only_referred_to(folder):
    assert "Secret" not in manifests(folder)
    assert "BATCHPLAN_DATABASE" not in plain_variables(folder)
    secrets = {volume["name"] for volume in pod(folder)["volumes"] if "secret" in volume}
    mounts = {m["mountPath"] for m in container(folder)["volumeMounts"] if m["name"] in secrets}
    files = [value for value in plain_variables(folder).values() if value.startswith("/")]
    assert {str(Path(file).parent) for file in files} == mounts != set()


def test_every_selector_finds_the_pods():
    objects = manifests("production")
    labels = objects["Deployment"]["spec"]["template"]["metadata"]["labels"]
    assert labels
    assert objects["Service"]["spec"]["selector"] == labels
    assert objects["PodDisruptionBudget"]["spec"]["selector"]["matchLabels"] == labels
    assert objects["NetworkPolicy"]["spec"]["podSelector"]["matchLabels"] == labels
    monitor, service = objects["ServiceMonitor"]["spec"], objects["Service"]
    assert monitor["selector"]["matchLabels"] == service["metadata"]["labels"]
    assert service["metadata"]["labels"][monitor["jobLabel"]] == "batchplan"


@pytest.mark.slow
def test_a_server_with_the_production_settings_passes_its_probes_and_drains(start_server, tmp_path):
    [scrape] = manifests("production")["ServiceMonitor"]["spec"]["endpoints"]
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "tls.crt")
    certificate.private_key_pem.write_to_path(tmp_path / "tls.key")
    (tmp_path / "tokens").write_text("operator-token\n")
    variables = {
        key: str(tmp_path / Path(value).name) if value.startswith("/") else value
        for key, value in plain_variables("production").items()
    }
    server = start_server(env=variables)
    trust = ssl.create_default_context(cadata=authority.cert_pem.bytes().decode())

    def status(scheme, path):
        url = f"{scheme.lower()}://{server.http.partition('://')[2]}{path}"
        return httpx.get(url, verify=trust, trust_env=False).status_code

    def probe(kind):
        request = container("production")[f"{kind}Probe"]["httpGet"]
        return status(request["scheme"], request["path"])

    assert [probe(kind) for kind in ("startup", "readiness", "liveness")] == [200, 200, 200]
    assert status(scrape["scheme"], scrape["path"]) == 200
    assert status("https", "/v1/jobs") == 401

    server.process.terminate()
    assert server.process.wait(20) == 0  # with no call open, it does not wait out the drain
