"""batchplan check"""

from pathlib import Path

import click

from batchplan import files
from batchplan.cli import exits
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files, strict_option
from batchplan.cli.outputs import keep_problem, plan_option
from batchplan.cli.tables import amount, bullets, line, show, table
from batchplan.errors import Fault, InvalidInputError
from batchplan.gap import money_spent
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.questions_pb2 import CheckRequest, CheckResponse


@click.command("check")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH, required=False)
@click.option(
    "--runs-only", is_flag=True, help="Read only PLAN's runs, and find campaigns and storage."
)
@plan_option("--out", "Write the whole plan here, if it holds.")
@click.option("--json", "as_json", is_flag=True, help="Print the CheckResponse as JSON.")
@connection_options
@strict_option
@reads_files
def command(
    file: Path,
    plan: Path | None,
    runs_only: bool,
    out: Path | None,
    as_json: bool,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """List a problem's faults and warnings, and a plan's cost or the rules that it breaks.

    PLAN may have runs alone. The exit status is 2 for faults, and for warnings with --strict,
    and 3 for a broken rule.
    """
    if plan is None and (runs_only or out):
        raise click.UsageError("--runs-only and --out need a PLAN")
    keep_problem(file, out)
    request = CheckRequest(problem=inputs.problem(file))
    if plan is not None:
        given = inputs.plan(plan)
        request.plan.CopyFrom(Plan(runs=given.runs) if runs_only else given)
    with connection.open() as client:
        response = client.check(request)
    inputs.note(map(inputs.locate, response.warnings))
    if as_json:
        click.echo(files.to_json(response))
    if response.faults:
        raise InvalidInputError(Fault(f.field, f.description) for f in response.faults)
    if not as_json:
        _show(response, inputs)
    if response.violations:
        raise SystemExit(exits.INFEASIBLE)
    inputs.stop_if_strict()
    if out:
        files.write_plan(out, response.plan)


def _show(response: CheckResponse, inputs: Inputs) -> None:
    if response.violations:
        broken = [violation.description for violation in response.violations]
        show(line("The plan is not feasible."), *bullets("Broken rules", broken, most=None))
    elif response.HasField("cost"):
        costs = response.plan.costs
        show(line(f"The plan keeps every rule, and costs {amount(money_spent(response.plan))}."))
        if costs.changes:
            show(line(f"Change penalty, which is not money: {amount(costs.changes)}."))
        if parts := [(f.name, cost) for f, cost in costs.ListFields() if f.name != "changes"]:
            show(table("Costs", ("Part", "Cost"), parts))
    else:
        but = f", but {inputs.count()}" if inputs.warnings else ""
        show(line(f"The problem has no faults{but}."))
        return
    if inputs.warnings:
        show(line(f"{inputs.count().capitalize()}."))
