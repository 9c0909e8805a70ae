"""The attributes that go with a run: those of its item, process, reactors and commitments."""

from collections.abc import Iterable
from typing import Any

from batchplan.files.exports.plan_view import PlanView, RunView
from batchplan.v1.problem_pb2 import Problem


def attribute_names(problem: Problem) -> list[str]:
    """From the whole problem, so that a replan has the same columns."""
    owners: dict[str, Iterable[Any]] = {
        "item": problem.items,
        "process": problem.processes,
        "reactor": problem.reactors,
        "commitment": problem.commitments,
    }
    return [f"{kind}.{key}" for kind, things in owners.items() for key in keys_of(things)]


def run_attributes(view: PlanView, run: RunView, *, firm: bool) -> dict[str, str]:
    """By column name. Where several reactors or commitments differ, their values are listed."""
    reactors = [view.reactors[r] for r in sorted(run.process.reactor_hours) if r in view.reactors]
    owners: dict[str, list[Any]] = {
        "item": [run.item],
        "process": [run.process],
        "reactor": reactors,
        "commitment": run.commitments if firm else [],
    }
    return {
        f"{kind}.{key}": listed(t.attributes[key] for t in things if key in t.attributes)
        for kind, things in owners.items()
        for key in keys_of(things)
    }


def keys_of(things: Iterable[Any]) -> list[str]:
    return sorted({key for thing in things for key in thing.attributes})


def listed(texts: Iterable[str]) -> str:
    return " | ".join(dict.fromkeys(filter(None, texts)))
