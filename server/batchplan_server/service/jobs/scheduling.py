"""Makes the schedule of a job's plan."""

import asyncio
from contextlib import aclosing

from google.protobuf.duration_pb2 import Duration

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.schedule_pb2 import ScheduleRequest, ScheduleResponse
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.engine.planner import Planner
from batchplan_server.engine.slots import Slot


async def make_schedule(
    planner: Planner,
    solved: SolveRequest,
    deadline: Duration | None,
    plan: Plan,
    *,
    slot: Slot | None = None,
    stop: asyncio.Event | None = None,
    arrived: float | None = None,
    timeout: float | None = None,
) -> ScheduleResponse:
    """A job keeps its schedule for good, so a search that is cut short raises instead."""
    request = ScheduleRequest(
        problem=solved.problem,
        plan=plan,
        deadline=deadline,
        seed=solved.seed,
        threads=solved.threads,
    )
    request.plan.DiscardUnknownFields()  # a later release may have stored it
    responses = planner.schedule(
        request, slot=slot, stop=stop, arrived=arrived, timeout=timeout, must_finish=True
    )
    async with aclosing(responses):
        async for response in responses:
            last = response
    return last
