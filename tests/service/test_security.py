"""Tokens, roles, TLS and logs, on real servers."""

import ssl
from collections.abc import Generator

import grpc
import httpx
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from batchplan import Tls
from batchplan.errors import (
    BatchplanError,
    InvalidInputError,
    PermissionDeniedError,
    UnauthenticatedError,
    UnavailableError,
)
from batchplan.files import to_json
from batchplan.methods import METHODS
from batchplan_server.service.auth import Role, Tokens
from batchplan_server.service.listening import address_of, tls_context
from batchplan_server.support.settings import Settings
from tests.servers import Server
from tests.service import scripted
from tests.service.streams import first_plan

OPERATOR, READER = "operator-7f3a9c", "reader-51be02"
PLAN = scripted.request("plan 5")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    ours, foreign = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca.pem")
    foreign.cert_pem.write_to_path(folder / "foreign-ca.pem")
    for name, authority in (("server", ours), ("client", ours), ("stranger", foreign)):
        issued = authority.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text(f"# who may call\n{OPERATOR}\n\n{READER} read-only\n")
    return folder


def serve(folder, keys, *flags):
    tls = ["--tls-cert", keys / "server.pem", "--tls-key", keys / "server.key"]
    running = Server(folder, *tls, *flags, "--log-level", "debug", command=scripted.COMMAND)
    yield running
    running.stop()


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, keys):
    yield from serve(tmp_path_factory.mktemp("guarded"), keys, "--tokens-file", keys / "tokens")


@pytest.fixture(scope="module")
def mutual(tmp_path_factory, keys):
    yield from serve(tmp_path_factory.mktemp("mutual"), keys, "--tls-client-ca", keys / "ca.pem")


def tls_as(keys, name=None, ca="ca.pem"):
    own = {"cert": keys / f"{name}.pem", "key": keys / f"{name}.key"} if name else {}
    return Tls(ca=keys / ca, **own)


def https(server, keys, name=None):
    context = ssl.create_default_context(cafile=keys / "ca.pem")
    if name:
        context.load_cert_chain(keys / f"{name}.pem", keys / f"{name}.key")
    return httpx.Client(base_url=server.http, verify=context, timeout=60)


def calls_that_raise(kind, client):
    """Makes every call, with an empty request."""
    refused = set()
    for name, method in METHODS.items():
        attribute = name.replace("Job", "_job").lower()
        try:
            answer = getattr(client, attribute)(method.request_type())
            if isinstance(answer, Generator):
                next(answer)
        except BatchplanError as error:
            if isinstance(error, kind):
                refused.add(name)
    return refused


@pytest.mark.parametrize("token", [None, "wrong", OPERATOR[:-1]])
def test_every_call_needs_a_known_token(guarded, keys, token):
    with guarded.client(token=token, tls=tls_as(keys)) as client:
        assert calls_that_raise(UnauthenticatedError, client) == set(METHODS)


def test_a_read_only_token_starts_and_changes_nothing(guarded, keys):
    with guarded.client(token=READER, tls=tls_as(keys)) as client:
        refused = calls_that_raise((PermissionDeniedError, UnauthenticatedError), client)
    searches = {"Solve", "Schedule", "Promise"}
    assert refused == {*searches, "SubmitJob", "StopJob", "ScheduleJob", "DeleteJob"}


def test_health_and_metrics_need_no_token_but_reflection_does(guarded, keys):
    credentials = grpc.ssl_channel_credentials((keys / "ca.pem").read_bytes())
    with grpc.secure_channel(guarded.address, credentials) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        reflect = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo
        ask = [reflection_pb2.ServerReflectionRequest(list_services="")]
        assert reflect(iter(ask)).code() == grpc.StatusCode.UNAUTHENTICATED
        answer = next(reflect(iter(ask), metadata=[("authorization", f"Bearer {READER}")]))
        assert len(answer.list_services_response.service) == 3
    with https(guarded, keys) as http:
        assert all(http.get(path).is_success for path in ("/healthz", "/readyz", "/metrics"))


def test_a_tls_server_takes_no_plain_calls_and_must_be_trusted(guarded, keys):
    for tls in (None, tls_as(keys, ca="foreign-ca.pem")):
        with guarded.client(token=OPERATOR, tls=tls) as client, pytest.raises(UnavailableError):
            next(client.solve(PLAN))
    with pytest.raises(httpx.TransportError):
        httpx.get(guarded.http.replace("https", "http") + "/healthz")


def test_the_command_line_brings_its_token_and_authority(guarded, keys, batchplan, tmp_path):
    (tmp_path / "plant.json").write_text(to_json(PLAN.problem))
    (tmp_path / "token").write_text(f"{OPERATOR}\r\n")
    flags = ["--tls-ca", keys / "ca.pem", "--token-file", tmp_path / "token"]
    done = batchplan("solve", tmp_path / "plant.json", "--server", guarded.address, *flags)
    assert done.returncode == 0, done.stderr


def test_logs_and_metrics_hold_no_tokens_prices_or_recipes(guarded, keys):
    crashing = scripted.request("plan 5, raise secret-blend 7319.25")
    crashing.problem.materials.add(id="secret-solvent", cost=[7319.25])
    crashing.problem.processes[0].materials["secret-solvent"] = 4242.5
    faulty = scripted.request("secret-item")
    faulty.problem.items[0].price.append(-7319.25)
    with guarded.client(token=OPERATOR, tls=tls_as(keys)) as client:
        *_, last = client.solve(crashing)
        with pytest.raises(InvalidInputError, match="secret-item"):
            next(client.solve(faulty))
    stranger = guarded.client(token="secret-guess", tls=tls_as(keys))
    with stranger, pytest.raises(UnauthenticatedError):
        next(stranger.solve(PLAN))
    with https(guarded, keys) as http:
        told = guarded.log_file.read_text() + http.get("/metrics").text
    assert "ValueError" in told
    for secret in (OPERATOR, READER, "secret-", "7319.25", "4242.5", str(last.cost)):
        assert secret not in told


@pytest.mark.slow
def test_mutual_tls_admits_only_trusted_certificates(mutual, keys):
    with mutual.client(tls=tls_as(keys, "client")) as client:
        assert first_plan(client.solve(PLAN)).cost == 5
    for name in (None, "stranger"):
        with mutual.client(tls=tls_as(keys, name)) as client, pytest.raises(UnavailableError):
            next(client.solve(PLAN))


@pytest.mark.slow
def test_mutual_tls_covers_the_http_port_but_for_its_probes(mutual, keys):
    with https(mutual, keys, "client") as http:
        assert http.get("/").status_code == 200
    with https(mutual, keys) as http:
        assert all(http.get(path).is_success for path in ("/healthz", "/readyz", "/metrics"))
        assert http.get("/").status_code == 401
        assert http.post("/v1/solve", content=to_json(PLAN)).status_code == 401
    with https(mutual, keys, "stranger") as http, pytest.raises(httpx.TransportError):
        http.get("/")


@pytest.mark.parametrize("setting", ["listen", "http"])
@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0"])
def test_an_open_address_needs_authentication_or_the_flag(setting, address):
    with pytest.raises(InvalidInputError, match="--allow-unauthenticated"):
        address_of(Settings(**{setting: address}), setting)
    for consent in ({"allow_unauthenticated": True}, {"tokens_file": "tokens"}):
        assert str(address_of(Settings(**{setting: address}, **consent), setting)) == address


def test_the_default_addresses_are_loopback():
    assert {address_of(Settings(), setting).host for setting in ("listen", "http")} == {"127.0.0.1"}


def test_a_key_that_does_not_fit_its_certificate_is_named(keys):
    mismatched = Settings(tls_cert=str(keys / "server.pem"), tls_key=str(keys / "client.key"))
    with pytest.raises(InvalidInputError, match=r"client\.key"):
        tls_context(mismatched)


def test_tokens_change_without_a_restart_and_a_broken_file_changes_nothing(tmp_path):
    path = tmp_path / "tokens"
    path.write_bytes(b"\xef\xbb\xbfold read-only\r\n")
    tokens = Tokens(str(path))
    assert tokens.role("bearer old") is Role.READ_ONLY
    path.write_text("new\n")
    with pytest.raises(UnauthenticatedError):
        tokens.role("Bearer old")
    path.write_text("new but broken\n")
    assert tokens.role("Bearer new") is Role.OPERATOR


@pytest.mark.parametrize("text", ["", "hush readonly", "hush\nhush read-only", "hüsh"])
def test_a_faulty_tokens_file_is_refused_without_quoting_it(tmp_path, text):
    (tmp_path / "tokens").write_text(text, encoding="utf-8")
    with pytest.raises(InvalidInputError) as refusal:
        Tokens(str(tmp_path / "tokens"))
    assert "hush" not in str(refusal.value)
