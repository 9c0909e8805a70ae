"""Refuses an answer that no client would take, and says how to ask for less."""

from google.protobuf.message import Message

from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.questions_pb2 import ExplainResponse
from batchplan_server.support.limits import Limits

_LESS: dict[type[Message], str] = {
    ExplainResponse: "ask about fewer `items`, or from a `first_period` to a `last_period`"
}


def check_answer_size(kind: type[Message], size: float, limits: Limits) -> None:
    if size > limits.max_message_bytes:
        words = f"the answer would be over the limit of {limits.max_message_bytes:,} bytes"
        less = _LESS.get(kind, "plan fewer periods or items")
        raise InvalidInputError([Fault("", f"{words}; {less}, or raise --max-message-bytes")])
