"""The flags that `solve` and `jobs submit` share, and the request that they make."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from batchplan.cli.inputs import PATH, Inputs, reads_files, strict_option
from batchplan.cli.search_options import (
    deadline_option,
    duration,
    number_option,
    seed_option,
    threads_option,
)
from batchplan.coverage import periods_covered
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.solve_pb2 import Method, SolveRequest

_METHODS = ["auto", "forward", "backward", "by-item", "by-level", "mip"]


@dataclasses.dataclass(frozen=True)
class SolveOptions:
    inputs: Inputs
    file: Path
    deadline: float | None
    method: str
    textbook: bool
    target_gap: float | None
    seed: int
    threads: int | None
    start_plan: Path | None
    change_cost: float | None
    calm: bool

    def request(self) -> SolveRequest:
        """Reads the files."""
        if self.calm and not self.start_plan:
            raise click.UsageError("--calm needs --start-plan, the plan to stay close to.")
        if self.calm and self.change_cost is not None:
            raise click.UsageError("--calm chooses the costs of changes; leave out --change-cost.")
        request = SolveRequest(
            problem=self.inputs.problem(self.file),
            method=Method.Value("METHOD_" + self.method.upper().replace("-", "_")),
            target_gap=self.target_gap,
            textbook=self.textbook,
            seed=self.seed,
            threads=self.threads or 0,
            calm=self.calm,
            deadline=duration(self.deadline),
        )
        if self.start_plan:
            request.start_plan.CopyFrom(self.inputs.plan(self.start_plan))
        if self.change_cost is not None:
            _charge_for_changes(request, self.change_cost)
        return request


def _charge_for_changes(request: SolveRequest, cost: float) -> None:
    """The start plan becomes the baseline. Without one, the problem's own baseline stays."""
    problem: Problem = request.problem
    if request.HasField("start_plan"):
        processes = {process.id for process in problem.processes}
        periods = {period.id for period in problem.horizon}
        del problem.baseline[:]
        for run in request.start_plan.runs:
            if run.process in processes and run.period in periods:
                problem.baseline.add(process=run.process, period=run.period, batches=run.batches)
        covered = periods_covered(problem, request.start_plan)
        weights = problem.change_weights[:] or [1.0]
        weights *= len(problem.horizon) if len(weights) == 1 else 1
        # The server refuses a list of the wrong length, in its own words.
        if cost and covered < len(problem.horizon) == len(weights):
            problem.change_weights[:] = weights[:covered] + [0.0] * (len(weights) - covered)
    elif cost and not problem.baseline:
        raise click.UsageError("--change-cost needs --start-plan, or a baseline in the problem.")
    problem.change_cost = cost


def solve_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command FILE and the flags of a solve, as one `options` argument."""

    @click.argument("file", type=PATH)
    @deadline_option(default=30)
    @click.option("--method", type=click.Choice(_METHODS), default="auto", help="How to search.")
    @click.option("--textbook", is_flag=True, help="Run the method as its paper does, unaided.")
    @number_option("--target-gap", "G", "Stop at this gap; 0.01 is 1 %.  [default: 0.0001]")
    @seed_option
    @threads_option
    @click.option("--start-plan", type=PATH, metavar="PLAN", help="An earlier plan to start from.")
    @number_option(
        "--change-cost", "C", "The cost of each batch more or fewer than the start plan has."
    )
    @click.option("--calm", is_flag=True, help="Change the start plan only where it matters.")
    @strict_option
    @reads_files
    @functools.wraps(function)
    def command(*args: Any, **kwargs: Any) -> Any:
        given = {field.name: kwargs.pop(field.name) for field in dataclasses.fields(SolveOptions)}
        return function(*args, options=SolveOptions(**given), **kwargs)

    return command
