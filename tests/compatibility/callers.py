"""Three ways to make a call, each as the release documented it. Messages go in and out as dicts.

Each yields the call's responses, and raises the types of `batchplan.errors`.
"""

import asyncio
import json
import os
import re

from google.protobuf.json_format import MessageToDict, ParseDict

from batchplan import AsyncClient, Client, Tls, errors
from batchplan.v1 import files_pb2, jobs_pb2, questions_pb2, solve_pb2
from tests.compatibility.site import http_client, pem_files

STREAMS = ("Solve", "WatchJob")
JOB_ROUTES = {
    "SubmitJob": "POST /v1/jobs",
    "ListJobs": "GET /v1/jobs",
    "GetJob": "GET /v1/jobs/{id}",
    "WatchJob": "GET /v1/jobs/{id}:watch",
    "StopJob": "POST /v1/jobs/{id}:stop",
    "DeleteJob": "DELETE /v1/jobs/{id}",
}
HTTP_ERRORS = {
    (400, "INVALID_ARGUMENT"): errors.InvalidInputError,
    (401, "UNAUTHENTICATED"): errors.UnauthenticatedError,
    (403, "PERMISSION_DENIED"): errors.PermissionDeniedError,
    (404, "NOT_FOUND"): errors.NotFoundError,
    (409, "ALREADY_EXISTS"): errors.ConflictError,
    (413, "INVALID_ARGUMENT"): errors.InvalidInputError,
    (429, "RESOURCE_EXHAUSTED"): errors.BusyError,
}


def plain(name, fields, token):
    with _client(Client, token) as client:
        answer = _start(client, name, fields)
        yield from map(_as_dict, answer if name in STREAMS else [answer])


def with_asyncio(name, fields, token):
    async def responses():
        async with _client(AsyncClient, token) as client:
            if name in STREAMS:
                async for response in _start(client, name, fields):
                    yield response
            else:
                yield await _start(client, name, fields)

    stream = responses()
    with asyncio.Runner() as runner:
        while (response := runner.run(_next(stream))) is not None:
            yield _as_dict(response)


def over_http(name, fields, token):
    verb, path = JOB_ROUTES.get(name, f"POST /v1/{name.lower()}").split()
    rest = {key: value for key, value in fields.items() if key != "id"}
    if verb == "POST":
        sent = {"json": rest}
    else:
        labels = {f"labels[{key}]": value for key, value in rest.pop("labels", {}).items()}
        sent = {"params": rest | labels}
    with (
        http_client(os.environ, token) as http,
        http.stream(verb, path.format_map(fields), **sent) as response,
    ):
        if response.is_error:
            raise _error_of(response)
        if name in STREAMS:
            lines = filter(None, response.iter_lines())
            yield from (json.loads(line.removeprefix("data: ")) for line in lines)
        else:
            yield json.loads(response.read())


def _client(kind, token):
    return kind(os.environ["BATCHPLAN_SERVER"], token=token, tls=Tls(**pem_files(os.environ)))


def _start(client, name, fields):
    homes = (files_pb2, jobs_pb2, questions_pb2, solve_pb2)
    (kind,) = filter(None, (getattr(home, f"{name}Request", None) for home in homes))
    method = getattr(client, re.sub("(?<=.)Job", "_job", name).lower())
    return method(ParseDict(fields, kind()), timeout=120)


async def _next(stream):
    return await anext(stream, None)


def _as_dict(message):
    return MessageToDict(message, preserving_proto_field_name=True)


def _error_of(response):
    error = json.loads(response.read())["error"]
    kind = HTTP_ERRORS[response.status_code, error["status"]]
    if kind is errors.BusyError:
        return kind(error["message"], float(response.headers["Retry-After"]))
    if kind is errors.InvalidInputError:
        found = [fault for each in error.get("details", []) for fault in each["field_violations"]]
        return kind(errors.Fault(fault.get("field", ""), fault["description"]) for fault in found)
    return kind(error["message"])
