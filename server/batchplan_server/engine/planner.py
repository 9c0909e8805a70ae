"""The engine: it owns the solve slots and the deadlines, and all that needs a solver calls it."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine
from copy import copy
from functools import partial
from typing import Self, TypeVar, cast

from google.protobuf.message import Message

from batchplan.errors import (
    BusyError,
    DeadlineExceededError,
    Fault,
    InvalidInputError,
    UnavailableError,
)
from batchplan.v1 import files_pb2, questions_pb2
from batchplan.v1.promise_pb2 import PromiseRequest, PromiseResponse
from batchplan.v1.scenarios_pb2 import ScenariosRequest, ScenariosResponse
from batchplan.v1.schedule_pb2 import ScheduleRequest, ScheduleResponse
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from batchplan_server.engine.answers import AnswerWatch, schedules
from batchplan_server.engine.pool import WorkerError, Workers
from batchplan_server.engine.progress import Progress
from batchplan_server.engine.slots import Slot, Slots
from batchplan_server.engine.watchdog import Watchdog
from batchplan_server.support.limits import Limits
from batchplan_server.support.metrics import Metrics
from batchplan_server.support.settings import Settings
from batchplan_server.worker import tasks
from batchplan_server.worker.messages import Call, Returned, ScheduleOrder, SolveOrder
from batchplan_server.worker.parsing import parse_within
from batchplan_server.worker.timing import allowed_seconds, timing_of

T = TypeVar("T")
M = TypeVar("M", bound=Message)

_SLOT_PATIENCE = 0.25  # long enough for a solve that was just cancelled to free its slot
_QUESTION_PATIENCE = 10.0
_PARSED_GROWTH = 16  # how much larger than the largest message a parsed one may be


class Planner:
    """Plans in this program, with no server.

        async with Planner() as planner:
            async for response in planner.solve(request):
                ...

    Entering the block waits until the solver is warm. With `warm=False` it does not, which suits
    a planner that will not be asked to solve.
    """

    _search = staticmethod(tasks.search)
    _warm_up = staticmethod(tasks.warm_up)

    def __init__(self, settings: Settings | None = None, *, warm: bool = True) -> None:
        self.settings = settings or Settings()
        self.metrics = Metrics(self.settings.solve_slots)
        self._limits = self.settings.limits
        self._workers = Workers(self._warm_up if warm else tasks.stay_cold)
        self._solves = Slots(self.settings.solve_slots, "solve")
        self._questions = Slots(self.settings.question_slots, "question")
        self._parsings = Slots(self.settings.question_slots, "upload")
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
        return self._workers.warm.is_set() and not self.draining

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

    @contextlib.asynccontextmanager
    async def slot(self, patience: float | None = None) -> AsyncIterator[Slot]:
        """Holds a slot to solve in. Raises BusyError if none comes free in `patience` seconds."""
        if not self.draining:
            try:
                await asyncio.wait_for(self._workers.warm.wait(), patience)
            except TimeoutError:
                raise BusyError("the solver is restarting; try again shortly") from None
        slot = await self._solves.take(patience)
        try:
            yield slot
        finally:
            slot.give_back()

    async def solve(
        self,
        request: SolveRequest,
        *,
        timeout: float | None = None,
        stop: asyncio.Event | None = None,
        slot: Slot | None = None,
        resume: SolveResponse | None = None,
        arrived: float | None = None,
        without: frozenset[str] = frozenset(),
    ) -> AsyncGenerator[SolveResponse, None]:
        """Yields ever better plans. Closing the generator ends the work.

        timeout: shortens the request's deadline, so that the summary comes within this time.
        stop: when set, the solve ends with its best plan.
        slot: one that the caller has waited for. Without it, a full planner raises BusyError.
        resume: an earlier attempt's newest message, with its best plan. Its clock, plan and bound
            go on.
        arrived: when the clock started, on time.monotonic, if that was before this call.
        without: the parts of the search that a benchmark switches off.
        """
        self._check_size(request)
        if resume and resume.HasField("plan") and not request.calm:  # calm counts from its own
            request = copy(request)
            request.start_plan.CopyFrom(resume.plan)
        spent = resume.elapsed.ToNanoseconds() / 1e9 if resume else 0.0
        timing = timing_of(request, self._limits, arrived or time.monotonic(), spent, timeout)
        bound = resume.bound if resume and resume.HasField("bound") else None
        order = SolveOrder(
            request, self._limits, timing, self.settings.solve_threads, without, bound
        )
        call = Call(partial(tasks.solve, self._search, order), reports=True)
        watchdog = Watchdog(request.method, Progress(resume), timing, self.metrics)
        stops = [self._stop_all, *([stop] if stop else [])]

        async with self._solving(
            slot, partial(watchdog.run, self._workers, call, stops)
        ) as running:
            async for response in watchdog.responses(running):
                yield response

    async def schedule(
        self,
        request: ScheduleRequest,
        *,
        timeout: float | None = None,
        stop: asyncio.Event | None = None,
        slot: Slot | None = None,
        arrived: float | None = None,
        must_finish: bool = False,
    ) -> AsyncGenerator[ScheduleResponse, None]:
        """Yields ever better schedules. It takes a solve slot. The other options are `solve`'s.

        stop: when set, the search ends as it does at a shutdown.
        must_finish: a shutdown or a worker's death raises, even if there is a schedule by then.
        """
        self._check_size(request)
        arrived = arrived or time.monotonic()
        deadline = arrived + allowed_seconds(request, self._limits, timeout)
        order = ScheduleOrder(request, self._limits, deadline, self.settings.solve_threads)
        call = Call(partial(tasks.schedule, order), reports=True)
        watch = AnswerWatch(ScheduleResponse, deadline, self.metrics, must_finish=must_finish)
        stops = [self._stop_all, *([stop] if stop else [])]
        async with self._solving(slot, partial(watch.run, self._workers, call, stops)) as running:
            async for response in schedules(watch, running, arrived):
                yield response

    async def promise(
        self, request: PromiseRequest, *, timeout: float | None = None, arrived: float | None = None
    ) -> PromiseResponse:
        """The best answer that is found by the deadline. It takes a solve slot."""
        self._check_size(request)
        deadline = (arrived or time.monotonic()) + allowed_seconds(request, self._limits, timeout)
        work = partial(tasks.promise, request, self._limits, deadline, self.settings.solve_threads)
        watch = AnswerWatch(PromiseResponse, deadline, self.metrics)
        watching = partial(watch.run, self._workers, Call(work, reports=True), [self._stop_all])
        async with self._solving(None, watching) as running:
            await running
        return watch.newest()

    @contextlib.asynccontextmanager
    async def _solving(
        self, slot: Slot | None, work: Callable[[], Coroutine[None, None, float]]
    ) -> AsyncIterator[asyncio.Task[float]]:
        """Runs the work in a solve slot, until the block is left."""
        taken = None if slot else await self._solves.take(_SLOT_PATIENCE)
        running = asyncio.create_task(work())
        self._running.add(running)
        running.add_done_callback(self._running.discard)
        if taken:  # it is free when the worker ends, however slowly the caller reads
            running.add_done_callback(lambda _: taken.give_back())
        try:
            yield running
        finally:
            running.cancel()
            await asyncio.wait([running])

    async def validate(self, request: SolveRequest, *, to_schedule: bool = False) -> list[Fault]:
        """Returns the warnings on a request, or raises InvalidInputError. Takes no solve slot.

        to_schedule: also refuses a problem that cannot be put on a clock.
        """
        return await self._ask(tasks.validate_timed if to_schedule else tasks.validate, request)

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

    async def parse(self, data: bytes, kind: type[M], is_json: bool) -> M:
        """Parses a request where a hostile one can neither stall the loop nor fill the memory."""
        memory = _PARSED_GROWTH * max(self.settings.max_message_bytes, Limits.max_message_bytes)
        return await self._in_worker(
            self._parsings, partial(parse_within, memory, data, kind, is_json)
        )

    async def _ask(self, question: Callable[[M, Limits], T], request: M) -> T:
        """Questions have slots of their own, so they are answered while solves run."""
        self._check_size(request)
        return await self._in_worker(self._questions, partial(question, request, self._limits))

    async def _in_worker(self, slots: Slots, function: partial[T]) -> T:
        seconds = self.settings.question_seconds
        slot = await slots.take(_QUESTION_PATIENCE)
        try:
            async with asyncio.timeout(seconds), self._workers.run(Call(function)) as worker:
                returned = await worker.receive()
        except TimeoutError:
            raise DeadlineExceededError(
                f"{function.func.__name__} took more than {seconds:g} s"
            ) from None
        except WorkerError:
            if self._stop_all.is_set():
                raise UnavailableError("the server is shutting down") from None
            self.metrics.worker_failures.inc()
            raise
        finally:
            slot.give_back()
        assert isinstance(returned, Returned)
        return cast(T, returned.value)

    def _check_size(self, request: Message) -> None:
        if (size := request.ByteSize()) > (limit := self.settings.max_message_bytes):
            raise InvalidInputError(
                [Fault("request", f"has {size:,} bytes; the limit is {limit:,}")]
            )
