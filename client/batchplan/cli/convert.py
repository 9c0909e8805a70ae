"""batchplan convert"""

from pathlib import Path

import click

from batchplan import files
from batchplan.cli.inputs import PATH, Inputs, reads_files, strict_option
from batchplan.cli.outputs import keep_tables
from batchplan.files.runs import with_commitments


@click.command("convert")
@click.argument("source", metavar="IN", type=PATH)
@click.argument("out", type=PATH)
@click.option(
    "--commit",
    metavar="RUNS",
    type=PATH,
    help="Add these runs as exact commitments: an edited report, a CSV table or a plan.",
)
@strict_option
@reads_files
def command(source: Path, out: Path, commit: Path | None, inputs: Inputs) -> None:
    """Convert a problem between .json, .xlsx and a folder of CSV files.

    The name of OUT says which. With --decimal comma, CSV is written with decimal commas and
    semicolons.
    """
    keep_tables(source, out)
    problem = inputs.problem(source)
    if commit:
        problem = with_commitments(problem, inputs.plan(commit, empty_runs=True))
    inputs.stop_if_strict()
    files.write_problem(out, problem, decimal=inputs.options.decimal)
