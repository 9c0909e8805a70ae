"""The plain client."""

from collections.abc import Generator
from typing import Any

import grpc
from google.protobuf.message import Message

from batchplan.calls import BaseClient
from batchplan.channel import Remote


class Client(Remote, BaseClient):
    """Calls a server. Threads may share one.

    with Client("127.0.0.1:50051") as client:
        for response in client.solve(request):
            ...
    """

    _library = grpc

    def close(self) -> None:
        self._channel.close()

    def _call(self, name: str, request: Message, timeout: float | None) -> Any:
        [response] = self._stream(name, request, timeout)
        return response

    def _stream(
        self, name: str, request: Message, timeout: float | None
    ) -> Generator[Any, None, None]:
        call = self._invoke(name, request, timeout)
        try:
            for data in call:
                yield self._response_of(name, data)
        except grpc.RpcError as failure:
            raise self._error_of(failure) from None
        finally:
            call.cancel()
