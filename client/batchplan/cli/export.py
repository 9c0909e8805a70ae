"""batchplan export"""

from pathlib import Path
from typing import Any

import click

from batchplan.cli import exits
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files, strict_option
from batchplan.cli.outputs import keep_problem
from batchplan.cli.terminal import printable
from batchplan.errors import Fault, InvalidInputError
from batchplan.files import calls
from batchplan.files.disk import read_bytes, write_bytes
from batchplan.files.paths import load_schedule
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.questions_pb2 import CheckRequest

_KIND = click.Choice(["make", "pack", "buy"])
_FORMATS = {
    ".xlsx": pb.EXPORT_FORMAT_REPORT,
    ".csv": pb.EXPORT_FORMAT_ORDERS,
    ".xml": pb.EXPORT_FORMAT_B2MML,
}


@click.command("export")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH)
@click.argument("out", type=PATH)
@click.option(
    "--schedule",
    metavar="SCHEDULE",
    type=PATH,
    help="The plan's schedule. Orders get real dates, B2MML a request for each batch and "
    "cleaning, and the report a dispatch list for each reactor.",
)
@click.option("--by-batch", is_flag=True, help="One order for each batch, not for each run.")
@click.option(
    "--whole", type=_KIND, multiple=True, help="A kind whose runs are not cut into batches."
)
@click.option(
    "--kind", type=_KIND, multiple=True, help="A kind of process to export. Default: all."
)
@click.option("--from", "first", default="", metavar="PERIOD", help="The first period to export.")
@click.option("--until", "last", default="", metavar="PERIOD", help="The last period to export.")
@click.option(
    "--previous",
    metavar="FILE",
    type=PATH,
    help="What the ERP holds: its list of open orders, the last export, or that one's plan. "
    "Orders are marked create, change, delete or keep against it. For B2MML: the last B2MML "
    "export, whose dropped requests are cancelled.",
)
@click.option(
    "--early-components",
    is_flag=True,
    help="An order whose output is used on arrival ends on that period's first day.",
)
@click.option(
    "--release-until",
    default="",
    metavar="PERIOD|TIME",
    help="B2MML: release what starts before this period's end, or before a time on the plant's "
    'clock such as "2027-01-05 06:00". Default: nothing.',
)
@click.option("--release-firm", is_flag=True, help="B2MML: release the commitments.")
@connection_options
@strict_option
@reads_files
def command(
    file: Path,
    plan: Path,
    out: Path,
    schedule: Path | None,
    by_batch: bool,
    whole: tuple[str, ...],
    kind: tuple[str, ...],
    first: str,
    last: str,
    previous: Path | None,
    early_components: bool,
    release_until: str,
    release_firm: bool,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """Write a plan as a report (.xlsx), planned orders (.csv) or a B2MML schedule (.xml).

    PLAN may be an edited report. Such a plan, of runs alone, is checked first, which needs the
    engine or --server; the exit status is 3 if it breaks a rule. With --decimal comma, CSV is
    written with decimal commas and semicolons.
    """
    if out.suffix.lower() not in _FORMATS:
        raise click.UsageError("OUT must end in .xlsx (report), .csv (orders) or .xml (B2MML).")
    keep_problem(file, out)
    request = pb.ExportRequest(
        problem=inputs.problem(file),
        plan=inputs.plan(plan),
        schedule=load_schedule(schedule, inputs.options.max_bytes) if schedule else None,
        previous_file=_file(previous, inputs) if previous else None,
        format=_FORMATS[out.suffix.lower()],
        by_batch=by_batch,
        whole_kinds=[_enum("PROCESS_KIND", name) for name in whole],
        kinds=[_enum("PROCESS_KIND", name) for name in kind],
        first_period=first,
        last_period=last,
        early_components=early_components,
        release_until=printable(release_until),
        release_firm=release_firm,
        decimal_mark=_enum("DECIMAL_MARK", inputs.options.decimal),
        date_order=_enum("DATE_ORDER", inputs.options.dates),
    )
    if not request.plan.HasField("costs"):
        request.plan.CopyFrom(_checked(request, connection))
    response = calls.export(request, inputs.options.max_bytes)
    inputs.warn(response.warnings)
    write_bytes(out, response.file.content)


def _file(path: Path, inputs: Inputs) -> pb.File:
    return pb.File(name=printable(str(path)), content=read_bytes(path, inputs.options.max_bytes))


def _enum(prefix: str, choice: str | None) -> Any:
    """A message takes the name of a value for the value."""
    return f"{prefix}_{(choice or 'unspecified').upper().replace('-', '_')}"


def _checked(request: pb.ExportRequest, connection: Connection) -> Plan:
    """The whole plan that follows from the runs."""
    with connection.open() as client:
        response = client.check(CheckRequest(problem=request.problem, plan=request.plan))
    if response.faults:
        raise InvalidInputError(Fault(fault.field, fault.description) for fault in response.faults)
    if response.violations:
        for violation in response.violations:
            click.echo(f"error: {printable(violation.description)}", err=True)
        click.echo("The plan is not feasible, and nothing was written.", err=True)
        raise SystemExit(exits.INFEASIBLE)
    return response.plan
