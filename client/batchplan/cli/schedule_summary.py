"""What `batchplan schedule` prints."""

import sys
from collections import Counter
from pathlib import Path

import click
from rich.console import RenderableType

from batchplan.cli import exits
from batchplan.cli.tables import MOST_ROWS, amount, bullets, line, show, table
from batchplan.v1 import schedule_pb2 as pb

_KINDS = {
    pb.TASK_KIND_BATCH: ("batch", "batches"),
    pb.TASK_KIND_CLEANING: ("cleaning", "cleanings"),
    pb.TASK_KIND_SETUP: ("setup", "setups"),
}
_MOST_FINDINGS = 10


def exit_status(response: pb.ScheduleResponse) -> int:
    schedule = response.schedule
    return exits.LATE if schedule.late_hours or schedule.overflow_hours else exits.SUCCESS


def print_progress(response: pb.ScheduleResponse) -> None:
    if sys.stderr.isatty() and not response.final:
        schedule, seconds = response.schedule, response.elapsed.ToMilliseconds() / 1000
        cost = schedule.cleaning_cost + schedule.changeover_cost
        click.echo(
            f"{seconds:6.1f} s  {amount(schedule.late_hours)} h late, "
            f"{amount(schedule.overflow_hours)} h of overflow, cleaning {amount(cost)}",
            err=True,
        )


def print_summary(
    response: pb.ScheduleResponse, currency: str, out: Path, new_plan: Path | None
) -> None:
    schedule, money = response.schedule, f" {currency}".rstrip()
    counts = Counter(task.kind for task in schedule.tasks)
    tasks = [f"{counts[k]:,} {names[counts[k] > 1]}" for k, names in _KINDS.items() if counts[k]]
    is_late = schedule.late_hours or schedule.overflow_hours
    verdict = _trouble(schedule.late_hours, schedule.overflow_hours)
    show(
        line(verdict.capitalize() if is_late else "On time, and within the tanks.", style="bold"),
        line(
            f"{', '.join(tasks) or 'No task'}. "
            f"Cleanings cost {amount(schedule.cleaning_cost)}{money}, "
            f"and tank changeovers {amount(schedule.changeover_cost)}{money}."
        ),
        *_first("Late", [delay.description for delay in schedule.delays], out),
        *_first("No room", [overflow.description for overflow in schedule.overflows], out),
    )
    if response.HasField("replan"):
        show(*_changes(response.replan, money))
    elif new_plan:
        show(line("\nThe plan was not changed."))
    elif is_late:
        show(line("\n`batchplan schedule --replan` looks for a change to the plan that helps."))
    show(line(f"Wrote {out}{f' and {new_plan}' if new_plan else ''}."))


def _trouble(late: float, overflow: float) -> str:
    return f"{amount(late)} h late, and {amount(overflow)} h of overflow."


def _first(title: str, texts: list[str], out: Path) -> list[RenderableType]:
    more = len(texts) - _MOST_FINDINGS
    rest = [line(f"… and {more:,} more, in {out}", style="dim")] if more > 0 else []
    return [*bullets(title, texts[:_MOST_FINDINGS]), *rest]


def _changes(replan: pb.Replan, money: str) -> list[RenderableType]:
    side = "more" if replan.added_cost >= 0 else "less"
    before = _trouble(replan.late_hours_before, replan.overflow_hours_before)
    parts: list[RenderableType] = [
        line(
            f"\nThe plan was changed, and costs {amount(abs(replan.added_cost))}{money} {side}.",
            "bold",
        ),
        line(f"Unchanged, its best schedule had {before}"),
        *bullets("What was asked of it", replan.measures, most=None),
        *bullets("Items that it delivers later", replan.items_delivered_later, most=None),
    ]
    rows = [
        (r.process, r.period, r.batches_before, r.batches, r.quantity_before, r.quantity)
        for r in replan.runs[:MOST_ROWS]
    ]
    if rows:
        headings = ("Process", "Period", "Batches were", "are", "Quantity was", "is")
        parts.append(table("Runs that differ", headings, rows))
    if (more := len(replan.runs) - MOST_ROWS) > 0:
        parts.append(line(f"… and {more:,} more; `batchplan compare` has them all", style="dim"))
    return parts
