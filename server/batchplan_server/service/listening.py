"""Where a server listens, and how it is protected there."""

import ipaddress
import socket
import ssl
from typing import NamedTuple

from batchplan.errors import Fault, InvalidInputError
from batchplan_server.support.settings import Settings


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def address_of(settings: Settings, setting: str) -> Address:
    """The address in a setting. One beyond loopback is refused unless callers are checked.

    [::] is every address of IPv4 and IPv6, or of IPv4 alone where the kernel has no IPv6.
    """
    text = getattr(settings, setting)
    host, _, port = text.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 2**16):
        raise InvalidInputError([Fault(setting, f"must be HOST:PORT, not {text!r}")])
    address = Address(host.removeprefix("[").removesuffix("]"), int(port))
    if address.host == "::" and not socket.has_dualstack_ipv6():
        address = address._replace(host="0.0.0.0")
    try:
        loopback = is_loopback(address)
    except (OSError, UnicodeError):
        raise InvalidInputError([Fault(setting, f"no host is named {host!r}")]) from None
    guarded = settings.tokens_file or settings.tls_client_ca
    if not (loopback or guarded or settings.allow_unauthenticated):
        advice = "give --tokens-file or --tls-client-ca, or else --allow-unauthenticated"
        raise InvalidInputError([Fault(setting, f"{address} is open to other machines: {advice}")])
    return address


def is_loopback(address: Address) -> bool:
    found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
    return all(ipaddress.ip_address(entry[4][0]).is_loopback for entry in found)


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    """The HTTP port's TLS. Making it also finds the faults in the files, which gRPC would not name.

    A client certificate is verified if shown, but not demanded: probes have none. See http/app.py.
    """
    if not settings.tls_cert:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    place = f"{settings.tls_cert} and {settings.tls_key}"
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        if place := settings.tls_client_ca:
            context.load_verify_locations(place)
            context.verify_mode = ssl.CERT_OPTIONAL
    except ssl.SSLError as error:
        cause = error.reason or "not PEM, or locked with a password"
        raise InvalidInputError([Fault(place, f"cannot be used for TLS: {cause}")]) from None
    except OSError as error:
        raise InvalidInputError([Fault(place, f"cannot be read: {error.strerror}")]) from None
    return context
