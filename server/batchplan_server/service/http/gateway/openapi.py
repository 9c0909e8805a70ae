"""The gateway's OpenAPI document, derived from the contract and its comments."""

from collections import defaultdict
from typing import Any

from batchplan.messages import is_map
from batchplan.v1 import planner_pb2
from batchplan_server.service.http.gateway.bindings import BINDINGS, CALLER_PATH, Binding
from batchplan_server.service.http.gateway.comments import comment_on
from batchplan_server.service.http.gateway.schemas import Schema, Schemas, reference

_SERVICE = planner_pb2.DESCRIPTOR.services_by_name["PlannerService"]
_TEXT = {"type": "string"}
_FAULT = {"type": "object", "properties": {"field": _TEXT, "description": _TEXT}}
_DETAIL = {
    "type": "object",
    "description": "A google.rpc.BadRequest with every fault, or a google.rpc.RetryInfo.",
    "properties": {
        "@type": _TEXT,
        "field_violations": {"type": "array", "items": _FAULT},
        "retry_delay": _TEXT,
    },
}
_STATUS = {
    "type": "object",
    "required": ["code", "status", "message", "details"],
    "properties": {
        "code": {"type": "integer", "description": "The HTTP status."},
        "status": {**_TEXT, "description": "The name of the gRPC status code."},
        "message": _TEXT,
        "details": {"type": "array", "items": _DETAIL},
    },
}
_ERROR = {"type": "object", "required": ["error"], "properties": {"error": _STATUS}}
_CALLER = {"type": "object", "properties": {"role": {**_TEXT, "enum": ["operator", "read-only"]}}}


def document() -> dict[str, Any]:
    schemas = Schemas()
    paths: dict[str, dict[str, Any]] = defaultdict(dict)
    for binding in BINDINGS:
        paths[binding.path][binding.verb.lower()] = _operation(binding, schemas)
    paths[CALLER_PATH]["get"] = {
        "operationId": "GetCaller",
        "description": "Says which role the caller's token has.",
        "responses": _responses({"description": "The role.", "content": _json(_CALLER)}),
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "batchplan",
            "version": "v1",
            "description": comment_on(_SERVICE.full_name),
        },
        "paths": dict(paths),
        "components": {
            "schemas": {**schemas.named, "Error": _ERROR},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"token": []}, {}],  # Not every server asks for a token.
    }


def _operation(binding: Binding, schemas: Schemas) -> dict[str, Any]:
    call = _SERVICE.methods_by_name[binding.call]
    in_path = [field for field in call.input_type.fields if f"{{{field.name}}}" in binding.path]
    in_query = [] if binding.has_body else [f for f in call.input_type.fields if f not in in_path]
    operation = {
        "operationId": call.name,
        "description": comment_on(call.full_name),
        "parameters": [
            *(_parameter(field, "path", schemas) for field in in_path),
            *(_parameter(field, "query", schemas) for field in in_query),
        ],
        "responses": _responses(_success(call, schemas)),
    }
    if binding.has_body:
        # Required even where it is only {}, so that generated clients send its Content-Type.
        body = _json(schemas.of_message(call.input_type))
        operation["requestBody"] = {"required": True, "content": body}
    return operation


def _parameter(field: Any, place: str, schemas: Schemas) -> dict[str, Any]:
    return {
        "name": field.name,
        "in": place,
        "required": place == "path",
        "description": comment_on(field.full_name),
        "schema": schemas.of_field(field),
        **({"style": "deepObject", "explode": True} if is_map(field) else {}),
    }


def _success(call: Any, schemas: Schemas) -> dict[str, Any]:
    schema = schemas.of_message(call.output_type)
    if not call.server_streaming:
        return {"description": comment_on(call.output_type.full_name), "content": _json(schema)}
    return {
        "description": (
            f"Server-sent events. The data of each is one {call.output_type.name}. If the call "
            "fails on the way, the last event is named `error`, and its data is an Error."
        ),
        "content": {"text/event-stream": {"schema": schema}},
    }


def _responses(success: dict[str, Any]) -> dict[str, Any]:
    failure = {"description": "The call failed.", "content": _json(reference("Error"))}
    return {"200": success, "default": failure}


def _json(schema: Schema) -> dict[str, Any]:
    return {"application/json": {"schema": schema}}
