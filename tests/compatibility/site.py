"""A server as a site runs it, and the settings by which its programs reach it."""

import json
import ssl
import subprocess
import sys
from pathlib import Path

import httpx
import trustme

from tests.servers import Server, environment

ROOT = Path(__file__).parents[2]
OPERATOR, READER = "operator-7f3a9c", "reader-51be02"
MAX_MESSAGE_BYTES = 2_000_000


def start_site(folder):
    """Returns a server with tokens and mutual TLS, and its clients' variables."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
    (folder / "tokens").write_text(f"{OPERATOR}\n{READER} read-only\n")
    settings = {
        "TOKENS_FILE": folder / "tokens",
        "TLS_CLIENT_CA": folder / "ca.pem",
        "TLS_CERT": folder / "cert.pem",
        "TLS_KEY": folder / "key.pem",
        "SLOTS": 1,
        "THREADS": 2,
        "MAX_QUEUED_JOBS": 1,
        "JOB_RETENTION": 1e12,
        "MAX_MESSAGE_BYTES": MAX_MESSAGE_BYTES,
    }
    server = Server(folder, env=_variables(settings))
    reaching = {
        "SERVER": server.address,
        "HTTP": server.http,
        "TOKEN": OPERATOR,
        "CLIENT_TLS_CA": folder / "ca.pem",
        "CLIENT_TLS_CERT": folder / "cert.pem",
        "CLIENT_TLS_KEY": folder / "key.pem",
    }
    return server, _variables(reaching)


def pem_files(variables):
    return {
        part: variables[f"BATCHPLAN_CLIENT_TLS_{part.upper()}"] for part in ("ca", "cert", "key")
    }


def http_client(variables, token=OPERATOR):
    pems = pem_files(variables)
    context = ssl.create_default_context(cafile=pems["ca"])
    context.load_cert_chain(pems["cert"], pems["key"])
    return httpx.Client(
        base_url=variables["BATCHPLAN_HTTP"],
        headers={"Authorization": f"Bearer {token}"} if token else {},
        verify=context,
        timeout=120,
        trust_env=False,
    )


def run_program(name, *arguments, env):
    """The answers that a module of this folder prints. `env` says which release it imports."""
    command = [sys.executable, "-m", f"tests.compatibility.{name}", *map(str, arguments)]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment(env), timeout=240)
    return json.loads(printed)


def _variables(settings):
    return {f"BATCHPLAN_{name}": str(value) for name, value in settings.items()}
