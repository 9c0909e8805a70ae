"""batchplan scenarios"""

import contextlib
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from batchplan import files
from batchplan.calls import BaseClient
from batchplan.cli import exits
from batchplan.cli.connection import Connection, connection_options
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.interruptions import Interruptions
from batchplan.cli.outputs import keep_problem, workbook_option
from batchplan.cli.scenarios_summary import print_summary
from batchplan.cli.search_options import deadline_option, duration, seed_option
from batchplan.cli.terminal import printable, warn
from batchplan.errors import BatchplanError, Fault, InvalidInputError
from batchplan.files.disk import write_bytes
from batchplan.files.exports.scenarios_report import write_scenarios_report
from batchplan.scenarios import MOST_SCENARIOS, other_terms
from batchplan.v1.jobs_pb2 import StopJobRequest, SubmitJobRequest, WatchJobRequest
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import CheckRequest
from batchplan.v1.scenarios_pb2 import Scenario, ScenariosRequest
from batchplan.v1.solve_pb2 import OUTCOME_INFEASIBLE, SolveRequest, SolveResponse

_LONGEST_LABEL = 200


@click.command("scenarios")
@click.argument("base", type=PATH)
@click.argument("others", metavar="OTHER...", type=PATH, nargs=-1, required=True)
@deadline_option(default=30)
@seed_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each scenario's plan.")
@workbook_option("--out", "Also write the comparison to this workbook.")
@connection_options
@reads_files
def command(
    base: Path,
    others: tuple[Path, ...],
    deadline: float | None,
    seed: int,
    as_json: bool,
    out: Path | None,
    connection: Connection,
    inputs: Inputs,
) -> None:
    """Plan BASE and each OTHER variant of it, and set them side by side.

    The deadline is for each. On a server they are jobs, and run at once as far as it has room.
    Exit status: 0 the base has a plan, 1 another failure, 2 bad input, 3 the base is infeasible,
    4 no plan was found for it.
    """
    paths = [base, *others]
    if len(paths) > MOST_SCENARIOS:
        raise click.UsageError(f"At most {MOST_SCENARIOS} scenarios can be compared at once.")
    for path in paths:
        keep_problem(path, out)
    with connection.open(solver=True) as client:
        requests: dict[str, SolveRequest] = {}
        for name, path in zip(_names(paths), paths, strict=True):
            first = next((request.problem for request in requests.values()), None)
            problem = _read(client, inputs, path, first)
            requests[name] = SolveRequest(problem=problem, seed=seed, deadline=duration(deadline))
        solve = _as_jobs if connection.server else _in_turn
        with Interruptions():
            ends = dict(zip(requests, solve(client, requests), strict=True))
        solved = [_scenario(name, requests[name].problem, ends[name]) for name in requests]
        response = client.scenarios(ScenariosRequest(scenarios=solved))
    warn(response.warnings)
    currency = solved[0].problem.currency
    if as_json:
        click.echo(files.to_json(response))
    else:
        print_summary(response, currency)
    if out:
        write_bytes(out, write_scenarios_report(response, currency))
    if not (result := response.scenarios[0]).HasField("cost"):
        sys.exit(exits.INFEASIBLE if result.infeasible else exits.NO_PLAN)


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest that tell them apart."""
    stems = [path.resolve().stem if path.is_file() else path.resolve().name for path in paths]
    numbered = [f"{number}: {path}" for number, path in enumerate(paths, 1)]
    for texts in (stems, list(map(str, paths)), numbered):
        names = [text.encode(errors="replace").decode() for text in texts]
        if all(names) and len(set(names)) == len(names):
            break
    return names


def _read(client: BaseClient, inputs: Inputs, path: Path, base: Problem | None) -> Problem:
    """Checks the problem, so that a fault in the last file is not found after the other solves."""
    problem = inputs.problem(path)
    checked = client.check(CheckRequest(problem=problem))

    def in_file(findings: Iterable[object]) -> list[Fault]:
        return [Fault(str(path), str(inputs.locate(finding))) for finding in findings]

    if checked.faults:
        raise InvalidInputError(in_file(checked.faults))
    if base is not None and (difference := other_terms(problem, base)):
        raise InvalidInputError([Fault(str(path), difference)])
    warn(in_file(checked.warnings))
    # Charges for changes are no money, and a bound with them would say nothing of the rest.
    for row in (problem, *problem.processes):
        row.ClearField("change_cost")
    problem.ClearField("baseline")
    problem.ClearField("change_weights")
    return problem


def _in_turn(client: BaseClient, requests: dict[str, SolveRequest]) -> Iterator[SolveResponse]:
    for name, request in requests.items():
        click.echo(f"Planning {printable(name)}", err=True)
        *_, last = (r for r in client.solve(request) if r.HasField("summary"))
        yield last


def _as_jobs(client: BaseClient, requests: dict[str, SolveRequest]) -> Iterator[SolveResponse]:
    """Their labels let the console show them together. If the command ends early, so do they."""
    run, waiting = uuid.uuid4().hex, list[str]()
    try:
        for number, (name, request) in enumerate(requests.items()):
            labels = {"scenarios": run, "scenario": printable(name)[:_LONGEST_LABEL]}
            job = SubmitJobRequest(request=request, request_id=f"{run}-{number}", labels=labels)
            waiting.append(client.submit_job(job).job.id)
            click.echo(f"Planning {printable(name)} as job {waiting[-1]}", err=True)
        while waiting:
            watched = (each.progress for each in client.watch_job(WatchJobRequest(id=waiting[0])))
            *_, last = (progress for progress in watched if progress.HasField("summary"))
            del waiting[0]
            yield last
    finally:
        for job_id in waiting:
            with contextlib.suppress(BatchplanError):
                client.stop_job(StopJobRequest(id=job_id))


def _scenario(name: str, problem: Problem, last: SolveResponse) -> Scenario:
    return Scenario(
        name=name,
        problem=problem,
        plan=last.plan if last.HasField("plan") else None,
        bound=last.bound if last.HasField("bound") else None,
        infeasible=last.summary.outcome == OUTCOME_INFEASIBLE,
    )
