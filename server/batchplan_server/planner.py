"""The engine: it owns the solve slots and the deadlines, and all that needs a solver calls it."""

import asyncio
import time
from collections.abc import AsyncGenerator, Awaitable
from typing import Any, Self, TypeVar

from google.protobuf.message import Message

from batchplan.errors import (
    DeadlineExceededError,
    Fault,
    InvalidInputError,
)
from batchplan.v1 import files_pb2, questions_pb2
from batchplan.v1.solve_pb2 import Method, SolveRequest, SolveResponse
from batchplan_server.child.messages import Returned, Task
from batchplan_server.metrics import Metrics
from batchplan_server.progress import Progress
from batchplan_server.settings import Settings
from batchplan_server.slots import Slots
from batchplan_server.timing import timing_of
from batchplan_server.watchdog import Watchdog
from batchplan_server.worker import WorkerError, Workers

T = TypeVar("T")

_SLOT_PATIENCE = 0.25  # long enough for a solve that was just cancelled to free its slot
_QUESTION_PATIENCE = 10.0
_QUESTIONS = "batchplan_server.questions"
_FILES = "batchplan.files.calls"


class Planner:
    """Plans in this program, with no server.

        async with Planner() as planner:
            async for response in planner.solve(request):
                ...

    Entering the block waits until the solver is warm. With `warm=False` it does not, which suits
    a planner that will not be asked to solve.
    """

    _search = "batchplan_server.solve"

    def __init__(self, settings: Settings | None = None, *, warm: bool = True) -> None:
        self.settings = settings or Settings()
        self.metrics = Metrics(self.settings.solve_slots)
        self._limits = self.settings.limits
        self._workers = Workers(["batchplan_server.child.solving", self._search] if warm else [])
        self._solves = Slots(self.settings.solve_slots, "solve")
        self._questions = Slots(self.settings.question_slots, "question")
        self._stop_all = asyncio.Event()
        self._running: set[asyncio.Task[float]] = set()
        self.draining = False

    async def __aenter__(self) -> Self:
        try:
            await self._workers.start()
        except BaseException:
            await self._workers.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.drain()
        await self._workers.close()

    @property
    def ready(self) -> bool:
        return self._workers.warm and not self.draining

    async def drain(self, grace: float = 0.0) -> None:
        """Refuses new solves at once. After `grace` seconds, ends the rest with their best plan."""
        self.draining = True
        self._solves.close()
        try:
            await asyncio.sleep(grace)
        finally:
            self._stop_all.set()
        if self._running:
            await asyncio.wait(self._running)

    async def solve(
        self,
        request: SolveRequest,
        *,
        timeout: float | None = None,
        stop: asyncio.Event | None = None,
        wait: bool = False,
        resume: SolveResponse | None = None,
        arrived: float | None = None,
    ) -> AsyncGenerator[SolveResponse, None]:
        """Yields ever better plans. Closing the generator ends the work.

        timeout: shortens the request's deadline, so that the summary comes within this time.
        stop: when set, the solve ends with its best plan.
        wait: wait for a slot rather than raise BusyError. The clock starts when there is one.
        resume: an earlier attempt's newest message, with its best plan. Its clock, plan and bound
            go on.
        arrived: when the clock started, on time.monotonic, if that was before this call.
        """
        arrived = arrived or time.monotonic()
        self._check_size(request)
        if resume and resume.HasField("plan"):
            request = _starting_from(resume, request)
        if wait and not self.draining:
            await self._workers.wait_until_warm()
        await self._solves.take(None if wait else _SLOT_PATIENCE)
        try:
            now = time.monotonic()
            spent = 0.0 if wait else now - arrived
            spent += resume.elapsed.ToNanoseconds() / 1e9 if resume else 0.0
            left = None if timeout is None else timeout - (now - arrived)
            timing = timing_of(request, self._limits, now, spent, left)
            arguments = (self._search, request, self._limits, timing, self.settings.solve_threads)
            task = Task("batchplan_server.child.solving", "run", arguments, reports=True)
            watchdog = Watchdog(Progress(resume), timing, self.metrics)
        except BaseException:
            self._solves.give_back()
            raise
        stops = [self._stop_all, *([stop] if stop else [])]
        running = self._start(watchdog.run(self._workers, task, stops), watchdog, request.method)
        try:
            async for response in watchdog.responses(running):
                yield response
        finally:
            running.cancel()
            await asyncio.wait([running])

    def _start(
        self, run: Awaitable[float], watchdog: Watchdog, method: Method.ValueType
    ) -> asyncio.Task[float]:
        """Runs a solve in the slot that was taken for it."""

        def ended(task: asyncio.Task[float]) -> None:
            self._running.discard(task)
            self._solves.give_back()
            self.metrics.solves_active.dec()
            if (task.cancelled() or not task.exception()) and method in Method.values():
                watchdog.account(method)

        running = asyncio.ensure_future(run)
        running.add_done_callback(ended)
        self._running.add(running)
        self.metrics.solves_active.inc()
        return running

    async def validate(self, request: SolveRequest) -> list[Fault]:
        """Returns the warnings on a request, or raises InvalidInputError. Takes no solve slot."""
        return await self._ask("batchplan_server.child.request", "validate_request", request, list)

    async def check(self, request: questions_pb2.CheckRequest) -> questions_pb2.CheckResponse:
        return await self._ask(f"{_QUESTIONS}.check", "check", request, questions_pb2.CheckResponse)

    async def explain(self, request: questions_pb2.ExplainRequest) -> questions_pb2.ExplainResponse:
        answer = questions_pb2.ExplainResponse
        return await self._ask(f"{_QUESTIONS}.explain", "explain", request, answer)

    async def compare(self, request: questions_pb2.CompareRequest) -> questions_pb2.CompareResponse:
        answer = questions_pb2.CompareResponse
        return await self._ask(f"{_QUESTIONS}.compare", "compare", request, answer)

    async def roll(self, request: questions_pb2.RollRequest) -> questions_pb2.RollResponse:
        return await self._ask(f"{_QUESTIONS}.roll", "roll", request, questions_pb2.RollResponse)

    async def convert(self, request: files_pb2.ConvertRequest) -> files_pb2.ConvertResponse:
        return await self._ask(_FILES, "convert", request, files_pb2.ConvertResponse)

    async def export(self, request: files_pb2.ExportRequest) -> files_pb2.ExportResponse:
        return await self._ask(_FILES, "export", request, files_pb2.ExportResponse)

    async def _ask(self, module: str, function: str, request: Message, answer: type[T]) -> T:
        """Calls `function(request, limits)` in a worker. Questions have slots of their own."""
        self._check_size(request)
        limits: Any = self.settings.max_message_bytes if module == _FILES else self._limits
        seconds = self.settings.question_seconds
        await self._questions.take(_QUESTION_PATIENCE)
        try:
            task = Task(module, function, (request, limits))
            async with asyncio.timeout(seconds), self._workers.run(task) as worker:
                returned = await worker.receive()
        except TimeoutError:
            raise DeadlineExceededError(f"{function} took more than {seconds:g} s") from None
        except WorkerError:
            self.metrics.worker_failures.inc()
            raise
        finally:
            self._questions.give_back()
        assert isinstance(returned, Returned)
        assert isinstance(returned.value, answer)
        return returned.value

    def _check_size(self, request: Message) -> None:
        if (size := request.ByteSize()) > (limit := self.settings.max_message_bytes):
            raise InvalidInputError(
                [Fault("request", f"has {size:,} bytes; the limit is {limit:,}")]
            )


def _starting_from(earlier: SolveResponse, request: SolveRequest) -> SolveRequest:
    resumed = SolveRequest()
    resumed.CopyFrom(request)
    resumed.start_plan.CopyFrom(earlier.plan)
    return resumed
