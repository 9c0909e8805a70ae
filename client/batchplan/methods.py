"""The methods of PlannerService, as the contract lists them."""

from typing import NamedTuple

from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from batchplan.v1 import planner_pb2

_DESCRIPTOR = planner_pb2.DESCRIPTOR.services_by_name["PlannerService"]
SERVICE: str = _DESCRIPTOR.full_name


class Method(NamedTuple):
    name: str
    request_type: type[Message]
    response_type: type[Message]
    streams: bool


METHODS = {
    method.name: Method(
        method.name,
        GetMessageClass(method.input_type),
        GetMessageClass(method.output_type),
        method.server_streaming,
    )
    for method in _DESCRIPTOR.methods
}
