"""A worker's side of Schedule: from the request to the scheduler, and its responses back."""

import sys
from collections.abc import Callable

from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import refuse_unknown_fields, require_features
from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Period, Problem
from batchplan.v1.schedule_pb2 import ScheduleResponse
from batchplan_server.analysis.given_plans import read_plan_of_valid_problem
from batchplan_server.domain.plan.decisions import idle
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.domain.updates import Contradicted, Contradiction
from batchplan_server.scheduling.attempt import Attempt, Setting
from batchplan_server.scheduling.scheduler import Scheduler
from batchplan_server.scheduling.validation import clock_faults, size_faults
from batchplan_server.support.limits import Limits
from batchplan_server.worker.messages import ScheduleOrder
from batchplan_server.worker.request import thread_faults
from batchplan_server.worker.solve import SWITCH_INTERVAL

FEATURES = BASIC
REJECTED = Contradicted(Contradiction.REJECTED_PLAN, "schedule", "the checker rejected a schedule")


def run(order: ScheduleOrder, send: Callable[[object], None]) -> None:
    """Sends serialized ScheduleResponses, and any contradiction."""
    sys.setswitchinterval(SWITCH_INTERVAL)
    request, limits = refuse_unknown_fields(order.request), order.limits
    missing = (field for field in ("problem", "plan") if not request.HasField(field))
    refuse([*(Fault(field, "is required") for field in missing), *thread_faults(request.threads)])
    refuse_unschedulable(request.problem, request.plan, limits)
    plant, given = read_plan_of_valid_problem(request.problem, request.plan, limits)
    require_features(plant.features, FEATURES, "Schedule")

    def respond(response: ScheduleResponse) -> None:
        if len(data := response.SerializeToString()) > limits.max_message_bytes:
            words = (
                f"its schedule has {len(data):,} bytes; the limit is {limits.max_message_bytes:,}"
            )
            raise InvalidInputError([Fault("plan", f"{words}. Plan fewer periods")])
        send(data)

    seed, threads = request.seed % 2**31, min(request.threads or order.threads, order.threads)
    setting = Setting(request.problem, plant, limits, seed, threads, lambda: send(REJECTED))
    scheduler = Scheduler(setting, list(given.warnings), respond)
    scheduler.run(given.decisions, order.deadline, replan=request.replan)


def refuse_unschedulable(problem: Problem, plan: Plan, limits: Limits) -> None:
    refuse(size_faults(problem, plan, limits))
    validate(problem, limits)
    refuse(clock_faults(problem))


def warm_up() -> None:
    """Compiles or loads the kernel."""
    problem = Problem(horizon=[Period(id="now", end_time=Timestamp(seconds=1))])
    plant = build_plant(problem)
    Attempt(Setting(problem, plant, Limits(), 0, 1, lambda: None), idle(plant))
