"""The calls that need no search. They have their own slots, and so need not wait for a solve."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from google.protobuf.message import Message

from batchplan.errors import Fault, InvalidInputError
from batchplan.v1 import files_pb2, questions_pb2
from batchplan.v1.scenarios_pb2 import ScenariosRequest, ScenariosResponse
from batchplan_server.engine.errands import Errands
from batchplan_server.engine.slots import Slots
from batchplan_server.support.limits import Limits
from batchplan_server.support.settings import Settings
from batchplan_server.worker import tasks

A = TypeVar("A", bound=Message)
M = TypeVar("M", bound=Message)

PATIENCE = 10.0


class Questions:
    def __init__(self, settings: Settings, errands: Errands) -> None:
        self.settings, self.errands = settings, errands
        self._limits = settings.limits
        self._questions = Slots(settings.question_slots, "question")

    async def check(self, request: questions_pb2.CheckRequest) -> questions_pb2.CheckResponse:
        return await self._ask(tasks.check, request)

    async def explain(self, request: questions_pb2.ExplainRequest) -> questions_pb2.ExplainResponse:
        return await self._ask(tasks.explain, request)

    async def compare(self, request: questions_pb2.CompareRequest) -> questions_pb2.CompareResponse:
        return await self._ask(tasks.compare, request)

    async def scenarios(self, request: ScenariosRequest) -> ScenariosResponse:
        return await self._ask(tasks.scenarios, request)

    async def roll(self, request: questions_pb2.RollRequest) -> questions_pb2.RollResponse:
        return await self._ask(tasks.roll, request)

    async def convert(self, request: files_pb2.ConvertRequest) -> files_pb2.ConvertResponse:
        return await self._ask(tasks.convert, request)

    async def export(self, request: files_pb2.ExportRequest) -> files_pb2.ExportResponse:
        return await self._ask(tasks.export, request)

    async def _ask(self, question: Callable[[M, Limits], A], request: M) -> A:
        self._check_size(request)
        asking = partial(tasks.answer, question, request, self._limits)
        return await self.errands.run(self._questions, asking, PATIENCE)

    def _check_size(self, request: Message) -> int:
        if (size := request.ByteSize()) > (limit := self.settings.max_message_bytes):
            raise InvalidInputError(
                [Fault("request", f"has {size:,} bytes; the limit is {limit:,}")]
            )
        return size
