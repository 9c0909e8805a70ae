"""Refuses an export that is too large, and says which periods would fit."""

from collections import Counter
from collections.abc import Sequence

from batchplan.errors import quoted
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.faults import refuse

_SAFE_SHARE = 0.8  # of the limit, for advice that holds though the size is an estimate


def check_export_size(
    view: PlanView, subject: str, size: float, periods: Sequence[int], max_bytes: int
) -> None:
    """`periods` has the period of each entry, if `size` is an estimate for all of them."""
    if size <= max_bytes:
        return
    words = f"{subject} would be over the limit of {max_bytes:,} bytes"
    advice = "export fewer periods or kinds, or raise BATCHPLAN_MAX_MESSAGE_BYTES"
    room, fitting = _SAFE_SHARE * len(periods) * max_bytes / size, []
    for period, count in sorted(Counter(periods).items()):
        if (room := room - count) < 0:
            break
        fitting.append(view.periods[period])
    if fitting:
        advice += f". It should fit with {quoted(fitting[-1])} as its last period (--until)"
    refuse("", f"{words}; {advice}")
