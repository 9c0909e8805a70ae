"""The plot of gap against time."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from matplotlib.typing import LineStyleType

from batchplan_server.bench.records import Result
from batchplan_server.bench.scores import Scores, grouped, labels

MAX_PANELS = 36
EARLIEST = 0.01  # seconds, where the logarithmic axis starts
LINEAR_BELOW = 0.1  # per cent, so that a gap of 0 has a place
FINE_TICKS = (0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


def plot_gaps(scores: Scores, deadline: float, path: Path) -> None:
    """Draws a panel for each problem, or for each subclass of the paper's experiment."""
    runs = [run for run in scores.results if run.trial.deadline == deadline]
    groups = grouped(runs, lambda run: run.trial.subclass or run.trial.problem)
    panels = list(groups.items())[:MAX_PANELS]
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(2 + 3.5 * columns, 0.8 + 2.6 * rows), layout="constrained")
    styles: dict[str, tuple[str, LineStyleType]] = {
        label: (f"C{place % 10}", "-" if place < 10 else "--")
        for place, label in enumerate(labels(runs))
    }
    for place, (title, group) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(title, parse_math=False)
        for run in group:
            _draw_run(axes, scores, run, *styles[run.trial.label])
        _scale(axes, group)
    keys = [Line2D([], [], color=color, linestyle=dashes) for color, dashes in styles.values()]
    figure.legend(keys, list(styles), loc="outside right upper")
    figure.supxlabel("Seconds")
    figure.supylabel("Gap to the best bound, %")
    if len(panels) < len(groups):
        figure.suptitle(f"The first {len(panels)} of {len(groups)} problems")
    figure.savefig(path, dpi=110)


def _draw_run(axes: Axes, scores: Scores, run: Result, color: str, dashes: LineStyleType) -> None:
    gaps = [(point.seconds, scores.gap(run.trial.problem, point.cost)) for point in run.points]
    steps = [(max(seconds, EARLIEST), 100 * gap) for seconds, gap in gaps if gap is not None]
    if not steps:
        return
    steps.append((max(run.trial.deadline, steps[-1][0]), steps[-1][1]))
    times, percents = zip(*steps, strict=True)
    # The dot is the first plan, which for a textbook method may be all there is to see.
    axes.step(
        times, percents, where="post", color=color, linestyle=dashes, marker="o", markevery=[0]
    )


def _scale(axes: Axes, runs: Sequence[Result]) -> None:
    first = min(run.first_plan_seconds or run.trial.deadline for run in runs)
    deadline = runs[0].trial.deadline
    axes.set_xscale("log")
    axes.set_xlim(min(max(first, EARLIEST), deadline / 10) / 1.5, deadline * 1.5)
    axes.set_yscale("symlog", linthresh=LINEAR_BELOW, linscale=0.3, subs=range(2, 10))
    highest = axes.dataLim.ymax if axes.lines else 0
    axes.set_ylim(-LINEAR_BELOW / 5, max(1.5 * highest, 1))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    if axes.get_ylim()[1] <= 20:
        axes.set_yticks([tick for tick in FINE_TICKS if tick <= axes.get_ylim()[1]])
    axes.grid(alpha=0.3)
