"""Reads proto3 JSON into a message, and lists every fault by field and id.

protobuf's own parser stops at the first fault, takes `true` for a number and is slow on series.
"""

import base64
import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from batchplan.errors import Fault, quoted
from batchplan.files.faults import Findings, printable, refuse, suggestion
from batchplan.files.partial import PartlyReadError
from batchplan.files.text import decode
from batchplan.messages import is_map
from batchplan.v1.problem_pb2 import Problem

M = TypeVar("M", bound=Message)

_NUMBER = re.compile(r"-?([0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?|Infinity)|NaN")
# Each takes some 30 times the memory of its text. No problem within the limits has as many.
_MOST_CONTAINERS = 5_000_000
_LOOSE_TIME = re.compile(r"([\d-]{10})[T ]([\d:.]+) ?(?:Z|([-+]\d\d):?(\d\d)?)")
_EXAMPLES = {
    "google.protobuf.Timestamp": 'a time with its zone, such as "2027-01-04T00:00:00Z"',
    "google.protobuf.Duration": 'seconds, such as "30s"',
}


def from_json(data: bytes | str, message_type: type[M]) -> M:
    """Reads a message, with snake_case or camelCase names. One number may stand for a series.

    Raises InvalidInputError with every unknown field, repeated key and value of the wrong type.
    """
    return read_json(data, message_type)[0]


def read_json(data: bytes | str, message_type: type[M]) -> tuple[M, list[Fault]]:
    """As `from_json`, with the warnings."""
    document = _parse(data.lstrip("\ufeff") if isinstance(data, str) else decode(data))
    message, findings = message_type(), _Findings()
    _read_message(message, document, "", findings)
    for first, *others in findings.nulls.values():
        more = f"; likewise in {len(others):,} more" if others else ""
        findings.warn(first, f"null is read as not set; give a number, or leave it out{more}")
    if findings.faults and isinstance(message, Problem) and isinstance(document, dict):
        # A series that lacks one value has the rest in the wrong places.
        unread = [re.sub(r"(\.\w+)\[\d+\]$", r"\1", fault.field) for fault in findings.faults]
        unread += findings.perhaps_meant
        raise PartlyReadError(findings.faults, message, unread, findings.warnings)
    findings.raise_faults()
    return message, findings.warnings


class _Findings(Findings):
    def __init__(self) -> None:
        super().__init__()
        self.perhaps_meant: list[str] = []  # The unset fields beside an unknown one.
        self.nulls: dict[str, list[str]] = {}  # Where they stand for numbers, by field.


class _Repeating(dict[str, Any]):
    """A JSON object in which some keys stood more than once."""

    repeated: list[str]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    marked = _Repeating(fields)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _parse(text: str) -> Any:
    if not text or text.isspace():
        refuse("", "there is no JSON: the input is empty")
    if text.count("{") + text.count("[") > _MOST_CONTAINERS:
        refuse("", f"the JSON holds more than {_MOST_CONTAINERS:,} objects and lists")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        refuse(f"line {error.lineno}, column {error.colno}", f"not valid JSON: {_cause(error)}")
    except RecursionError:
        refuse("", "the JSON is nested too deeply")
    except ValueError:
        refuse("", "the JSON holds a number with thousands of digits")


def _cause(error: json.JSONDecodeError) -> str:
    before = error.doc[max(0, error.pos - 200) : error.pos].rstrip()
    after = error.doc[error.pos : error.pos + 200].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "it ends too soon, as if it had been cut off"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if before.endswith(",") and after[0] in "]}":
        return "a comma stands after the last entry"
    if after[0] in "'“”‘’":
        return 'text needs straight double quotes (")'
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {quoted(after, 20)}"


def _read_message(message: Any, value: Any, path: str, findings: _Findings) -> None:
    kind = message.DESCRIPTOR
    if kind.full_name.startswith("google.protobuf."):
        try:
            json_format.ParseDict(
                _strict_time(value) if kind.name == "Timestamp" else value, message
            )
        except (json_format.ParseError, ValueError, TypeError, OverflowError):
            findings.fault(path, _mismatch(_EXAMPLES.get(kind.full_name, kind.name), value))
        return
    if not _is_object(value, path, findings):
        return
    message.SetInParent()
    fields, seen = _fields_by_key(kind), set()
    for key, entry in value.items():
        field = fields.get(key)
        if field is None:
            hint = suggestion(key, kind.fields_by_name)
            findings.fault(_join(path, printable(key[:200])), f"unknown field{hint}")
        elif entry is not None:
            slot = field.containing_oneof or field
            if slot in seen:
                findings.fault(_join(path, field.name), f"{slot.name} is given more than once")
            seen.add(slot)
            _read_field(message, field, entry, _join(path, field.name), findings)
        elif _holds_numbers(field):
            findings.nulls.setdefault(field.full_name, []).append(_join(path, field.name))
    if not fields.keys() >= value.keys():
        findings.perhaps_meant += [_join(path, f.name) for f in kind.fields if f not in seen]


def _strict_time(value: Any) -> Any:
    """Databases write a space for the T, and leave the colon out of the offset."""
    match = _LOOSE_TIME.fullmatch(value) if isinstance(value, str) else None
    if not match:
        return value
    return f"{match[1]}T{match[2]}{match[3] or '+00'}:{match[4] or '00'}"


def _read_field(message: Any, field: Any, value: Any, path: str, findings: _Findings) -> None:
    target = getattr(message, field.name)
    if is_map(field):
        _read_map(target, field.message_type.fields_by_name["value"], value, path, findings)
    elif field.is_repeated:
        _read_list(target, field, value, path, findings)
    elif field.message_type:
        _read_message(target, value, path, findings)
    else:
        _store(lambda scalar: setattr(message, field.name, scalar), field, value, path, findings)


def _read_list(target: Any, field: Any, values: Any, path: str, findings: _Findings) -> None:
    is_series = field.type == FieldDescriptor.TYPE_DOUBLE
    if not isinstance(values, list):
        if is_series:
            _store(target.append, field, values, path, findings)
        else:
            findings.fault(path, _mismatch("a list in [ ]", values))
        return
    if is_series and {*map(type, values)} <= {int, float}:
        with suppress(OverflowError):  # The loop below names the number.
            target.extend(list(map(float, values)))
            return
    for index, value in enumerate(values):
        if field.message_type:
            _read_message(target.add(), value, f"{path}[{_label(value, index)}]", findings)
        else:
            _store(target.append, field, value, f"{path}[{index}]", findings)


def _read_map(target: Any, field: Any, pairs: Any, path: str, findings: _Findings) -> None:
    if not _is_object(pairs, path, findings):
        return
    for key, value in pairs.items():
        try:
            if field.message_type:
                _read_message(target[key], value, f"{path}[{quoted(key)}]", findings)
            else:
                target[_text(key)] = _scalar(field, value)
        except (ValueError, OverflowError) as error:
            findings.fault(f"{path}[{quoted(key)}]", _reason(error))


def _store(
    keep: Callable[[Any], None], field: Any, value: Any, path: str, findings: _Findings
) -> None:
    try:
        keep(_scalar(field, value))
    except (ValueError, OverflowError) as error:
        findings.fault(path, _reason(error))


class _MismatchError(ValueError):
    """A value is not of its field's type."""


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, _MismatchError) else "the number is out of range"


def _scalar(field: Any, value: Any) -> Any:
    match field.type:
        case FieldDescriptor.TYPE_STRING:
            return _text(value)
        case FieldDescriptor.TYPE_DOUBLE | FieldDescriptor.TYPE_FLOAT:
            return _number(value)
        case FieldDescriptor.TYPE_BOOL:
            if isinstance(value, bool):
                return value
            raise _MismatchError(_mismatch("true or false", value))
        case FieldDescriptor.TYPE_ENUM:
            return _choice(field.enum_type, value)
        case FieldDescriptor.TYPE_BYTES:
            return _bytes(value)
    return _whole_number(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise _MismatchError(_mismatch("text in double quotes", value))
    try:
        value.encode()
    except UnicodeEncodeError:
        raise _MismatchError("the text holds half of a Unicode character") from None
    return value


def _number(value: Any, expected: str = "a number") -> float:
    if type(value) in (int, float) or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return float(value)
    raise _MismatchError(_mismatch(expected, value))


def _whole_number(value: Any) -> int:
    if not _number(value, "a whole number").is_integer():
        raise _MismatchError(_mismatch("a whole number", value))
    try:
        return int(value)  # Exact, where a float would round a 64-bit number.
    except ValueError:
        return int(float(value))


def _choice(enum: Any, value: Any) -> int:
    if type(value) is int and value in enum.values_by_number:
        return value
    if isinstance(value, str) and value.isascii() and value in enum.values_by_name:
        return int(enum.values_by_name[value].number)
    names = [choice.name for choice in enum.values if choice.number]
    raise _MismatchError(_mismatch(f"one of {', '.join(names)}", value))


def _bytes(value: Any) -> bytes:
    text = "".join(_text(value).split()).rstrip("=")
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), altchars=b"-_", validate=True)
    except ValueError:
        raise _MismatchError(_mismatch("base64", value)) from None


def _is_object(value: Any, path: str, findings: _Findings) -> bool:
    if isinstance(value, _Repeating):
        for key in value.repeated:
            findings.fault(_join(path, printable(key[:200])), "this key is given more than once")
    elif not isinstance(value, dict):
        findings.fault(path, _mismatch("an object in { }", value))
    return isinstance(value, dict)


def _mismatch(expected: str, value: Any) -> str:
    if isinstance(value, list | dict):
        found = "a list" if isinstance(value, list) else "an object"
    else:
        found = (
            f"the text {quoted(value, 40)}" if isinstance(value, str) else json.dumps(value)[:40]
        )
    return f"expected {expected}, found {found}"


def _label(value: Any, index: int) -> str:
    """An entry of a list is known by its id, or else by its position."""
    name = value.get("id") if isinstance(value, dict) else None
    return quoted(name) if name and isinstance(name, str) else str(index)


def _join(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


@cache
def _fields_by_key(kind: Any) -> dict[str, Any]:
    return {key: field for field in kind.fields for key in (field.json_name, field.name)}


@cache
def _holds_numbers(field: Any) -> bool:
    value = field.message_type.fields_by_name["value"] if is_map(field) else field
    return value.type in (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_INT32)
