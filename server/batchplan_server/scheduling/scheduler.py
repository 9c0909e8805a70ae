"""One call of Schedule, from a checked plan to its last response."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from batchplan.errors import Fault, InvalidInputError, PreconditionError
from batchplan.messages import findings
from batchplan.v1.finding_pb2 import Finding
from batchplan.v1.schedule_pb2 import Replan, ScheduleResponse
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.scheduling.attempt import Attempt, Setting, trouble_hours
from batchplan_server.scheduling.replanning.changes import replan_message
from batchplan_server.scheduling.replanning.replanner import Replanner
from batchplan_server.scheduling.validation import clock_warnings

NOT_MENDED = "no further change to the plan was found that leaves less late or overflowing"


@dataclass(frozen=True)
class SchedulerParams:
    rest_per_check: float = 8.0  # times as long as a check takes, so that they cost little
    least_rest: float = 0.25  # seconds
    checks_in_reserve: float = 2.0  # the last schedule must be checked and sent before the deadline
    # With `replan`, as shares of the time:
    given_plan_share: float = 0.3  # for the plan as it is
    trouble_share: float = 0.08  # for what is late or overflows, in that plan and in each new one
    repair_share: float = 0.08  # for finding a new plan


PARAMS = SchedulerParams()


class Scheduler:
    def __init__(
        self, setting: Setting, warnings: list[Fault], send: Callable[[ScheduleResponse], None]
    ) -> None:
        self._setting, self._warnings, self._send = setting, findings(warnings), send
        self._replan: Replan | None = None
        self._with_plan = False
        self._next_check = -math.inf

    def run(self, decisions: Decisions, deadline: float, *, replan: bool) -> None:
        """Sends ever better schedules. `deadline` is on time.monotonic."""
        self._attempt = attempt = Attempt(self._setting, decisions)
        self._with_plan = replan
        self._warnings += clock_warnings(self._setting.problem, attempt.search.tables.calendar)
        self._poll()
        self._deadline, self._began = deadline, time.monotonic()
        if not attempt.schedule:  # so that it is known how long a check takes
            attempt.search.run(self._until(1.0), self._poll, goal="valid")
            self._check()
        if replan and attempt.schedule:
            attempt.search.run(self._until(PARAMS.given_plan_share), self._poll)
            attempt.search.run(self._until(PARAMS.trouble_share), self._poll, goal="on time")
            self._change_plan()
        self._attempt.search.run(self._until(1.0), self._poll)
        self._check()
        if not self._attempt.schedule:
            raise PreconditionError(
                "no schedule was found that keeps the rules. In the best order of those that there "
                f"was time to try, {attempt.obstacle()}"
            )
        if replan and any(trouble_hours(self._attempt.schedule)):
            self._warnings.append(Finding(field="plan", description=NOT_MENDED))
            self._publish()

    def _until(self, share: float) -> float:
        """When a step that gets this share of the time must end."""
        end = self._deadline - PARAMS.checks_in_reserve * self._attempt.check_seconds
        return min(time.monotonic() + share * (self._deadline - self._began), end)

    def _change_plan(self) -> None:
        self._check()
        given, random = self._attempt, np.random.default_rng(self._setting.seed)
        replanner = Replanner(self._setting.problem, self._setting.plant, random)
        while (before := self._attempt).schedule and any(trouble_hours(before.schedule)):
            seconds = self._until(PARAMS.repair_share) - time.monotonic()
            measures = replanner.measures(before.decisions, before.schedule, before.search.tables)
            if seconds <= 0 or not measures:
                return
            after = self._try(replanner.plan(before.decisions, measures, seconds))
            if not (after and after.schedule):
                continue
            if trouble_hours(after.schedule) < trouble_hours(before.schedule):
                replanner.keep(measures)
                replan = replan_message(self._setting.plant, given, after, replanner.kept)
                self._attempt = after
                self._replan = replan if replan.runs or replan.added_cost else None
                self._publish()

    def _try(self, decisions: Decisions | None) -> Attempt | None:
        if decisions is None:
            return None
        try:
            attempt = Attempt(self._setting, decisions, like=self._attempt)
        except InvalidInputError:  # it has a batch that fits nowhere, or too many
            return None
        attempt.search.run(self._until(PARAMS.trouble_share), lambda: None, goal="on time")
        if attempt.search.best.score[:3] < self._attempt.search.best.score[:3]:
            attempt.check()
        return attempt

    def _poll(self) -> None:
        if time.monotonic() >= self._next_check:
            self._check()

    def _check(self) -> None:
        if self._attempt.check():
            self._publish()
            rest = max(PARAMS.rest_per_check * self._attempt.check_seconds, PARAMS.least_rest)
            self._next_check = time.monotonic() + rest

    def _publish(self) -> None:
        attempt = self._attempt
        self._send(
            ScheduleResponse(
                schedule=attempt.schedule,
                plan=attempt.plan if self._with_plan else None,
                replan=self._replan,
                warnings=self._warnings,
            )
        )
