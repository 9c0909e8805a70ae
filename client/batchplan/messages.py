"""What the client and the server must agree on about the contract's messages."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from batchplan.errors import Fault
from batchplan.gap import costs_besides_materials
from batchplan.v1 import solve_pb2
from batchplan.v1.finding_pb2 import Finding
from batchplan.v1.problem_pb2 import Item

MAX_MESSAGE_BYTES = 64 * 2**20  # the default; also for a file, after unzipping
OPTIMAL_GAP = 1e-6


@cache
def is_map(field: Any) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def opening_stock(item: Item) -> float:
    return item.initial_stock + sum(lot.quantity for lot in item.initial_lots)


def findings(faults: Iterable[Fault]) -> list[Finding]:
    return [Finding(field=fault.field, description=fault.description) for fault in faults]


def conclude(
    progress: solve_pb2.SolveResponse, reason: solve_pb2.StopReason.ValueType, detail: str = ""
) -> None:
    """Gives a summary to the newest message of a solve that is cut off, with all that is known."""
    if progress.HasField("cost"):
        proved = progress.HasField("gap") and progress.gap <= OPTIMAL_GAP
        outcome = solve_pb2.OUTCOME_OPTIMAL if proved else solve_pb2.OUTCOME_FEASIBLE
    else:
        outcome = solve_pb2.OUTCOME_INFEASIBLE if progress.infeasible else solve_pb2.OUTCOME_NO_PLAN
    progress.summary.CopyFrom(solve_pb2.Summary(outcome=outcome, stop_reason=reason, detail=detail))
    if progress.HasField("diagnosis"):
        progress.summary.diagnosis.CopyFrom(progress.diagnosis)
        progress.ClearField("diagnosis")
    state_gap(progress)


def state_gap(last: solve_pb2.SolveResponse) -> None:
    """Puts the gap in money into a solve's summary, and its bound into the plan."""
    if last.HasField("cost") and last.HasField("bound"):
        last.summary.gap_amount = last.cost - last.bound
    if last.HasField("plan"):
        last.summary.costs_besides_materials = costs_besides_materials(last.plan)
        if last.HasField("bound"):
            last.plan.bound = last.bound


def keep_diagnosis(earlier: solve_pb2.SolveResponse, newer: solve_pb2.SolveResponse) -> None:
    """A stream sends a diagnosis once. It holds until there is a newer one, a plan or a summary."""
    is_over = newer.HasField("diagnosis") or newer.HasField("cost") or newer.HasField("summary")
    if earlier.HasField("diagnosis") and not is_over:
        newer.diagnosis.CopyFrom(earlier.diagnosis)
