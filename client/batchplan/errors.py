"""The errors that batchplan raises, the same in process and through a client."""

import json
from collections.abc import Iterable
from typing import ClassVar, NamedTuple


class Fault(NamedTuple):
    """One thing that is wrong with an input, and its place."""

    field: str
    description: str

    def __str__(self) -> str:
        return f"{self.field}: {self.description}" if self.field else self.description


def quoted(text: str, most: int = 200) -> str:
    """A user's text in quotes, cut short if need be, with nothing that a terminal would obey."""
    if len(text) > most:
        text = text[:most] + "…"
    return json.dumps(text, ensure_ascii=not text.isprintable())


class BatchplanError(Exception):
    """A failure whose message is fit to show to a user."""

    code: ClassVar[str] = "UNKNOWN"  # the name of its gRPC status code


class InvalidInputError(BatchplanError):
    """The input was refused. `faults` lists every reason."""

    code = "INVALID_ARGUMENT"

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class BusyError(BatchplanError):
    """The server is full. Try again in `retry_after` seconds."""

    code = "RESOURCE_EXHAUSTED"

    def __init__(self, message: str, retry_after: float = 1.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class UnavailableError(BatchplanError):
    """The server or its database cannot be reached, or is shutting down. Trying again is safe."""

    code = "UNAVAILABLE"


class NotFoundError(BatchplanError):
    """There is no such job."""

    code = "NOT_FOUND"


class ConflictError(BatchplanError):
    """The request id was already used for another request."""

    code = "ALREADY_EXISTS"


class PreconditionError(BatchplanError):
    """The call does not fit the state that things are in."""

    code = "FAILED_PRECONDITION"


class UnauthenticatedError(BatchplanError):
    """The token is missing or unknown."""

    code = "UNAUTHENTICATED"


class PermissionDeniedError(BatchplanError):
    """The token's role does not allow the call."""

    code = "PERMISSION_DENIED"


class DeadlineExceededError(BatchplanError):
    """The call's time ran out before its answer."""

    code = "DEADLINE_EXCEEDED"


class InternalError(BatchplanError):
    """A fault in batchplan itself. The server's log has more, under the request's id."""

    code = "INTERNAL"
