"""batchplan compare"""

from pathlib import Path

import click

from batchplan import files
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.tables import amount, line, show, table
from batchplan.v1.questions_pb2 import CampaignSequence, CompareRequest, CompareResponse

_CHANGE = ("Before", "After", "Change")


@click.command("compare")
@click.argument("file", type=PATH)
@click.argument("before", type=PATH)
@click.argument("after", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the CompareResponse as JSON.")
@connection_options
@reads_files
def command(
    file: Path, before: Path, after: Path, as_json: bool, connection: Connection, inputs: Inputs
) -> None:
    """List what differs between two plans: runs, costs, campaigns, load, service and orders."""
    request = CompareRequest(
        problem=inputs.problem(file), before=inputs.plan(before), after=inputs.plan(after)
    )
    with connection.open() as client:
        response = client.compare(request)
    inputs.warn(response.warnings)
    if as_json:
        click.echo(files.to_json(response))
    else:
        _show(response)


def _show(response: CompareResponse) -> None:
    batches = [
        (run.process, run.period, run.item, *_change(run.before, run.after))
        for run in response.runs
        if run.before != run.after
    ]
    quantities = [
        (run.process, run.period, run.item, *_change(run.quantity_before, run.quantity_after))
        for run in response.runs
        if run.quantity_before != run.quantity_after
    ]
    costs = [(c.part, *_change(c.before, c.after)) for c in (*response.costs, response.cost)]
    loads = [(row.reactor, row.period, *_change(row.before, row.after)) for row in response.loads]
    service = [
        (row.item, row.period, flow, *_change(before, after))
        for row in response.service
        for flow in ("delivered", "backlog", "lost")
        if (before := getattr(row.before, flow)) != (after := getattr(row.after, flow))
    ]
    show(line(f"Runs: {len(response.runs):,} changed, {response.unchanged_runs:,} the same."))
    if response.HasField("changes"):
        before, after = amount(response.changes.before), amount(response.changes.after)
        show(line(f"Change penalty, which is not money: {before} before, {after} after."))
    for title, labels, rows in (
        ("Costs", ("Part",), costs),
        ("Batches", ("Process", "Period", "Item"), batches),
        ("Quantities", ("Process", "Period", "Item"), quantities),
        ("Reactor hours", ("Reactor", "Period"), loads),
        ("Service", ("Item", "Period", "Demand"), service),
    ):
        if rows:
            show(table(title, (*labels, *_CHANGE), rows))
    if campaigns := [
        (row.reactor, row.period, _sequence(row.before), _sequence(row.after))
        for row in response.campaigns
    ]:
        show(table("Campaigns", ("Reactor", "Period", "Before", "After"), campaigns))
    if orders := [
        (
            row.order,
            row.customer,
            row.item,
            row.due_period,
            row.before or "open",
            row.after or "open",
        )
        for row in response.orders
    ]:
        headings = ("Order", "Customer", "Item", "Due", "Before", "After")
        show(table("Confirmed periods", headings, orders))


def _sequence(campaigns: CampaignSequence) -> str:
    families = ", ".join(campaigns.families) or "idle"
    hours, cost = campaigns.cleaning_hours, campaigns.cleaning_cost
    return (
        f"{families} (cleaning: {amount(hours)} h, {amount(cost)})" if hours or cost else families
    )


def _change(before: float, after: float) -> tuple[float, float, float]:
    return before, after, after - before
