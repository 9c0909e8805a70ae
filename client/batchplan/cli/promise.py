"""batchplan promise"""

import json
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

import click

from batchplan import files
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.outputs import keep_problem, keep_tables, plan_option
from batchplan.cli.search_options import deadline_option, duration
from batchplan.cli.tables import amount, bullets, line, show
from batchplan.cli.terminal import utf8_text
from batchplan.errors import quoted
from batchplan.v1.promise_pb2 import PromiseRequest, PromiseResponse


@click.command("promise")
@click.argument("file", type=PATH)
@click.argument("plan", type=PATH)
@click.argument("item", callback=utf8_text)
@click.argument("quantity", type=float)
@click.argument("period", callback=utf8_text)
@deadline_option(default=10)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@plan_option("--out", "Write the plan that delivers what can be promised.")
@click.option(
    "--out-problem",
    type=PATH,
    metavar="FILE",
    help="Write that plan's problem, which has the promise in its demand.",
)
@connection_options
@reads_files
def command(
    file: Path,
    plan: Path,
    item: str,
    quantity: float,
    period: str,
    deadline: float | None,
    as_json: bool,
    out: Path | None,
    out_problem: Path | None,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """Say how much of QUANTITY of ITEM can be delivered in PERIOD on top of PLAN, and when all can.

    No delivery of PLAN is made later or smaller.
    """
    keep_problem(file, out)
    if out_problem:
        keep_tables(file, out_problem)
        if out_problem.resolve() in {path.resolve() for path in (plan, out) if path}:
            raise click.UsageError(f"{str(out_problem)!r} would replace a plan. Give another name.")
    with connection.open(solver=True) as client:
        request = PromiseRequest(
            problem=inputs.problem(file),
            plan=inputs.plan(plan),
            item=item,
            quantity=quantity,
            period=period,
            deadline=duration(deadline),
        )
        response = client.promise(request)
    inputs.warn(response.warnings)
    if out_problem:  # first, so that a failure leaves no plan without its problem
        files.write_problem(out_problem, response.problem)
    if out:
        files.write_plan(out, response.plan)
    if as_json:
        click.echo(_as_json(response))
        return
    headline, *details = _sentences(request, response)
    limits = bullets("What limits it", [reason.description for reason in response.limits])
    written = [line(f"Wrote {path}.") for path in (out, out_problem) if path]
    show(line(headline, style="bold"), *map(line, details), *limits, *written)


def _as_json(response: PromiseResponse) -> str:
    """Without the problem and the plan, and with every figure, even one that is 0."""
    answer = PromiseResponse()
    answer.CopyFrom(response)
    answer.ClearField("problem")
    answer.ClearField("plan")
    plain = (field for field in answer.DESCRIPTOR.fields if not field.message_type)
    figures = {field.name: getattr(answer, field.name) for field in plain}
    return json.dumps({**figures, "limits": [], **json.loads(files.to_json(answer))})


def _sentences(request: PromiseRequest, answer: PromiseResponse) -> Iterator[str]:
    unit = next(item.unit for item in request.problem.items if item.id == request.item)
    asked = f"{amount(request.quantity)} {unit}".rstrip() + f" of {quoted(request.item)}"
    when = quoted(request.period)
    if answer.earliest_period == request.period:
        yield f"All {asked} can be delivered in {when}."
    else:
        share = _rounded_down(answer.quantity) if answer.quantity else "None"
        verb = "delivered" if answer.quantity or answer.quantity_proved else "promised"
        yield f"{share} of the {asked} can be {verb} in {when}."
        if not answer.quantity_proved:
            yield "That is the most that was found; more is not ruled out."
        yield _earliest(answer)
    if answer.quantity:
        money = f"{amount(abs(answer.added_cost))} {request.problem.currency}".rstrip()
        if answer.added_cost < 0:
            yield f"The plan for it costs {money} less than the present one."
        elif answer.added_cost_proved:
            yield f"It adds {money} to the plan's cost, which is the least possible."
        else:
            yield f"It adds at most {money} to the plan's cost; a longer search may find less."
        yield f"Runs that change: {answer.changed_runs:,}. No delivery is later or smaller."


def _earliest(answer: PromiseResponse) -> str:
    if not answer.earliest_period:
        if answer.earliest_period_proved:
            return "Not all of it can be delivered within the horizon."
        return "No way was found to deliver all of it within the horizon, and none was ruled out."
    sooner = "and no sooner" if answer.earliest_period_proved else "though sooner is not ruled out"
    return f"All of it can be delivered by {quoted(answer.earliest_period)}, in parts, {sooner}."


def _rounded_down(quantity: float) -> str:
    """A promise must not grow by being printed."""
    digits = Decimal(repr(quantity))
    step = Decimal(1).scaleb(min(-2, digits.adjusted() - 2))
    return f"{digits.quantize(step, ROUND_FLOOR).normalize():,f}"
