"""The plain client."""

from collections.abc import Generator
from typing import Any

import grpc
from google.protobuf.message import Message

from batchplan.calls import BaseClient
from batchplan.channel import DEFAULT_ADDRESS, Channel, Tls
from batchplan.messages import MAX_MESSAGE_BYTES

__all__ = ["BaseClient", "Client"]


class Client(BaseClient):
    """Calls a server. Threads may share one.

    with Client("127.0.0.1:50051") as client:
        for response in client.solve(request):
            ...
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
    ) -> None:
        self._channel = Channel(grpc, address, token, tls, max_message_bytes)

    def close(self) -> None:
        self._channel.raw.close()

    def _call(self, name: str, request: Message, timeout: float | None) -> Any:
        try:
            return self._channel.invoke(name, request, timeout)
        except grpc.RpcError as failure:
            raise self._channel.error_of(failure) from None

    def _stream(
        self, name: str, request: Message, timeout: float | None
    ) -> Generator[Any, None, None]:
        call = self._channel.invoke(name, request, timeout)
        try:
            yield from call
        except grpc.RpcError as failure:
            raise self._channel.error_of(failure) from None
        finally:
            call.cancel()
