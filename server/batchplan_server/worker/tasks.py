"""All that the server has its workers do.

The server sends these functions by reference. Each imports what it needs when it is called, so
that the server's own process loads no solver.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from google.protobuf.message import Message

from batchplan.catalogue.support import refuse_unknown_fields
from batchplan.errors import Fault
from batchplan.v1 import files_pb2, questions_pb2
from batchplan.v1.promise_pb2 import PromiseRequest
from batchplan.v1.scenarios_pb2 import ScenariosRequest, ScenariosResponse
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.analysis.answer_size import check_answer_size
from batchplan_server.domain.updates import Options, Report
from batchplan_server.support.limits import Limits
from batchplan_server.worker.messages import Channel, ScheduleOrder, SearchFunction, SolveOrder

if TYPE_CHECKING:
    from batchplan_server.domain.problem.plant import Plant

M = TypeVar("M", bound=Message)
A = TypeVar("A", bound=Message)


def warm_up() -> None:
    from batchplan_server.worker import scheduling, solve, solving  # noqa: F401 - loaded for the workers

    solve.warm_up()
    scheduling.warm_up()


def stay_cold() -> None:
    """In place of `warm_up`, for a planner that will not solve."""


def search(plant: "Plant", options: Options, report: Report) -> None:
    from batchplan_server.worker.solve import solve

    solve(plant, options, report)


def solve(function: SearchFunction, order: SolveOrder, channel: Channel) -> None:
    from batchplan_server.worker.solving import run

    run(function, order, channel)


def schedule(order: ScheduleOrder, channel: Channel) -> None:
    from batchplan_server.worker.scheduling import run

    run(order, channel.send)


def promise(
    request: PromiseRequest, limits: Limits, deadline: float, threads: int, channel: Channel
) -> None:
    from batchplan_server.analysis.promise.answer import promise

    promise(
        refuse_unknown_fields(request), limits, Options(deadline, threads=threads), channel.send
    )


def answer(question: Callable[[M, Limits], A], request: M, limits: Limits) -> A:
    """Asks one of the questions below."""
    response = question(request, limits)
    check_answer_size(type(response), response.ByteSize(), limits)
    return response


def validate(request: SolveRequest, limits: Limits) -> list[Fault]:
    from batchplan_server.worker.request import validate_request

    return validate_request(request, limits)


def validate_timed(request: SolveRequest, limits: Limits) -> list[Fault]:
    from batchplan_server.domain.problem.validation import refuse
    from batchplan_server.scheduling.validation import clock_faults

    warnings = validate(request, limits)
    refuse(clock_faults(request.problem))
    return warnings


def check(request: questions_pb2.CheckRequest, limits: Limits) -> questions_pb2.CheckResponse:
    from batchplan_server.analysis.check import check

    return check(refuse_unknown_fields(request), limits)


def explain(request: questions_pb2.ExplainRequest, limits: Limits) -> questions_pb2.ExplainResponse:
    from batchplan_server.analysis.explain.explanation import explain

    return explain(refuse_unknown_fields(request), limits)


def compare(request: questions_pb2.CompareRequest, limits: Limits) -> questions_pb2.CompareResponse:
    from batchplan_server.analysis.compare import compare

    return compare(refuse_unknown_fields(request), limits)


def scenarios(request: ScenariosRequest, limits: Limits) -> ScenariosResponse:
    from batchplan_server.analysis.scenarios.comparison import scenarios

    return scenarios(refuse_unknown_fields(request), limits)


def roll(request: questions_pb2.RollRequest, limits: Limits) -> questions_pb2.RollResponse:
    from batchplan_server.analysis.roll import roll

    return roll(refuse_unknown_fields(request), limits)


def convert(request: files_pb2.ConvertRequest, limits: Limits) -> files_pb2.ConvertResponse:
    from batchplan_server.analysis.convert import convert

    return convert(refuse_unknown_fields(request), limits)


def export(request: files_pb2.ExportRequest, limits: Limits) -> files_pb2.ExportResponse:
    from batchplan.files.calls import export

    return export(refuse_unknown_fields(request), limits.max_message_bytes)
