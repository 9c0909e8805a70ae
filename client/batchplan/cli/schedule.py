"""batchplan schedule"""

import contextlib
import sys
from collections.abc import Generator
from pathlib import Path

import click

from batchplan import files
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.interruptions import Interruptions
from batchplan.cli.outputs import keep_problem, plan_option, schedule_argument
from batchplan.cli.schedule_summary import exit_status, print_progress, print_summary
from batchplan.cli.search_options import deadline_option, duration, seed_option, threads_option
from batchplan.v1.schedule_pb2 import ScheduleRequest, ScheduleResponse


@click.command("schedule")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH)
@schedule_argument("out")
@deadline_option(default=10)
@plan_option("--replan", "Change the plan if it cannot be run, and write it here in any case.")
@seed_option
@threads_option
@connection_options
@reads_files
def command(
    file: Path,
    plan: Path,
    out: Path,
    deadline: float | None,
    replan: Path | None,
    seed: int,
    threads: int | None,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """Put each batch of PLAN on the clock, and write the schedule to OUT as JSON.

    Ctrl-C keeps the best schedule so far. Exit status: 0 on time and within the tanks, 1 no
    schedule or another failure, 2 bad input, 5 something is late or overflows.
    """
    keep_problem(file, out)
    keep_problem(file, replan)
    if out.resolve() in {path.resolve() for path in (plan, replan) if path}:
        raise click.UsageError(f"{str(out)!r} would replace the plan. Give another name.")
    with connection.open(solver=True) as client:
        request = ScheduleRequest(
            problem=inputs.problem(file),
            plan=inputs.plan(plan),
            replan=bool(replan),
            seed=seed,
            threads=threads or 0,
            deadline=duration(deadline),
        )
        best = _follow(client.schedule(request), inputs, out, replan)
    print_summary(best, request.problem.currency, out, replan)
    sys.exit(exit_status(best))


def _follow(
    responses: Generator[ScheduleResponse, None, None],
    inputs: Inputs,
    out: Path,
    new_plan: Path | None,
) -> ScheduleResponse:
    """However the stream ends, the files get the best that it had."""
    best, warned = None, 0
    try:
        with Interruptions(), contextlib.closing(responses):
            for best in responses:
                inputs.warn(best.warnings[warned:])  # later messages repeat them
                warned = len(best.warnings)
                print_progress(best)
    except KeyboardInterrupt:
        if best is None:
            raise
    finally:
        if best is not None:
            if new_plan:
                files.write_plan(new_plan, best.plan)
            files.write_schedule(out, best.schedule)
    assert best
    return best
