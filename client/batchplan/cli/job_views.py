"""Jobs for a person to read. Lines are never wrapped, so that an id can be copied."""

from collections.abc import Sequence
from datetime import UTC

import click
from google.protobuf.timestamp_pb2 import Timestamp

from batchplan.cli.solve_words import activity, bound, money, penalty
from batchplan.cli.terminal import printable
from batchplan.v1.jobs_pb2 import Job, JobState
from batchplan.v1.solve_pb2 import Outcome, StopReason

_COLUMNS = ("id", "state", "outcome", "cost", "gap", "submitted", "problem", "labels")


def state_name(state: JobState.ValueType) -> str:
    return _words(JobState.Name(state), "JOB_STATE_")


def print_job(job: Job) -> None:
    for name, value in _facts(job).items():
        if value:
            click.echo(f"{name + ':':<12}{value}")


def print_jobs(jobs: Sequence[Job]) -> None:
    if not jobs:
        click.echo("No jobs.")
        return
    rows = [[name.upper() for name in _COLUMNS]]
    rows += [[facts[name] or "-" for name in _COLUMNS] for facts in map(_facts, jobs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _facts(job: Job) -> dict[str, str]:
    """What there is to say of a job; empty where there is nothing."""
    progress, summary = job.progress, job.progress.summary
    ended = progress.HasField("summary")
    spent, allowed = (time.ToMilliseconds() / 1000 for time in (progress.elapsed, job.deadline))
    facts = {
        "id": job.id,
        "problem": job.problem_name,
        "state": state_name(job.state),
        "stage": activity(progress) if progress.stage and not ended else "",
        "outcome": _words(Outcome.Name(summary.outcome), "OUTCOME_") if ended else "",
        "reason": _words(StopReason.Name(summary.stop_reason), "STOP_REASON_") if ended else "",
        "detail": summary.detail,
        "cost": money(progress),
        "penalty": penalty(progress),
        "bound": bound(progress),
        "gap": f"{progress.gap:.2%}" if progress.HasField("gap") else "",
        "solving": f"{spent:.1f} s of {allowed:g} s",
        "schedule": _schedule(job),
        "attempts": str(job.attempts),
        "submitted": _local(job.create_time),
        "ended": _local(job.end_time) if ended else "",
        "request id": job.request_id,
        "labels": ", ".join(f"{key}={value}" for key, value in sorted(job.labels.items())),
    }
    return {name: printable(value) for name, value in facts.items()}


def _schedule(job: Job) -> str:
    if job.has_schedule:
        return "stored"
    if not job.HasField("schedule_deadline"):
        return ""
    if job.HasField("end_time"):
        return "none"
    return f"to come, in up to {job.schedule_deadline.ToMilliseconds() / 1000:g} s after solving"


def _words(name: str, prefix: str) -> str:
    return name.removeprefix(prefix).lower().replace("_", " ")


def _local(moment: Timestamp) -> str:
    return moment.ToDatetime(UTC).astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")
