"""batchplan jobs"""

import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click
from google.protobuf.timestamp_pb2 import Timestamp

from batchplan import files
from batchplan.calls import BaseClient
from batchplan.cli import job_views, terminal
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.follow import follow, output_options
from batchplan.cli.outputs import schedule_argument
from batchplan.cli.schedule_summary import exit_status, print_summary
from batchplan.cli.search_options import deadline_option, duration, seconds_option
from batchplan.cli.solve_options import SolveOptions, solve_options
from batchplan.errors import BatchplanError
from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1.questions_pb2 import CheckRequest

_SCHEDULE_SECONDS = 10
_STATES = {job_views.state_name(state): state for state in pb.JobState.values() if state}


def _labels(context: object, parameter: object, given: tuple[str, ...]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for label in given:
        key, equals, value = terminal.utf8_text(context, parameter, label).partition("=")
        if not equals:
            raise click.BadParameter(f"{label!r} is not KEY=VALUE.")
        if labels.setdefault(key, value) != value:
            raise click.BadParameter(f"{key!r} is given two values.")
    return labels


def _time(_context: object, _parameter: object, value: str | None) -> Timestamp | None:
    if value is None:
        return None
    time = Timestamp()
    try:
        time.FromDatetime(datetime.fromisoformat(value).astimezone(UTC))
    except (ValueError, OverflowError, OSError):
        examples = "2027-03-01, 2027-03-01T06:00 or 2027-03-01T06:00+01:00"
        raise click.BadParameter(f"{value!r} is not a time such as {examples}.") from None
    return time


_id_argument = click.argument("job_id", metavar="ID", callback=terminal.utf8_text)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_label_option = click.option(
    "--label", "labels", multiple=True, metavar="KEY=VALUE", callback=_labels, help="Repeatable."
)


@click.group("jobs")
def command() -> None:
    """Solves that outlive their caller and their server.

    They need a server: --server, or else 127.0.0.1:50051.
    """


@command.command()
@solve_options
@click.option("--schedule", is_flag=True, help="Also schedule the plan, and store that with it.")
@seconds_option(
    "--schedule-deadline",
    f"The time allowed for that. Implies --schedule.  [default: {_SCHEDULE_SECONDS}]",
)
@click.option(
    "--request-id",
    default="",
    metavar="TEXT",
    callback=terminal.utf8_text,
    help="Makes a retry safe.",
)
@_label_option
@_json_option
@connection_options
def submit(
    options: SolveOptions,
    schedule: bool,
    schedule_deadline: float | None,
    request_id: str,
    labels: dict[str, str],
    as_json: bool,
    connection: Connection,
) -> None:
    """Queues the problem in FILE, and prints the job's id."""
    if schedule and schedule_deadline is None:
        schedule_deadline = _SCHEDULE_SECONDS
    request = pb.SubmitJobRequest(
        request=options.request(),
        request_id=request_id,
        labels=labels,
        schedule_deadline=duration(schedule_deadline),
    )
    with connection.remote() as client:
        if options.inputs.strict:  # Once it is queued, it is too late.
            checked = client.check(CheckRequest(problem=request.request.problem))
            options.inputs.warn(checked.warnings)
        job = client.submit_job(request).job
    options.inputs.note(map(options.inputs.locate, job.progress.warnings))
    click.echo(files.to_json(job) if as_json else job.id)


@command.command()
@_id_argument
@output_options
@connection_options
def get(job_id: str, out: Path | None, as_json: bool, connection: Connection) -> None:
    """Shows a job as it is now."""
    with connection.remote() as client:
        _show(client.get_job(pb.GetJobRequest(id=job_id)).job, out, as_json)


@command.command("list")
@click.option("--state", type=click.Choice(list(_STATES)), help="Only jobs in this state.")
@_label_option
@click.option(
    "--query",
    default="",
    metavar="TEXT",
    callback=terminal.utf8_text,
    help="Only jobs with this text in their problem's name, their id or a label, in any case.",
)
@click.option("--created-after", metavar="TIME", callback=_time, help="Only jobs from TIME on.")
@click.option("--created-before", metavar="TIME", callback=_time, help="Only jobs before TIME.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only the newest N.")
@_json_option
@connection_options
def list_(
    state: str | None,
    labels: dict[str, str],
    query: str,
    created_after: Timestamp | None,
    created_before: Timestamp | None,
    limit: int | None,
    as_json: bool,
    connection: Connection,
) -> None:
    """Lists jobs, the newest first. With --label, those that have every label given.

    A TIME is a date, or a date and a time as in 2027-03-01T06:00. It is local unless it has an
    offset.
    """
    request = pb.ListJobsRequest(
        state=_STATES[state] if state else pb.JOB_STATE_UNSPECIFIED,
        labels=labels,
        query=query,
        created_after=created_after,
        created_before=created_before,
    )
    with connection.remote() as client:
        jobs = _pages(client, request, limit or sys.maxsize)
        if as_json:
            for job in jobs:
                click.echo(files.to_json(job))
        else:
            job_views.print_jobs(list(jobs))


@command.command()
@_id_argument
@output_options
@connection_options
def watch(job_id: str, out: Path | None, as_json: bool, connection: Connection) -> None:
    """Follows a job from its newest plan to its end, and reconnects. Ctrl-C leaves it running.

    Exit status: 0 a plan, 1 another failure, 2 bad input, 3 infeasible, 4 no plan found.
    """
    with connection.remote() as client:
        problem = None
        if not as_json:  # for the summary's units and periods
            whole = client.get_job(pb.GetJobRequest(id=job_id, include_request=True))
            problem = whole.request.problem
        responses = (
            message.progress for message in client.watch_job(pb.WatchJobRequest(id=job_id))
        )
        status = follow(responses, as_json=as_json, out=out, problem=problem, stops=False)
    sys.exit(status)


@command.command()
@_id_argument
@output_options
@connection_options
def stop(job_id: str, out: Path | None, as_json: bool, connection: Connection) -> None:
    """Ends a job now, and keeps its best plan."""
    with connection.remote() as client:
        _show(client.stop_job(pb.StopJobRequest(id=job_id)).job, out, as_json)


@command.command("schedule")
@_id_argument
@schedule_argument("out")
@deadline_option(default=_SCHEDULE_SECONDS)
@_json_option
@connection_options
def schedule_(
    job_id: str, out: Path, deadline: float | None, as_json: bool, connection: Connection
) -> None:
    """Writes the schedule of a job that has ended to OUT. If it has none, makes and stores one.

    Exit status: 0 on time and within the tanks, 1 no schedule or another failure, 2 bad input,
    5 something is late or overflows.
    """
    request = pb.ScheduleJobRequest(id=job_id, deadline=duration(deadline))
    with connection.remote() as client:
        # Read first, which a read-only token may do too.
        whole = client.get_job(
            pb.GetJobRequest(id=job_id, include_request=not as_json, include_schedule=True)
        )
        stored = whole.schedule if whole.job.has_schedule else client.schedule_job(request).schedule
    files.write_schedule(out, stored.schedule)
    terminal.warn(stored.warnings)
    if as_json:
        click.echo(files.to_json(stored))
    else:
        print_summary(stored, whole.request.problem.currency, out, None)
    sys.exit(exit_status(stored))


@command.command()
@_id_argument
@_json_option
@connection_options
def delete(job_id: str, as_json: bool, connection: Connection) -> None:
    """Removes a job with its plan and schedule, even if it is running."""
    with connection.remote() as client:
        response = client.delete_job(pb.DeleteJobRequest(id=job_id))
    click.echo(files.to_json(response) if as_json else f"Deleted job {job_id}.")


def _pages(client: BaseClient, request: pb.ListJobsRequest, limit: int) -> Iterator[pb.Job]:
    while limit > 0:
        request.page_size = min(limit, 500)
        page = client.list_jobs(request)
        yield from page.jobs
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token
        limit -= len(page.jobs)


def _show(job: pb.Job, out: Path | None, as_json: bool) -> None:
    if as_json:
        click.echo(files.to_json(job))
    else:
        job_views.print_job(job)
    if out:
        if not job.progress.HasField("plan"):
            raise BatchplanError(f"the job has no plan, so {out} was not written")
        files.write_plan(out, job.progress.plan)
