"""Convert, within the server's limits."""

from batchplan.files import calls
from batchplan.v1.files_pb2 import ConvertRequest, ConvertResponse
from batchplan_server.support.limits import Limits


def convert(request: ConvertRequest, limits: Limits) -> ConvertResponse:
    return calls.convert(request, limits.max_message_bytes)
