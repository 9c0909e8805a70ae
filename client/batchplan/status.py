"""Errors as google.rpc.Status messages, and back."""

import math
from datetime import timedelta
from urllib.parse import quote

from google.rpc import code_pb2, error_details_pb2, status_pb2

from batchplan import errors
from batchplan.errors import BatchplanError, BusyError, Fault, InvalidInputError

# A status travels in trailers. nginx has room for 4 KiB of those unless set otherwise, and gRPC
# clients for 8 KiB. A client with more room says in this header how many bytes of details it takes.
DETAILS_HEADER = "batchplan-details-bytes"
# With this header too, those details come as the stream's last message, which no proxy limits.
IN_STREAM_HEADER = "batchplan-details-in-stream"
STATUS_MARK = b"\0"  # starts such a message; no protobuf message can start so

_TRAILER_BYTES = 3700  # for the message and the details, beside the other trailers
_MESSAGE_BYTES = 400
_PLAIN_ERRORS = {
    kind.code: kind
    for kind in (
        errors.ConflictError,
        errors.DeadlineExceededError,
        errors.InternalError,
        errors.NotFoundError,
        errors.PermissionDeniedError,
        errors.PreconditionError,
        errors.UnauthenticatedError,
        errors.UnavailableError,
    )
}


def to_status(error: BatchplanError, details_bytes: float = math.inf) -> status_pb2.Status:
    """The status of an error. Faults that do not fit in `details_bytes` are only counted."""
    status = status_pb2.Status(code=code_pb2.Code.Value(error.code), message=_headline(error))
    if isinstance(error, InvalidInputError):
        status.details.add().Pack(_bad_request(error.faults, details_bytes - _MESSAGE_BYTES))
    if isinstance(error, BusyError):
        delay = timedelta(seconds=error.retry_after)
        status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay=delay))
    return status


def usual_details_bytes(error: BatchplanError) -> int:
    """What fits through any proxy. The message is sent percent-encoded, and details in base64."""
    return (_TRAILER_BYTES - len(quote(_headline(error), safe=" "))) * 3 // 4


def from_status(status: status_pb2.Status) -> BatchplanError:
    bad_request, retry = error_details_pb2.BadRequest(), error_details_pb2.RetryInfo()
    for detail in status.details:
        if detail.Unpack(bad_request):
            found = bad_request.field_violations
            return InvalidInputError(Fault(fault.field, fault.description) for fault in found)
        if status.code == code_pb2.RESOURCE_EXHAUSTED and detail.Unpack(retry):
            return BusyError(status.message, retry.retry_delay.ToTimedelta().total_seconds())
    if status.code == code_pb2.INVALID_ARGUMENT:
        return InvalidInputError([Fault("", status.message)])
    return _PLAIN_ERRORS.get(code_pb2.Code.Name(status.code), BatchplanError)(status.message)


def _headline(error: BatchplanError) -> str:
    text, more = str(error), ""
    if isinstance(error, InvalidInputError) and len(error.faults) > 1:
        text, more = str(error.faults[0]), f" (and {len(error.faults) - 1:,} more)"
    return text.encode(errors="replace")[:_MESSAGE_BYTES].decode(errors="ignore") + more


def _bad_request(faults: tuple[Fault, ...], room: float) -> error_details_pb2.BadRequest:
    request = error_details_pb2.BadRequest()
    for position, fault in enumerate(faults):
        violation = request.field_violations.add(field=fault.field, description=fault.description)
        room -= violation.ByteSize() + 4
        if room < 0:
            violation.Clear()
            left = len(faults) - position
            violation.description = f"{left:,} more did not fit here; Check lists them"
            break
    return request
