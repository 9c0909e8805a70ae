"""The search for one plan's schedule, with the best that has passed the checker."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.schedule_pb2 import Schedule
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.problem.validation import refuse
from batchplan_server.domain.wording import place
from batchplan_server.scheduling.calendar import MOST_OVERRUN, YEAR, calendar_of
from batchplan_server.scheduling.checker.audit import audit
from batchplan_server.scheduling.findings.details import completed
from batchplan_server.scheduling.kernel.state import TRIED
from batchplan_server.scheduling.messages import to_schedule
from batchplan_server.scheduling.runs import fit_faults, runs_of
from batchplan_server.scheduling.search import Search
from batchplan_server.scheduling.solutions import Solution, carried_over, first_solution
from batchplan_server.scheduling.tables import Tables, build_tables
from batchplan_server.scheduling.validation import task_count_faults, too_long
from batchplan_server.support.limits import Limits


@dataclass(frozen=True)
class Setting:
    """What all attempts of one call share."""

    problem: Problem
    plant: Plant
    limits: Limits
    seed: int
    threads: int
    contradict: Callable[[], None]  # is called when the checker rejects what the search found valid


def trouble_hours(schedule: Schedule) -> tuple[float, float]:
    return schedule.late_hours, schedule.overflow_hours


def figures(schedule: Schedule) -> tuple[float, float, float]:
    """Lower is better, in this order."""
    return *trouble_hours(schedule), schedule.cleaning_cost + schedule.changeover_cost


class Attempt:
    """Raises InvalidInputError if it is plain that the plan has no schedule."""

    def __init__(
        self, setting: Setting, decisions: Decisions, like: "Attempt | None" = None
    ) -> None:
        self._setting, self.decisions = setting, decisions
        self.plan: Plan = to_plan(setting.problem, setting.plant, decisions)
        tables, first = self._start(like)
        self.search = Search(tables, first, setting.seed, setting.threads)
        self.schedule: Schedule | None = None
        self.check_seconds = 0.0  # how long the last check took
        self._checked: Solution | None = None

    def _start(self, like: "Attempt | None") -> tuple[Tables, Solution]:
        """Weekly downtime is written out further until the first schedule ends well within it."""
        problem, plant, overrun = self._setting.problem, self._setting.plant, YEAR
        for process in problem.processes:
            refuse(
                too_long(f"{place('processes', process.id)}.release_hours", process.release_hours)
            )
        while True:
            calendar = calendar_of(problem, overrun)
            runs = runs_of(problem, plant, self.decisions, calendar)
            refuse(task_count_faults(sum(run.count for run in runs), self._setting.limits))
            refuse(fit_faults(plant, runs, calendar))
            tables = build_tables(problem, plant, self.decisions, calendar, runs)
            state = tables.new_state(0)
            if like:
                first = carried_over(state, tables, like.search.tables, like.search.best)
            else:
                first = first_solution(state, tables)
            used = state.times[TRIED]["end"].max(initial=0) - calendar.periods[-1][1]
            if 2 * used < overrun or overrun >= MOST_OVERRUN or not any(calendar.recurs):
                return tables, first
            overrun *= 4

    def check(self) -> bool:
        """Has the search's best checked if it is new. True if that is now `schedule`."""
        best, began = self.search.best, time.monotonic()
        if best is self._checked or best.score.broken:
            return False
        self._checked = best
        found = audit(self._setting.problem, self.plan, to_schedule(self.search.tables, best))
        if found.broken_rules:
            self._setting.contradict()
            return False
        schedule = completed(found, self.plan)
        self.check_seconds = time.monotonic() - began
        if self.schedule and figures(self.schedule) < figures(schedule):
            return False
        self.schedule = schedule
        return True

    def obstacle(self) -> str:
        """A rule that the best order breaks."""
        schedule = to_schedule(self.search.tables, self.search.best)
        calendar = self.search.tables.calendar
        latest = calendar.origin + calendar.end + MOST_OVERRUN  # far later, times have no date
        if all(task.end_time.seconds <= latest for task in schedule.tasks) and (
            rules := audit(self._setting.problem, self.plan, schedule).broken_rules
        ):
            return rules[0]
        return f"it would run on for over {MOST_OVERRUN // YEAR} years"
