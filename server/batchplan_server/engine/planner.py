"""The engine: it owns the solve slots and the deadlines, and all that needs a solver calls it."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine
from copy import copy
from functools import partial
from typing import Self

from batchplan.errors import (
    BusyError,
    Fault,
)
from batchplan.v1.promise_pb2 import PromiseRequest, PromiseResponse
from batchplan.v1.schedule_pb2 import ScheduleRequest, ScheduleResponse
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from batchplan_server.engine.answers import AnswerWatch, schedules
from batchplan_server.engine.errands import Errands
from batchplan_server.engine.pool import Workers
from batchplan_server.engine.progress import Progress
from batchplan_server.engine.questions import Questions
from batchplan_server.engine.slots import Slot, Slots
from batchplan_server.engine.watchdog import Watchdog
from batchplan_server.support.limits import SMALL_BYTES
from batchplan_server.support.metrics import Metrics
from batchplan_server.support.settings import Settings
from batchplan_server.worker import tasks
from batchplan_server.worker.messages import Call, ScheduleOrder, SolveOrder
from batchplan_server.worker.timing import allowed_seconds, timing_of

_SLOT_PATIENCE = 0.25  # long enough for a solve that was just cancelled to free its slot


class Planner(Questions):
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
        settings = settings or Settings()
        self.metrics = Metrics(settings.solve_slots)
        self._workers = Workers(self._warm_up if warm else tasks.stay_cold)
        self._stop_all = asyncio.Event()
        super().__init__(settings, Errands(settings, self._workers, self.metrics, self._stop_all))
        self._solves = Slots(settings.solve_slots, "solve")
        # A small request is validated in a moment, and need not wait behind large ones.
        self._validations = {
            is_large: Slots(settings.question_slots, "validation") for is_large in (False, True)
        }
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

    async def drain(self, grace: float = 0.0, *, until: asyncio.Event | None = None) -> None:
        """Refuses new solves at once. After `grace` seconds, ends the rest with their best plan.

        until: cuts the grace short once it is set.
        """
        self.draining = True
        self._solves.close()
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for((until or self._stop_all).wait(), grace)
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
        async with self._solves.held(patience) as slot:
            yield slot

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
            request.start_plan.DiscardUnknownFields()  # a later release may have stored it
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
        """Returns the warnings on a request, or raises InvalidInputError. It waits its turn.

        to_schedule: also refuses a problem that cannot be put on a clock.
        """
        task = tasks.validate_timed if to_schedule else tasks.validate
        slots = self._validations[self._check_size(request) > SMALL_BYTES]
        return await self.errands.run(slots, partial(task, request, self._limits))
