"""What the client and the server must agree on about the contract's messages."""

from collections.abc import Iterable

from batchplan.errors import Fault
from batchplan.v1 import solve_pb2
from batchplan.v1.finding_pb2 import Finding

MAX_MESSAGE_BYTES = 64 * 2**20  # the default; also for a file, after unzipping
OPTIMAL_GAP = 1e-6


def findings(faults: Iterable[Fault]) -> list[Finding]:
    return [Finding(field=fault.field, description=fault.description) for fault in faults]


def outcome_so_far(progress: solve_pb2.SolveResponse) -> solve_pb2.Outcome.ValueType:
    """The outcome of a solve that is cut off after this message."""
    if not progress.HasField("cost"):
        return solve_pb2.OUTCOME_NO_PLAN
    proved = progress.HasField("gap") and progress.gap <= OPTIMAL_GAP
    return solve_pb2.OUTCOME_OPTIMAL if proved else solve_pb2.OUTCOME_FEASIBLE
