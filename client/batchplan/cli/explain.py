"""batchplan explain"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
from rich.text import Text

from batchplan import files
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.tables import MOST_ROWS, bullets, line, show
from batchplan.errors import Fault, InvalidInputError
from batchplan.v1.questions_pb2 import TIMING_KIND_EARLY, ExplainRequest, ExplainResponse


@click.command("explain")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH)
@click.option("--item", metavar="ID", help="Show only what concerns this item, and all of that.")
@click.option("--json", "as_json", is_flag=True, help="Print the ExplainResponse as JSON.")
@connection_options
@reads_files
def command(
    file: Path, plan: Path, item: str | None, as_json: bool, connection: Connection, inputs: Inputs
) -> None:
    """Say why a plan is as it is: its late orders, bottlenecks, timing, campaigns and runs."""
    request = ExplainRequest(problem=inputs.problem(file), plan=inputs.plan(plan))
    if item is not None and all(row.id != item for row in request.problem.items):
        raise InvalidInputError([Fault("--item", f"the problem has no item {item!r}")])
    request.items.extend([] if item is None else [item])
    with connection.open() as client:
        response = client.explain(request)
    inputs.warn(response.warnings)
    if as_json:
        click.echo(files.to_json(response))
    else:
        _show(response, MOST_ROWS if item is None else None)


def _show(response: ExplainResponse, most: int | None) -> None:
    early = [timing for timing in response.timings if timing.kind == TIMING_KIND_EARLY]
    late = [timing for timing in response.timings if timing.kind != TIMING_KIND_EARLY]
    savings = sorted(response.campaigns, key=lambda row: (-row.saved_cost, -row.saved_hours))
    emptiest = sorted(response.part_batches, key=lambda run: run.quantity / run.full_quantity)
    tried: list[Any] = [*response.timings, *response.late_orders, *response.part_batches]
    lines = [
        *_on_time(response),
        *bullets("Late orders", _largest_first(response.late_orders), most),
        *bullets("Bottlenecks", [b.description for b in response.bottlenecks], most),
        *bullets("Late and lost", _largest_first(late), most),
        *bullets("Disposals", _largest_first(response.disposals), most),
        *bullets("Made early", _largest_first(early), most),
        *bullets("Campaigns", [campaign.description for campaign in savings], most),
        *bullets("Batches that are not full", [run.description for run in emptiest], most),
        *bullets("Runs", [run.description for run in response.runs], most),
    ]
    if any(reason.rule == "no_time" for row in tried for reason in row.reasons):
        lines.append(line("\nWhere there was no time to find out why, ask again with --item."))
    show(*lines or [line("Nothing is run, disposed of, late or lost.")])


def _on_time(response: ExplainResponse) -> list[Text]:
    if not (due := response.orders_due):
        return []
    on_time = due - len(response.late_orders)
    # Rounded down, so that 100 % means all.
    return [line(f"Orders on time: {on_time:,} of {due:,} ({100 * on_time // due} %).")]


def _largest_first(rows: Iterable[Any]) -> list[str]:
    return [row.description for row in sorted(rows, key=lambda row: -row.quantity)]
