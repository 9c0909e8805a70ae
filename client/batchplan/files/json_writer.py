"""Writes messages as proto3 JSON with snake_case names.

The result is that of protobuf's `json_format`, which looks at each number of a series in Python.
Here a series goes to the C encoder whole, because plans are written while the solver runs.
"""

import base64
import json
from collections.abc import Callable
from functools import cache
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from batchplan.errors import Fault, InvalidInputError
from batchplan.messages import is_map


def to_json(message: Message) -> str:
    """The message on one line of ASCII."""
    return _dump(message, lambda fields: json.dumps(fields, allow_nan=False, separators=(",", ":")))


def to_json_file(message: Message) -> bytes:
    """The message laid out for people and for diffs: a line for each item, process or run."""
    try:
        return _dump(message, _lay_out).encode()
    except json_format.SerializeToJsonError as error:  # A time outside the years 1 to 9999.
        raise InvalidInputError([Fault("", f"it cannot be written as JSON: {error}")]) from None


def _dump(message: Message, write: Callable[[Any], str]) -> str:
    try:
        return write(_plain(message))
    except ValueError:  # NaN and the infinities, which proto3 JSON spells as strings.
        return write(json_format.MessageToDict(message, preserving_proto_field_name=True))


def _lay_out(fields: dict[str, Any]) -> str:
    line = json.JSONEncoder(allow_nan=False, ensure_ascii=False).encode

    def block(value: Any) -> str:
        if isinstance(value, list):
            return "[\n    " + ",\n    ".join(map(line, value)) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(k)}: {block(v)}" for k, v in fields.items()) + "\n}\n"


def _plain(message: Message) -> dict[str, Any]:
    fields = {}
    for field, value in message.ListFields():
        name, convert = _writer(field)
        fields[name] = convert(value) if convert else value
    return fields


@cache
def _writer(field: FieldDescriptor) -> tuple[str, Callable[[Any], Any] | None]:
    """A field's name, and what makes its value fit for JSON if it is not as it stands."""
    if field.message_type and is_map(field):
        each = _single_writer(field.message_type.fields_by_name["value"]) or (lambda value: value)
        return field.name, lambda pairs: {key: each(pairs[key]) for key in sorted(pairs)}
    one = _single_writer(field)
    if not field.is_repeated:
        return field.name, one
    if one is None:
        return field.name, lambda values: values[:]
    return field.name, lambda values: [one(value) for value in values]


def _single_writer(field: Any) -> Callable[[Any], Any] | None:
    if field.message_type:
        well_known = field.message_type.full_name.startswith("google.protobuf.")
        return _well_known if well_known else _plain
    if field.enum_type:
        names = {value.number: value.name for value in field.enum_type.values}
        return lambda number: names.get(number, number)
    if field.type == FieldDescriptor.TYPE_BYTES:
        return lambda data: base64.b64encode(data).decode()
    if field.cpp_type in (FieldDescriptor.CPPTYPE_INT64, FieldDescriptor.CPPTYPE_UINT64):
        return str
    return None


def _well_known(message: Message) -> Any:
    return json_format.MessageToDict(message, preserving_proto_field_name=True)
