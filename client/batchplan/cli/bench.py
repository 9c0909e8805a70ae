"""`batchplan bench`: methods side by side, on a folder of problems or on the paper's experiment."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from batchplan.cli.inputs import Inputs, reads_files
from batchplan.cli.terminal import printable
from batchplan.errors import BatchplanError, InvalidInputError
from batchplan.platforms import require_fork

if TYPE_CHECKING:
    from batchplan_server.bench.experiment import Experiment
    from batchplan_server.bench.records import Result, Trial
    from batchplan_server.bench.store import Store

COUNT = click.IntRange(min=1)


@click.command(name="bench")
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--paper", is_flag=True, help="Run the paper's experiment, on synthetic plants.")
@click.option("--subclasses", metavar="LIST", help="With --paper: only these, such as 1.1,4.2.")
@click.option("--instances", type=click.IntRange(1, 5), help="With --paper: so many of each.")
@click.option("--methods", metavar="LIST", help="[default: auto; with --paper, textbook]")
@click.option(
    "--without", metavar="LIST", help="Parts of the search to switch off, such as sweeps."
)
@click.option("--deadline", type=float, help="Seconds a run.  [default: 30; with --paper, its own]")
@click.option("--threads", type=COUNT, help="For methods that use several.  [default: all cores]")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, help="Seeds the methods.")
@click.option("--parallel", type=COUNT, default=1, help="Single-core runs to do side by side.")
@click.option("--again", is_flag=True, help="Repeat runs that the folder already has.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="bench-results",
    show_default=True,
    help="The folder for results.",
)
@reads_files
def command(
    paths: Sequence[Path],
    paper: bool,
    subclasses: str | None,
    instances: int | None,
    methods: str | None,
    without: str | None,
    deadline: float | None,
    threads: int | None,
    seed: int,
    parallel: int,
    again: bool,
    out: Path,
    inputs: Inputs,
) -> None:
    """Compare methods on the problems in PATHS: files, or folders of .json and .xlsx files.

    \b
    --methods takes, separated by commas:
      auto, forward, backward, by-item, by-level, mip    as in `batchplan solve`
      textbook-forward, ..., textbook-mip                as in the paper
      textbook                                           all five of those
      scip                                               textbook-mip, but on SCIP

    Prints Markdown tables, and writes them, a CSV file and plots. The same command resumes a
    benchmark that was interrupted.
    """
    require_fork()
    from batchplan_server.bench.contenders import choose, choose_parts
    from batchplan_server.bench.experiment import Experiment
    from batchplan_server.bench.shapes import INSTANCES
    from batchplan_server.bench.store import Store

    if paper == bool(paths):
        raise click.UsageError("give either PATHS or --paper")
    if not paper and (subclasses or instances):
        raise click.UsageError("--subclasses and --instances need --paper")
    _check_installation(max(parallel, threads or 1))
    chosen = choose(_split(methods) or ["textbook" if paper else "auto"])
    off = choose_parts(name.strip() for name in without.split(",")) if without else ""
    experiment = Experiment(chosen, deadline, threads or 0, seed, off)
    if paper:
        experiment.add_paper(_split(subclasses), instances or INSTANCES)
    else:
        _add_problems(experiment, paths, inputs)
    store = Store(out)
    store.refuse_namesakes(experiment.trials)
    trials = [trial for trial in dict.fromkeys(experiment.trials) if again or not store.has(trial)]
    try:
        _run(experiment, trials, store, parallel)
    except KeyboardInterrupt:
        _report(experiment, store, out)
        advice = "the rest keep their earlier results" if again else "the same command resumes"
        raise BatchplanError(f"interrupted; finished runs are kept, and {advice}") from None
    if troubles := _report(experiment, store, out):
        raise BatchplanError("; ".join(troubles))


def _split(names: str | None) -> list[str]:
    return (names or "").replace(",", " ").split()


def _check_installation(cores_wanted: int) -> None:
    if missing := [name for name in ("matplotlib", "psutil", "pyscipopt") if not find_spec(name)]:
        raise BatchplanError(f"{', '.join(missing)} missing: install batchplan[bench]")
    from batchplan_server.support.cpus import available_cpus

    if cores_wanted > (cores := available_cpus()):
        raise click.UsageError(f"--parallel and --threads can be at most the {cores} cores here")


def _add_problems(experiment: "Experiment", paths: Sequence[Path], inputs: Inputs) -> None:
    files = list(dict.fromkeys(file for path in paths for file in _problem_files(path)))
    stems = Counter(map(_stem, files))
    for file in files:
        name = _stem(file) if stems[_stem(file)] == 1 else str(file)
        try:
            experiment.add(_as_title(name), inputs.problem(file))
        except InvalidInputError as error:
            fault = inputs.locate(error.faults[0])
            click.echo(printable(f"warning: skipped {file}: {fault}"), err=True)
    if not experiment.trials:
        raise click.UsageError("PATHS holds no valid problem")


def _problem_files(path: Path) -> Iterator[Path]:
    """A folder with no problem files in it may itself be a problem, as CSV tables."""
    inside = sorted(path.iterdir()) if path.is_dir() else []
    files = [file for file in inside if file.suffix.lower() in (".json", ".xlsx")]
    yield from [file for file in files if not file.name.startswith((".", "~$"))] or [path]


def _stem(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _as_title(name: str) -> str:
    """A file's name need not be UTF-8, but the reports are."""
    return printable(name).encode(errors="backslashreplace").decode()


def _run(
    experiment: "Experiment", trials: Sequence["Trial"], store: "Store", parallel: int
) -> None:
    from batchplan_server.bench.runner import longest_seconds, run_trials

    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    longest = timedelta(seconds=round(longest_seconds(trials, parallel)))
    console.print(f"Runs to do: {len(trials)} of {len(experiment.trials)}, solving up to {longest}")
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with (
        Progress(*columns, console=console, refresh_per_second=1, transient=True) as progress,
        closing(run_trials(trials, experiment.problems, parallel)) as results,
    ):
        bar = progress.add_task("runs", total=len(trials))
        for count, result in enumerate(results, start=1):
            store.add(result)
            progress.advance(bar)
            console.print(f"{count}/{len(trials)} {_describe(result)}")


def _describe(result: "Result") -> str:
    outcome = result.ending.outcome.replace("_", " ")
    cost = "" if result.cost is None else f", cost {result.cost:,.2f}"
    detail = result.ending.detail and f" ({printable(result.ending.detail)})"
    return f"{result.trial.problem}, {result.trial.label}: {outcome}{cost}{detail}"


def _report(experiment: "Experiment", store: "Store", out: Path) -> list[str]:
    """Writes the files and prints this command's tables. Returns what went wrong in the runs."""
    from batchplan_server.bench.report import write_report
    from batchplan_server.bench.scores import Scores
    from batchplan_server.bench.tables import section

    if not store.results:
        return []
    scores = Scores(store.results)
    write_report(scores, out)
    asked = set(experiment.trials)
    runs = [run for run in scores.results if run.trial in asked]
    for deadline in sorted({run.trial.deadline for run in runs}):
        click.echo(section(scores, deadline))
    click.echo(printable(f"The tables, results.csv and the plots are in {out}"), err=True)
    failures = [f"failed: {_describe(run)}" for run in runs if run.failed]
    return failures + scores.contradictions()
