"""Which requests the planner releases to the shop floor."""

import re
from datetime import UTC, datetime

from batchplan.errors import quoted
from batchplan.files.exports.b2mml_requests import Request
from batchplan.files.exports.orders import Order
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.faults import refuse, suggestion
from batchplan.v1.files_pb2 import ExportRequest
from batchplan.zones import zone_of

# Python also reads 2027-W30 as a time, which is more likely a mistaken period.
_DAY = re.compile(r"\d{4}-\d\d-\d\d")


class Release:
    def __init__(self, view: PlanView, request: ExportRequest) -> None:
        self._firm, until = request.release_firm, request.release_until
        self._last_period, self._time = -1, None
        if until in view.positions and request.HasField("schedule"):
            self._time = view.ends[view.positions[until]]
        elif until in view.positions:
            self._last_period = view.positions[until]
        elif until:
            self._time = _time(view, until)

    def state(self, request: Request) -> str:
        is_firm = isinstance(request.work, Order) and request.work.is_all_firm
        start, until = request.start, self._time
        is_due = start and until and start.timestamp() < until.timestamp()
        is_released = is_due or request.period <= self._last_period or (self._firm and is_firm)
        return "Released" if is_released else "Forecast"


def _time(view: PlanView, text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text if _DAY.match(text) else "")
    except ValueError:
        message = f'{quoted(text)} is neither a period nor a time such as "2027-01-05 06:00"'
        refuse("release_until", message + suggestion(text, view.periods))
    if not all(view.starts):
        refuse("release_until", "some periods have no start_time, so give a period, not a time")
    return time.replace(tzinfo=time.tzinfo or zone_of(view.problem.time_zone) or UTC)
