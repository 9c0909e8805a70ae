"""How a command reaches an engine: a server, or a private one."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batchplan.errors import Fault, InvalidInputError
from batchplan.messages import MAX_MESSAGE_BYTES
from batchplan.platforms import require_fork

if TYPE_CHECKING:
    from batchplan.calls import BaseClient
    from batchplan.client import Client

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@dataclasses.dataclass(frozen=True)
class Connection:
    server: str | None = None
    token_file: Path | None = None
    tls: bool = False
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def open(self, *, solver: bool = False) -> "BaseClient":
        """A client of --server, or else a private engine, which warms its solver if asked."""
        if self.server:
            return self.remote()
        require_fork()
        from batchplan_server.engine.embedded import LocalClient
        from batchplan_server.support.settings import private_settings

        return LocalClient(private_settings(), warm=solver)

    def remote(self) -> "Client":
        """A client of --server, or else of the default address."""
        from batchplan.channel import DEFAULT_ADDRESS, Tls
        from batchplan.client import Client

        secure = self.tls or self.tls_ca or self.tls_cert or self.tls_key
        tls = Tls(ca=self.tls_ca, cert=self.tls_cert, key=self.tls_key) if secure else None
        return Client(
            self.server or DEFAULT_ADDRESS,
            token=self._token(),
            tls=tls,
            max_message_bytes=max_message_bytes(),
        )

    def _token(self) -> str | None:
        if not self.token_file:
            return os.environ.get("BATCHPLAN_TOKEN", "").strip() or None
        words = self.token_file.read_text(encoding="utf-8-sig", errors="replace").split()
        if len(words) != 1:
            raise InvalidInputError([Fault(str(self.token_file), "must hold one token, alone")])
        return words[0]


def max_message_bytes() -> int:
    """The limit on messages and files. The variable that sets the server's sets ours too."""
    text = os.environ.get("BATCHPLAN_MAX_MESSAGE_BYTES") or str(MAX_MESSAGE_BYTES)
    if not (text.isdecimal() and 0 < int(text) < 2**31):
        raise InvalidInputError([Fault("BATCHPLAN_MAX_MESSAGE_BYTES", f"{text!r} is not valid")])
    return int(text)


def _file_option(
    flag: str, variable: str, text: str
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(flag, type=_FILE, envvar=f"BATCHPLAN_{variable}", help=text)


def connection_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command --server and the options that go with it, as one `connection` argument."""

    @click.option("--server", metavar="HOST:PORT", envvar="BATCHPLAN_SERVER", help="Ask a server.")
    @_file_option("--token-file", "TOKEN_FILE", "Holds the bearer token; or set BATCHPLAN_TOKEN.")
    @click.option("--tls", is_flag=True, envvar="BATCHPLAN_CLIENT_TLS", help="Connect with TLS.")
    @_file_option("--tls-ca", "CLIENT_TLS_CA", "Connect with TLS, and trust this authority.")
    @_file_option("--tls-cert", "CLIENT_TLS_CERT", "The client's certificate, for mutual TLS.")
    @_file_option("--tls-key", "CLIENT_TLS_KEY", "Its private key.")
    @functools.wraps(function)
    def command(*args: Any, **kwargs: Any) -> Any:
        given = {field.name: kwargs.pop(field.name) for field in dataclasses.fields(Connection)}
        return function(*args, connection=Connection(**given), **kwargs)

    return command
