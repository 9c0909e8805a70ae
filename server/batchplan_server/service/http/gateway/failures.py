"""Errors as HTTP responses, with the body that Google's API guidelines give them (AIP-193)."""

import json
import math
from http import HTTPStatus

from google.protobuf.json_format import MessageToDict
from starlette.responses import Response

from batchplan.errors import BatchplanError, BusyError, Fault, InvalidInputError
from batchplan.status import to_status
from batchplan_server.worker.parsing import LargeRequestError

_HTTP_STATUS = {
    "INVALID_ARGUMENT": HTTPStatus.BAD_REQUEST,
    "FAILED_PRECONDITION": HTTPStatus.BAD_REQUEST,
    "UNAUTHENTICATED": HTTPStatus.UNAUTHORIZED,
    "PERMISSION_DENIED": HTTPStatus.FORBIDDEN,
    "NOT_FOUND": HTTPStatus.NOT_FOUND,
    "ALREADY_EXISTS": HTTPStatus.CONFLICT,
    "RESOURCE_EXHAUSTED": HTTPStatus.TOO_MANY_REQUESTS,
    "UNAVAILABLE": HTTPStatus.SERVICE_UNAVAILABLE,
    "DEADLINE_EXCEEDED": HTTPStatus.GATEWAY_TIMEOUT,
}


class BadHttpRequestError(InvalidInputError):
    """Bad input for which HTTP has a more exact status than 400."""

    def __init__(self, status: HTTPStatus, description: str) -> None:
        super().__init__([Fault("", description)])
        self.status = status


def error_json(error: BatchplanError) -> str:
    """The error's body, on one line."""
    status = MessageToDict(to_status(error), preserving_proto_field_name=True)
    fields = {
        "code": _http_status(error),
        "status": error.code,
        "message": status.get("message", ""),
        "details": status.get("details", []),
    }
    return json.dumps({"error": fields}, separators=(",", ":"))


def error_response(error: BatchplanError, headers: dict[str, str]) -> Response:
    status = _http_status(error)
    if isinstance(error, BusyError):
        headers = {**headers, "Retry-After": str(math.ceil(error.retry_after))}
    elif status is HTTPStatus.UNAUTHORIZED:
        headers = {**headers, "WWW-Authenticate": "Bearer"}
    return Response(error_json(error), status, headers, "application/json")


def _http_status(error: BatchplanError) -> HTTPStatus:
    if isinstance(error, BadHttpRequestError):
        return error.status
    if isinstance(error, LargeRequestError):
        return HTTPStatus.REQUEST_ENTITY_TOO_LARGE
    return _HTTP_STATUS.get(error.code, HTTPStatus.INTERNAL_SERVER_ERROR)
