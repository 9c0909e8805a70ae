"""Which parts of the contract a job uses, so that only a replica that knows them all takes it.

Both sides are read from the contract's descriptors, so a new field needs no entry here.
"""

import hashlib
from collections.abc import Iterator
from functools import cache

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from batchplan.messages import is_map
from batchplan.v1.jobs_pb2 import SubmitJobRequest

# The first release knew each of these up to this number, with no gap. Never change this table.
FIRST_RELEASE = {
    "SubmitJobRequest": 3,
    "SolveRequest": 8,
    "Method": 6,
    "Problem": 16,
    "Period": 3,
    "Item": 21,
    "Storage": 2,
    "Lot": 2,
    "Material": 8,
    "Reactor": 6,
    "Tank": 7,
    "Process": 16,
    "ProcessKind": 3,
    "Setup": 3,
    "Commitment": 7,
    "Plan": 8,
    "Run": 8,
    "Costs": 11,
    "ItemFlow": 8,
    "TankUse": 3,
    "ReactorLoad": 3,
    "MaterialUse": 2,
}
_PACKAGE = "batchplan.v1."


def used_by(request: SubmitJobRequest) -> frozenset[str]:
    """The fields and enum values, such as "Process.family", that came after the first release."""
    used: set[str] = set()
    _collect(request, used)
    return frozenset(used)


@cache
def known() -> frozenset[str]:
    """All that `used_by` can return in this release."""
    names: set[str] = set()
    for kind in _kinds_within(SubmitJobRequest.DESCRIPTOR, set()):
        names.update(_added(kind).values())
    return frozenset(names)


def fingerprint() -> str:
    """The same for all releases that know the same."""
    return hashlib.sha256(" ".join(sorted(known())).encode()).hexdigest()[:16]


def _collect(message: Message, used: set[str]) -> None:
    added = _added(message.DESCRIPTOR)
    for field, value in message.ListFields():
        if field.number in added:
            used.add(added[field.number])
        if (kind := _kind_of(field)) is None:
            continue
        values = value.values() if is_map(field) else value if field.is_repeated else [value]
        for each in values:
            if isinstance(each, Message):
                _collect(each, used)
            elif each in _added(kind):
                used.add(_added(kind)[each])


def _kinds_within(
    kind: Descriptor | EnumDescriptor, seen: set[str]
) -> Iterator[Descriptor | EnumDescriptor]:
    seen.add(kind.full_name)
    yield kind
    for field in kind.fields if isinstance(kind, Descriptor) else ():
        if (inner := _kind_of(field)) and inner.full_name not in seen:
            yield from _kinds_within(inner, seen)


@cache
def _added(kind: Descriptor | EnumDescriptor) -> dict[int, str]:
    """By number, the message's fields or the enum's values that the first release lacks."""
    name = kind.full_name.removeprefix(_PACKAGE)
    members = kind.fields if isinstance(kind, Descriptor) else kind.values
    last = FIRST_RELEASE.get(name, -1)
    return {member.number: f"{name}.{member.name}" for member in members if member.number > last}


@cache
def _kind_of(field: FieldDescriptor) -> Descriptor | EnumDescriptor | None:
    """The contract's message or enum that the field holds, also as a map's values."""
    kind = field.message_type or field.enum_type
    if isinstance(kind, Descriptor) and is_map(field):
        return _kind_of(kind.fields_by_name["value"])
    return kind if kind and kind.full_name.startswith(_PACKAGE) else None
