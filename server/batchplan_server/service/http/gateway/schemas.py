"""JSON schemas of the contract's messages, as proto3 JSON spells them."""

from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from batchplan.messages import is_map
from batchplan_server.service.http.gateway.comments import comment_on

Schema = dict[str, Any]

_SCALARS: dict[int, Schema] = {
    FieldDescriptor.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.TYPE_BYTES: {"type": "string", "contentEncoding": "base64"},
    FieldDescriptor.TYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptor.TYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptor.TYPE_INT64: {"type": ["string", "integer"], "format": "int64"},
    FieldDescriptor.TYPE_STRING: {"type": "string"},
}
_WELL_KNOWN: dict[str, Schema] = {
    "google.protobuf.Duration": {
        "type": "string",
        "pattern": r"^-?[0-9]+(\.[0-9]{1,9})?s$",
        "examples": ["30s"],
    },
    "google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
}


class Schemas:
    """Collects, by name, the schema of each message and enum that is referred to."""

    def __init__(self) -> None:
        self.named: dict[str, Schema] = {}

    def of_message(self, message: Any) -> Schema:
        if message.full_name in _WELL_KNOWN:
            return _WELL_KNOWN[message.full_name]
        if _name(message) not in self.named:
            schema = {"type": "object", "description": comment_on(message.full_name)}
            self.named[_name(message)] = schema  # Before its fields, which may refer back to it.
            self.named[_name(message)]["properties"] = {
                field.name: {**self.of_field(field), "description": comment_on(field.full_name)}
                for field in message.fields
            }
        return reference(_name(message))

    def of_field(self, field: Any) -> Schema:
        if is_map(field):
            value = field.message_type.fields_by_name["value"]
            return {"type": "object", "additionalProperties": self._of_value(value)}
        if field.is_repeated:
            return {"type": "array", "items": self._of_value(field)}
        return self._of_value(field)

    def _of_value(self, field: Any) -> Schema:
        if field.message_type:
            return self.of_message(field.message_type)
        if field.enum_type:
            return self._of_enum(field.enum_type)
        return _SCALARS[field.type]

    def _of_enum(self, enum: Any) -> Schema:
        names = [value.name for value in enum.values]
        meanings = [f"- `{name}`: {comment_on(f'{enum.full_name}.{name}')}" for name in names]
        description = "\n".join([comment_on(enum.full_name), "", *meanings])
        self.named[_name(enum)] = {"type": "string", "enum": names, "description": description}
        return reference(_name(enum))


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _name(kind: Any) -> str:
    return str(kind.full_name.removeprefix(f"{kind.file.package}."))
