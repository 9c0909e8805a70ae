"""Runs trials: those that use one core side by side, the others with the machine to themselves."""

from collections import deque
from collections.abc import Generator, Mapping, Sequence
from multiprocessing.connection import wait

from batchplan.v1.problem_pb2 import Problem
from batchplan_server.bench.lane import Lane
from batchplan_server.bench.records import Result, Trial

POLL_SECONDS = 0.1


def run_trials(
    trials: Sequence[Trial], problems: Mapping[str, Problem], parallel: int = 1
) -> Generator[Result, None, None]:
    """Yields each result as its run ends. Closing the iterator ends the runs under way."""
    alone = [trial for trial in trials if trial.cores > 1]
    together = [trial for trial in trials if trial.cores == 1]
    together.sort(key=lambda trial: trial.contender.on_scip)  # a change of engine takes seconds
    yield from _run(deque(alone), problems, 1)
    yield from _run(deque(together), problems, min(parallel, len(together)))


def longest_seconds(trials: Sequence[Trial], parallel: int) -> float:
    """About how long the trials take if each runs to its deadline."""
    together = [trial.deadline for trial in trials if trial.cores == 1]
    alone = sum(trial.deadline for trial in trials) - sum(together)
    return alone + max([sum(together) / parallel, *together])


def _run(
    waiting: deque[Trial], problems: Mapping[str, Problem], width: int
) -> Generator[Result, None, None]:
    lanes: list[Lane] = []

    def start_next(lane: Lane | None) -> None:
        trial = waiting.popleft() if waiting else None
        if lane and not (trial and lane.alive and lane.on_scip == trial.contender.on_scip):
            lane.close()
            lanes.remove(lane)
            lane = None
        if trial:
            if lane is None:
                lane = Lane(on_scip=trial.contender.on_scip)
                lanes.append(lane)
            lane.start(trial, problems[trial.problem], width)

    try:
        for _ in range(width):
            start_next(None)
        while lanes:
            wait([lane.connection for lane in lanes], POLL_SECONDS)
            for lane in list(lanes):
                if result := lane.poll():
                    yield result
                    start_next(lane)
    finally:
        for lane in lanes:
            lane.close()
