"""What the plain and the asyncio client share: the channel's settings, and its errors."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.message import Message
from google.rpc import status_pb2

from batchplan.errors import BatchplanError, Fault, InvalidInputError, UnavailableError
from batchplan.messages import MAX_MESSAGE_BYTES
from batchplan.methods import METHODS, SERVICE
from batchplan.status import DETAILS_HEADER, IN_STREAM_HEADER, STATUS_MARK, from_status

DEFAULT_ADDRESS = "127.0.0.1:50051"
# Lets a server have a large request wait its turn, unread. gRPC itself tells no size beforehand.
SIZE_HEADER = "batchplan-request-bytes"
# Either side finds within 50 s that the other has vanished. Releases of gRPC differ in which of the
# two time-outs they heed.
PING_OPTIONS = [
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]
_DETAILS_BYTES = 8 * 2**20
_RAISE_IT = "raise that to the server's; in nginx it is client_max_body_size"
_LOOPBACK = ("127.", "localhost:", "[::1]:")


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files. Without `ca`, the usual public authorities are trusted."""

    ca: str | PathLike[str] | None = None
    cert: str | PathLike[str] | None = None  # with `key`, for mutual TLS
    key: str | PathLike[str] | None = None


class Remote:
    """A client's channel to a server."""

    _library: Any  # grpc or grpc.aio

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
    ) -> None:
        self._address, self._max_bytes = address, max_message_bytes
        room = min(_DETAILS_BYTES, max_message_bytes)
        self._metadata = [(DETAILS_HEADER, str(room)), (IN_STREAM_HEADER, "1")]
        if token is not None:
            if not re.fullmatch(r"[!-~]+", token):
                raise InvalidInputError([Fault("token", "must be one word, in ASCII")])
            self._metadata.append(("authorization", f"Bearer {token}"))
        options = [
            ("grpc.max_receive_message_length", max_message_bytes),
            ("grpc.max_metadata_size", 2 * _DETAILS_BYTES),
            *PING_OPTIONS,
            ("grpc.max_reconnect_backoff_ms", 2_000),
            ("grpc.use_local_subchannel_pool", 1),  # a new client does not inherit a back-off
            # A small window keeps old plans from queueing in the transport for a slow reader.
            ("grpc.http2.bdp_probe", 0),
            # An office's https_proxy cannot reach this machine's own server.
            ("grpc.enable_http_proxy", int(not address.startswith(_LOOPBACK))),
        ]
        if tls:
            self._channel = self._library.secure_channel(address, _credentials(tls), options)
        else:
            self._channel = self._library.insecure_channel(address, options)

    def _invoke(self, name: str, request: Message, timeout: float | None) -> Any:
        """Any call as a stream of bytes, for `_response_of`. On the wire that is the same."""
        method = METHODS[name]
        if not isinstance(request, method.request_type):
            raise TypeError(f"{name} takes a {method.request_type.__name__}")
        data = request.SerializeToString()
        if len(data) > self._max_bytes:
            fault = Fault("request", f"has {len(data):,} bytes; the limit is {self._max_bytes:,}")
            raise InvalidInputError([fault])
        call = self._channel.unary_stream(f"/{SERVICE}/{name}")
        return call(
            data, timeout=timeout, metadata=(*self._metadata, (SIZE_HEADER, str(len(data))))
        )

    def _response_of(self, name: str, data: bytes) -> Message:
        if data.startswith(STATUS_MARK):
            raise from_status(status_pb2.Status.FromString(data.removeprefix(STATUS_MARK)))
        return METHODS[name].response_type.FromString(data)

    def _error_of(self, failure: Any) -> BatchplanError:
        """The batchplan error for a grpc.RpcError."""
        for key, value in failure.trailing_metadata() or ():
            if key == "grpc-status-details-bin":
                return from_status(status_pb2.Status.FromString(value))
        code, details = failure.code(), failure.details() or ""
        if details.endswith("status: 413"):
            return InvalidInputError([Fault("request", f"is over a proxy's limit; {_RAISE_IT}")])
        if "Data frame with END_STREAM" in details:  # an error page, whose status gRPC can lose
            return UnavailableError(
                f"a proxy at {self._address} answered in the server's place: {details}. Its log "
                f"says why. If the request is over its limit, {_RAISE_IT}"
            )
        if code is grpc.StatusCode.UNAVAILABLE:
            return UnavailableError(f"cannot reach a server at {self._address}: {details}")
        if code is grpc.StatusCode.RESOURCE_EXHAUSTED and details.startswith("SERVER: Received"):
            return InvalidInputError([Fault("request", f"is over the server's limit: {details}")])
        if code is grpc.StatusCode.RESOURCE_EXHAUSTED and "CLIENT: Received" in details:
            advice = "ask for less, or raise the client's max_message_bytes"
            words = f"the answer is over this client's limit of {self._max_bytes:,} bytes"
            return InvalidInputError([Fault("request", f"{words}; {advice}")])
        return from_status(status_pb2.Status(code=code.value[0], message=details))


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if bool(tls.cert) != bool(tls.key):
        raise InvalidInputError([Fault("tls", "a client certificate and its key go together")])
    return grpc.ssl_channel_credentials(_pem(tls.ca), _pem(tls.key), _pem(tls.cert))


def _pem(path: str | PathLike[str] | None) -> bytes | None:
    if not path:
        return None
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError([Fault(str(path), error.strerror or "cannot be read")]) from None
    if b"-----BEGIN " not in data:
        raise InvalidInputError([Fault(str(path), "is not a PEM file")])
    return data
