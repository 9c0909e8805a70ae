"""A schedule beside its plan, with the look-ups that every export needs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.files.exports.plan_view import PlanView, RunView
from batchplan.files.exports.schedule_fit import require_fit
from batchplan.files.runs import order_key
from batchplan.hashing import core_hash
from batchplan.v1.schedule_pb2 import TASK_KIND_BATCH, Schedule, Task
from batchplan.zones import zone_of

HOUR = 3600


class ScheduleView:
    def __init__(self, view: PlanView, schedule: Schedule) -> None:
        require_fit(view, schedule)
        self.view, self.schedule = view, schedule
        self.zone = zone_of(view.problem.time_zone) or UTC
        self.tasks = sorted(schedule.tasks, key=lambda task: task.start_time.seconds)
        by_run = defaultdict[tuple[str, str], dict[str, Task]](dict)
        for task in self.tasks:
            if task.kind == TASK_KIND_BATCH:
                by_run[task.process, task.period][task.id] = task
        self._batches = {
            run: [tasks[order_key(*run, n + 1)] for n in range(len(tasks))]
            for run, tasks in by_run.items()
        }
        self._warn()

    def batches_of(self, run: RunView) -> list[Task]:
        """By number: the firm ones first."""
        return self._batches.get((run.process.id, self.view.periods[run.period]), [])

    def clock(self, time: Timestamp) -> datetime:
        return datetime.fromtimestamp(time.seconds, self.zone)

    def start_of(self, tasks: Iterable[Task]) -> datetime:
        return self.clock(min((task.start_time for task in tasks), key=Timestamp.ToSeconds))

    def end_of(self, tasks: Iterable[Task]) -> datetime:
        return self.clock(max((task.end_time for task in tasks), key=Timestamp.ToSeconds))

    def arrival_of(self, run: RunView, tasks: Iterable[Task]) -> datetime | None:
        """When the last of these batches yields. None if its lead time passes the horizon."""
        if run.arrival >= len(self.view.periods):
            return None
        start = self.view.starts[run.arrival]
        return max(filter(None, (self.end_of(tasks), start)), key=datetime.timestamp)

    def release_of(self, tasks: Sequence[Task]) -> datetime | None:
        """When the output of all of them can be used."""
        if not all(task.HasField("release_time") for task in tasks):
            return None
        return self.clock(max((task.release_time for task in tasks), key=Timestamp.ToSeconds))

    def _warn(self) -> None:
        schedule, findings = self.schedule, self.view.findings
        if not schedule.problem_hash:
            findings.warn("schedule", "the schedule does not say which problem it was made for")
        elif schedule.problem_hash != core_hash(self.view.problem):
            message = "the schedule was made for another problem, or before this one was edited"
            findings.warn("schedule", f"{message}; `batchplan schedule` makes a new one")
        figures = (("delay", schedule.late_hours), ("overflow", schedule.overflow_hours))
        if found := [f"{hours:,.6g} h of {words}" for words, hours in figures if hours > 0]:
            advice = "the report lists the causes, and `batchplan schedule --replan` may mend them"
            findings.warn("schedule", f"the schedule has {' and '.join(found)}; {advice}")


def hours_between(start: Timestamp, end: Timestamp) -> float:
    return (end.seconds - start.seconds) / HOUR
