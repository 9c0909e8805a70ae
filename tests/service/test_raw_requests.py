"""Whatever reaches Solve gets a true stream or a clear refusal."""

import math

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from batchplan.v1 import solve_pb2
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from tests.plants import case, expected
from tests.service.streams import true_stream

NUMBERS = [0, 1, 0.5, 7, 1e-9, 1e-300, 1e12, 1e13, -1, math.inf, math.nan]
WHOLE_NUMBERS = [0, 1, 2, 6, 99, -1, 2**31 - 1]
TEXTS = ["", " ", "A", "\x00", "é\n", "x" * 201]
NAMES = sorted(expected("worked-*") | expected("mixed-*"))


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def messages_in(message):
    yield message
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for part in value if field.is_repeated else [value]:
                yield from messages_in(part)


def values_for(field):
    if field.type == FieldDescriptor.TYPE_BOOL:
        return st.booleans()
    kinds = {FieldDescriptor.TYPE_DOUBLE: NUMBERS, FieldDescriptor.TYPE_STRING: TEXTS}
    return st.sampled_from(kinds.get(field.type, WHOLE_NUMBERS))


@st.composite
def altered_requests(draw):
    """A good request with a few fields, anywhere in it, set to awkward values."""
    request = SolveRequest(problem=case(draw(st.sampled_from(NAMES))))
    request.method = draw(st.sampled_from(solve_pb2.Method.values()))
    if draw(st.booleans()):
        start = request.start_plan
        for process in request.problem.processes[:2]:
            start.runs.add(process=process.id, period=request.problem.horizon[0].id, batches=1)
        for item in request.problem.items[:1]:
            stock = [draw(st.sampled_from(NUMBERS))] * len(request.problem.horizon)
            start.items.add(item=item.id, stock=stock)
    for _ in range(draw(st.integers(1, 3))):
        message = draw(st.sampled_from(list(messages_in(request))))
        field = draw(st.sampled_from(list(message.DESCRIPTOR.fields)))
        value = getattr(message, field.name)
        if field.message_type and field.message_type.GetOptions().map_entry:
            key = draw(st.sampled_from(sorted(value) or TEXTS))
            value[key] = draw(values_for(field.message_type.fields_by_name["value"]))
        elif field.message_type:
            message.ClearField(field.name)
        elif field.is_repeated:
            value[:] = draw(st.lists(values_for(field), max_size=2))
        else:
            setattr(message, field.name, draw(values_for(field)))
    return request.SerializeToString(deterministic=True)


@st.composite
def damaged_bytes(draw):
    request = SolveRequest(problem=case(draw(st.sampled_from(NAMES))))
    data = bytearray(request.SerializeToString(deterministic=True))
    data[draw(st.integers(0, len(data) - 1))] = draw(st.integers(0, 255))
    return bytes(data)


@pytest.fixture(scope="module")
def answers_truly(server):
    def check(data):
        try:
            stream = list(solve(data, timeout=3))  # which also bounds the request's deadline
        except grpc.RpcError as error:
            refusal = error.code(), bool(error.details())
        else:
            last = true_stream(SolveRequest.FromString(data).problem, stream)[-1]
            assert last.summary.stop_reason != solve_pb2.STOP_REASON_WORKER_FAILURE, last.summary
            return
        assert refusal == (grpc.StatusCode.INVALID_ARGUMENT, True)

    with grpc.insecure_channel(server.address) as channel:
        path = "/batchplan.v1.PlannerService/Solve"
        solve = channel.unary_stream(path, response_deserializer=SolveResponse.FromString)
        yield check


@seeded(10)
@given(data=altered_requests() | damaged_bytes() | st.binary(max_size=20))
def test_a_raw_request_gets_a_true_stream_or_a_refusal(answers_truly, data):
    answers_truly(data)


@pytest.mark.slow
@seeded(120)
@given(data=altered_requests() | damaged_bytes())
@pytest.mark.thorough
def test_many_more_do_too(answers_truly, data):
    answers_truly(data)
