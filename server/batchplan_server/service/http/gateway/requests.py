"""Reads an HTTP request's path, query and body into the request message of its call."""

import io
import json
import re
from functools import partial
from http import HTTPStatus
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from starlette.datastructures import QueryParams
from starlette.requests import Request

from batchplan.errors import Fault, InvalidInputError
from batchplan.files import from_json
from batchplan_server.service.grpc.call import Call
from batchplan_server.service.http.gateway.failures import BadHttpRequestError
from batchplan_server.worker.parsing import LargeRequestError

_MAP_ENTRY = re.compile(r"(\w+)\[(.*)\]")


async def read_body(request: Request, call: Call) -> bytes:
    """The JSON body. One that is too long is refused as soon as that is known."""
    # An HTML form cannot send this type, and a script on another origin must first ask leave.
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json":
        raise _unsupported("send the header Content-Type: application/json")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise _unsupported("send the body uncompressed")
    is_chunked = "transfer-encoding" in request.headers
    size = None if is_chunked else int(request.headers.get("content-length", 0))
    return await call.receive(partial(_read_up_to, call.limit, request), size)


async def _read_up_to(limit: int, request: Request) -> bytes:
    body = io.BytesIO()  # which hands its bytes over with no copy
    async for chunk in request.stream():
        body.write(chunk)
        if body.tell() > limit:
            raise LargeRequestError.over(limit)
    return body.getvalue()


async def read_message(request: Request, body: bytes | None, call: Call) -> Message:
    """The message, from the body if the route has one and else from the query, and the path."""
    message_type = call.method.request_type
    if body is None:
        fields = _query_fields(request.query_params, message_type)
        message = from_json(json.dumps(fields), message_type)
    elif request.query_params:
        raise InvalidInputError(
            Fault(name, "this call takes its fields in the body, not in the query")
            for name in request.query_params
        )
    else:
        message = await call.parse(body or b"{}", is_json=True)
    for name, value in request.path_params.items():
        if getattr(message, name) not in ("", value):
            raise InvalidInputError([Fault(name, "this differs from the one in the path")])
        setattr(message, name, value)
    if message.ByteSize() > call.limit:  # A series can outgrow its JSON.
        raise LargeRequestError.over(call.limit)
    return message


def _query_fields(query: QueryParams, message_type: type[Message]) -> dict[str, Any]:
    """The query as the JSON that a body would hold. `labels[site]=north` is an entry of a map."""
    flags = {
        name
        for field in message_type.DESCRIPTOR.fields
        if field.type == FieldDescriptor.TYPE_BOOL
        for name in (field.name, field.json_name)
    }
    fields: dict[str, Any] = {}
    for key, text in query.multi_items():
        place, name = fields, key
        if entry := _MAP_ENTRY.fullmatch(key):
            place, name = fields.setdefault(entry[1], {}), entry[2]
        if not isinstance(place, dict) or name in place:
            raise InvalidInputError([Fault(key, "this is given more than once")])
        place[name] = (
            {"true": True, "false": False}.get(text.lower(), text) if key in flags else text
        )
    return fields


def _unsupported(advice: str) -> BadHttpRequestError:
    return BadHttpRequestError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, advice)
