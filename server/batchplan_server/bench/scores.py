"""Puts all runs on a problem on one scale: the gap to the best bound that any of them proved."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from batchplan_server.bench.contenders import CONTENDERS
from batchplan_server.bench.records import Result
from batchplan_server.domain.updates import gap

TOLERANCE = 1e-6

Key = TypeVar("Key")


class Scores:
    def __init__(self, results: Iterable[Result]) -> None:
        self.results = sorted(results, key=_place)
        self._by_problem = grouped(self.results, lambda result: result.trial.problem)
        self.bounds = {
            problem: max((run.bound for run in runs if run.bound is not None), default=None)
            for problem, runs in self._by_problem.items()
        }

    def gap(self, problem: str, cost: float | None) -> float | None:
        bound = self.bounds[problem]
        if cost is None or bound is None:
            return None
        return 0.0 if cost < bound and not _is_below(cost, bound) else gap(cost, bound)

    def final_gap(self, result: Result) -> float | None:
        return self.gap(result.trial.problem, result.cost)

    def contradictions(self) -> list[str]:
        """Every claim of a run that another run's checked plan refutes."""
        found = []
        for problem, runs in self._by_problem.items():
            cost = min((run.cost for run in runs if run.cost is not None), default=None)
            if cost is None:
                continue
            for run in runs:
                who = f"{problem} has a plan that costs {cost}, but {run.trial.label}"
                if run.ending.outcome == "infeasible":
                    found.append(f"{who} called it infeasible")
                elif run.bound is not None and _is_below(cost, run.bound):
                    found.append(f"{who} gave a bound of {run.bound}")
        return found


def grouped(results: Iterable[Result], key: Callable[[Result], Key]) -> dict[Key, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    return dict(groups)


def labels(results: Iterable[Result]) -> list[str]:
    """The methods that ran, in the order of their columns."""
    return list(dict.fromkeys(run.trial.label for run in sorted(results, key=_column)))


def _is_below(cost: float, bound: float) -> bool:
    return cost < bound - TOLERANCE * max(1, abs(bound))


def _column(result: Result) -> tuple[int, str]:
    return list(CONTENDERS).index(result.trial.method), result.trial.label


def _place(result: Result) -> tuple[float, str, tuple[int, str]]:
    return result.trial.deadline, result.trial.problem, _column(result)
