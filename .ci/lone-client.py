"""Has the Python clients of .ci/lone-client's environment call the server at an address."""

import asyncio
import sys
from importlib.metadata import version
from importlib.util import find_spec

import grpc

from batchplan import AsyncClient, Client
from batchplan.errors import InvalidInputError
from batchplan.files.template import template_problem
from batchplan.hashing import is_made_for
from batchplan.v1.planner_pb2_grpc import PlannerServiceStub
from batchplan.v1.solve_pb2 import SolveRequest


async def solve_with_asyncio(address, request):
    async with AsyncClient(address) as client:
        return [response async for response in client.solve(request)]


def count_faults(client, request):
    try:
        next(client.solve(request))
    except InvalidInputError as refusal:
        return len(refusal.faults)
    return 0


def main(address):
    engine = ("batchplan_server", "cvxpy", "highspy", "numba", "numpy")
    heavy = [name for name in engine if find_spec(name)]
    assert not heavy, f"the lone client brought {heavy}"

    request = SolveRequest(problem=template_problem())
    with Client(address) as client, grpc.insecure_channel(address) as channel:
        for *_, last in (
            list(client.solve(request)),
            asyncio.run(solve_with_asyncio(address, request)),
            list(PlannerServiceStub(channel).Solve(request)),
        ):
            # Its hash comes from the server's protobuf, and must be what ours gives.
            assert is_made_for(last.plan, request.problem)
        for number in range(500):
            request.problem.items.add(id=f"negative {number}", initial_stock=-1)
        assert count_faults(client, request) == 500
    print(f"The clients work with protobuf {version('protobuf')} and grpcio {version('grpcio')}.")


if __name__ == "__main__":
    main(sys.argv[1])
