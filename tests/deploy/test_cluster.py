"""A real kube-apiserver judges the manifests. It has no nodes, so no pod runs."""

import subprocess

import pytest
import trustme
import yaml

from tests.deploy.support import answers, free_ports, rendered, run, running
from tests.programs import need

pytestmark = pytest.mark.slow
TOKEN = "test-administrator"


@pytest.fixture(scope="module")
def etcd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("etcd")
    clients, peers = (f"http://127.0.0.1:{port}" for port in free_ports(2))
    command = [
        need("etcd"),
        f"--data-dir={folder / 'data'}",
        f"--listen-client-urls={clients}",
        f"--advertise-client-urls={clients}",
        f"--listen-peer-urls={peers}",
        f"--initial-advertise-peer-urls={peers}",
        f"--initial-cluster=default={peers}",
    ]
    with running(command, folder / "log", lambda: answers(f"{clients}/health")):
        yield clients


@pytest.fixture(scope="module")
def kubectl(etcd, tmp_path_factory):
    """The command that calls an API server of the test's own, and no other."""
    folder = tmp_path_factory.mktemp("cluster")
    [port] = free_ports(1)
    authority = trustme.CA(key_type=trustme.KeyType.RSA)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.private_key_pem.write_to_path(folder / "signing.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        folder / "tls.pem"
    )
    (folder / "tokens.csv").write_text(f"{TOKEN},administrator,1,system:masters\n")
    (folder / "kubeconfig").touch()
    server = [
        need("kube-apiserver"),
        f"--etcd-servers={etcd}",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        "--endpoint-reconciler-type=none",
        f"--secure-port={port}",
        "--tls-cert-file=tls.pem",
        "--tls-private-key-file=tls.pem",
        "--token-auth-file=tokens.csv",
        "--service-account-issuer=test",
        "--service-account-key-file=signing.pem",
        "--service-account-signing-key-file=signing.pem",
    ]
    client = [
        need("kubectl"),
        f"--kubeconfig={folder / 'kubeconfig'}",
        f"--cache-dir={folder / 'cache'}",
        f"--server=https://127.0.0.1:{port}",
        f"--certificate-authority={folder / 'ca.pem'}",
        f"--token={TOKEN}",
        "--namespace=batchplan",
    ]

    def ready():
        return not subprocess.run([*client, "get", "--raw=/readyz"], capture_output=True).returncode

    with running(server, folder / "log", ready, cwd=folder):
        setup = [
            strict_namespace(),
            operator_kind("ServiceMonitor"),
            operator_kind("PrometheusRule"),
        ]
        run(*client, "apply", "--filename=-", input=yaml.safe_dump_all(setup))
        run(*client, "wait", "--for=condition=Established", "crd", "--all")
        yield client


def strict_namespace():
    labels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
    metadata = {"name": "batchplan", "labels": labels}
    return {"apiVersion": "v1", "kind": "Namespace", "metadata": metadata}


def operator_kind(kind):
    """Stands in for a definition of the Prometheus Operator's, and takes any spec."""
    group, plural = "monitoring.coreos.com", f"{kind.lower()}s"
    spec = {"type": "object", "x-kubernetes-preserve-unknown-fields": True}
    schema = {"openAPIV3Schema": {"type": "object", "properties": {"spec": spec}}}
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"{plural}.{group}"},
        "spec": {
            "group": group,
            "scope": "Namespaced",
            "names": {"kind": kind, "plural": plural},
            "versions": [{"name": "v1", "served": True, "storage": True, "schema": schema}],
        },
    }


def dry_run(kubectl, text):
    flags = ["--dry-run=server", "--validate=strict", "--warnings-as-errors", "--filename=-"]
    return subprocess.run([*kubectl, "apply", *flags], input=text, capture_output=True, text=True)


@pytest.mark.parametrize("folder", ["base", "production"])
def test_the_api_server_accepts_every_object(kubectl, folder):
    done = dry_run(kubectl, rendered(folder))
    assert done.returncode == 0, done.stderr
    objects = list(yaml.safe_load_all(rendered(folder)))
    assert done.stdout.count("created (server dry run)") == len(objects) >= 3


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("readOnlyRootFilesystem", "readOnlyRootFileSystem", "unknown field"),
        ("runAsNonRoot: true", "runAsNonRoot: false", "PodSecurity"),
    ],
)
def test_the_dry_run_can_fail(kubectl, right, wrong, complaint):
    done = dry_run(kubectl, rendered("production").replace(right, wrong))
    assert done.returncode != 0
    assert complaint in done.stderr
