"""Bad requests, as this client and as a plain gRPC stub see them."""

import math

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from batchplan import Client
from batchplan.errors import InvalidInputError, UnavailableError
from batchplan.v1.plan_pb2 import Plan, Run
from batchplan.v1.planner_pb2_grpc import PlannerServiceStub
from batchplan.v1.solve_pb2 import SolveRequest
from tests.service.scripted import request
from tests.service.streams import first_plan


def faults_of(client, asked):
    with pytest.raises(InvalidInputError) as refusal:
        next(client.solve(asked))
    return refusal.value.faults


@pytest.fixture
def channel(scripted_server):
    with grpc.insecure_channel(scripted_server.address) as opened:
        yield opened


def failure_of(call):
    with pytest.raises(grpc.RpcError) as failure:
        next(call)
    return failure.value


def with_faulty_items(count):
    asked = request("plan 1")
    for number in range(count):
        asked.problem.items.add(id=f"Ü{number}", demand=[-1])
    return asked


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"deadline": 0}, "deadline"),
        ({"deadline": 24 * 3600 + 1}, "deadline"),
        ({"method": 99}, "method"),
        ({"textbook": True}, "textbook"),
        ({"target_gap": math.nan}, "target_gap"),
        ({"target_gap": -1}, "target_gap"),
        ({"threads": -1}, "threads"),
        ({"periods": 1001}, "horizon"),
        ({"start_plan": Plan(runs=[Run(batches=math.inf)])}, "start_plan.runs[0].batches"),
    ],
)
def test_a_fault_is_named_by_its_field(remote, fields, place):
    assert [fault.field for fault in faults_of(remote, request("plan 1", **fields))] == [place]


def test_a_problem_is_required(remote):
    assert [fault.field for fault in faults_of(remote, SolveRequest())] == ["problem"]


def test_a_field_from_a_newer_contract_is_not_ignored(remote):
    asked = request("plan 1")
    asked.problem.items[0].MergeFromString(b"\xf8\x07\x01")  # field 127
    assert "does not know" in faults_of(remote, asked)[0].description


def test_every_fault_of_the_request_and_the_problem_is_listed(remote):
    asked = with_faulty_items(900)
    asked.threads = -1
    assert len(faults_of(remote, asked)) == 901


def test_a_client_with_the_usual_room_for_trailers_gets_the_faults_that_fit(channel):
    failure = failure_of(PlannerServiceStub(channel).Solve(with_faulty_items(900)))
    assert failure.code() == grpc.StatusCode.INVALID_ARGUMENT
    listed = error_details_pb2.BadRequest()
    assert rpc_status.from_call(failure).details[0].Unpack(listed)
    *shown, rest = listed.field_violations
    assert len(shown) > 20
    assert rest.description.startswith(f"{900 - len(shown)} more")


def test_a_full_server_says_when_to_retry(remote, channel):
    asked = request("plan 5, sleep 60")
    solves = [remote.solve(asked) for _ in range(2)]
    assert all(first_plan(responses) for responses in solves)
    failure = failure_of(PlannerServiceStub(channel).Solve(asked))
    assert failure.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert rpc_status.from_call(failure).details[0].Is(error_details_pb2.RetryInfo.DESCRIPTOR)


def test_bytes_that_are_no_request_are_refused_under_the_caller_s_request_id(channel):
    solve = channel.unary_stream("/batchplan.v1.PlannerService/Solve")
    failure = failure_of(solve(b"\xff\xff\xff", metadata=[("x-request-id", "order-17")]))
    assert failure.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert ("x-request-id", "order-17") in failure.trailing_metadata()


def test_messages_may_pass_grpc_s_usual_limit_but_not_ours(scripted_server, remote):
    asked = request("plan 1")
    asked.problem.items[0].attributes["drawing"] = "x" * 5 * 2**20
    assert first_plan(remote.solve(asked)).cost == 1
    with scripted_server.client(max_message_bytes=2**20) as strict:
        assert "the limit is 1,048,576" in faults_of(strict, asked)[0].description
    asked.problem.items[0].attributes["drawing"] *= 2
    assert "server's limit" in faults_of(remote, asked)[0].description


def test_an_address_that_does_not_answer_grpc_is_named(scripted_server):
    not_grpc = scripted_server.http.removeprefix("http://")
    with Client(not_grpc) as client, pytest.raises(UnavailableError, match=not_grpc):
        next(client.solve(request("plan 1")))
