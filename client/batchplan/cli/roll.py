"""batchplan roll"""

from pathlib import Path

import click

from batchplan import files
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files, strict_option
from batchplan.cli.outputs import keep_problem, keep_tables, plan_option
from batchplan.cli.tables import line, show, table
from batchplan.errors import InvalidInputError
from batchplan.files.sources import Reading
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import Actuals, RollRequest

_FIGURES = {"run": "yield", "material": "stock", "order": "open order"}


@click.command("roll")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH)
@click.argument("out", type=PATH)
@click.option(
    "--periods",
    type=click.IntRange(1, 2**31 - 1),
    default=1,
    metavar="N",
    help="How many periods have passed. Default: 1.",
)
@click.option("--extend", type=PATH, help="A problem file with the new periods and their series.")
@click.option("--keep-length", is_flag=True, help="Add only as many periods as have passed.")
@click.option(
    "--actuals", type=PATH, help="Counted stock, runs that were not as planned, late receipts."
)
@plan_option("--out-plan", "Write the rest of the plan here.")
@connection_options
@strict_option
@reads_files
def command(
    file: Path,
    plan: Path,
    out: Path,
    periods: int,
    extend: Path | None,
    keep_length: bool,
    actuals: Path | None,
    out_plan: Path | None,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """Move a problem on as if PLAN had been followed, but for any actuals, and write it to OUT."""
    if keep_length and not extend:
        raise click.UsageError("--keep-length needs --extend")
    for given in filter(None, (file, extend)):
        keep_tables(given, out)
        keep_problem(given, out_plan)
    # OUT may replace a problem's JSON, but not these, which hold more than it will.
    for kept in filter(None, (extend if keep_length else None, actuals)):
        for written in filter(None, (out, out_plan)):
            if written.resolve() == kept.resolve():
                raise click.UsageError(f"{str(written)!r} is also read. Give another name.")
    if out_plan and out_plan.resolve() == out.resolve():
        raise click.UsageError("OUT and --out-plan name the same file. Give another name.")
    request = RollRequest(
        problem=inputs.problem(file),
        plan=inputs.plan(plan),
        periods=periods,
        extension=inputs.extension(extend) if extend else None,
        keep_length=keep_length,
    )
    facts = _read_actuals(actuals, request, inputs) if actuals else Reading(Actuals())
    if actuals:
        request.actuals.CopyFrom(facts.message)
    try:
        with connection.open() as client:
            response = client.roll(request)
    except InvalidInputError as error:
        raise InvalidInputError(facts.locate(fault, "actuals") for fault in error.faults) from None
    inputs.warn(response.warnings)
    files.write_problem(out, response.problem, decimal=inputs.options.decimal)
    if out_plan:
        files.write_plan(out_plan, response.plan)
    if rows := [
        (_FIGURES.get(d.kind, d.kind), d.id, d.period, d.planned, d.actual, d.actual - d.planned)
        for d in response.differences
    ]:
        headings = ("What", "Id", "Period", "Planned", "Actual", "Change")
        show(table("Differences from the plan", headings, rows, most=None))
    elif actuals:
        show(line("The actuals are as planned."))
    horizon = response.problem.horizon
    show(line(f"Wrote {out}, which runs from {horizon[0].id} to {horizon[-1].id}."))


def _read_actuals(path: Path, request: RollRequest, inputs: Inputs) -> Reading[Actuals]:
    from batchplan.files.actuals import load_actuals  # It loads the readers of tables.

    # Something late may arrive in a period of the extension.
    known, periods = Problem(), {period.id for period in request.problem.horizon}
    known.CopyFrom(request.problem)
    known.horizon.extend(p for p in request.extension.horizon if p.id not in periods)
    reading = load_actuals(path, known, inputs.options)
    inputs.note(reading.warnings)
    return reading
