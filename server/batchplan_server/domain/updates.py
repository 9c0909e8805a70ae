"""What a search is asked to do, and what it reports while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from batchplan.v1.diagnosis_pb2 import Diagnosis
from batchplan.v1.solve_pb2 import METHOD_AUTO, Method, StopReason

if TYPE_CHECKING:  # the server's own process reads updates, and has no need of numpy
    from batchplan_server.domain.plan.decisions import Decisions


@dataclass(frozen=True)
class Options:
    deadline: float  # on time.monotonic, which all processes of a machine share
    method: Method.ValueType = METHOD_AUTO
    target_gap: float = 1e-4
    textbook: bool = False
    seed: int = 0
    threads: int = 1
    start: Decisions | None = None  # it need not be feasible, and only its batches need be set
    without: frozenset[str] = frozenset()  # the names of parts that a benchmark switches off
    known_bound: float | None = None  # from an earlier attempt at the same problem
    calm_periods: int | None = None  # set for a calm replan: how many of them `start` covers
    keeps_start: bool = False  # `start` breaks no rule, and no other plan is looked for


@dataclass(frozen=True)
class Improved:
    """A checked plan that costs less than all before it."""

    decisions: Decisions
    cost: float
    source: str
    is_held: bool = False  # it goes out last, unless another, maybe dearer, takes its place


@dataclass(frozen=True)
class Bounded:
    """A higher bound on the cost of every plan."""

    bound: float


@dataclass(frozen=True)
class Retracted:
    """The bounds so far are void, as the plan that follows shows. The bound starts again from 0."""


class Contradiction(Enum):
    """Its value is a label in logs and metrics."""

    REJECTED_PLAN = "rejected_plan"  # by the checker, though its part took it for feasible
    FALSE_BOUND = "false_bound"  # above a checked plan; "infeasible" is such a bound too
    CRASHED_PART = "crashed_part"


@dataclass(frozen=True)
class Contradicted:
    """A fault in batchplan or its solver, from which the search has recovered."""

    kind: Contradiction
    part: str
    detail: str  # it is logged, so it holds none of the caller's data


@dataclass(frozen=True)
class Staged:
    """The search has moved on to another stage."""

    stage: str


@dataclass(frozen=True)
class Refuted:
    """It is proved that the problem has no plan."""


@dataclass(frozen=True)
class Diagnosed:
    """The fullest account so far of why there is no plan."""

    diagnosis: Diagnosis
    remaining: Decisions | None = None  # the best plan once the diagnosis's shortages are dropped


class PartResult(NamedTuple):
    name: str
    seconds: float
    plans: int  # how often it improved the best plan
    bounds: int


@dataclass(frozen=True)
class Worked:
    """What each part of the search has done so far."""

    parts: tuple[PartResult, ...]


@dataclass(frozen=True)
class Finished:
    """The last update."""

    reason: StopReason.ValueType
    detail: str = ""


Update = (
    Improved | Bounded | Retracted | Contradicted | Staged | Refuted | Diagnosed | Worked | Finished
)
Report = Callable[[Update], None]


def gap(cost: float, bound: float) -> float | None:
    """(cost − bound) / bound, or None where that has no meaning."""
    if cost == bound:
        return 0.0
    return (cost - bound) / bound if bound > 0 else None
