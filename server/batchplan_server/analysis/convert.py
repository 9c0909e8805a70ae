"""Convert, which can check the problem that it reads."""

from collections.abc import Sequence

from batchplan.errors import Fault, InvalidInputError
from batchplan.files import calls
from batchplan.v1.files_pb2 import ConvertRequest, ConvertResponse
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits


def convert(request: ConvertRequest, limits: Limits) -> ConvertResponse:
    def faults_and_warnings(problem: Problem) -> tuple[Sequence[Fault], Sequence[Fault]]:
        try:
            return [], validate(problem, limits)
        except InvalidInputError as refusal:
            return refusal.faults, []

    return calls.convert(request, limits.max_message_bytes, faults_and_warnings)
