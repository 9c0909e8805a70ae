"""Scenarios side by side, as rows for the terminal and for the workbook."""

from collections.abc import Iterator
from operator import attrgetter

from batchplan.v1.plan_pb2 import Costs
from batchplan.v1.scenarios_pb2 import ScenarioResult, ScenariosResponse

Row = tuple[str, list[float | None]]

_COSTS = {
    "cost": "Cost",
    "bound": "No plan costs less than",
    "difference": "Against the base",
    "least_difference": "Against the base, at least",
    "most_difference": "Against the base, at most",
}
_FIGURES = {
    "demand": "Demand",
    "backlog": "Waiting, summed over the periods",
    "undelivered": "Never delivered",
    "orders_due": "Orders",
    "orders_on_time": "Orders on time",
    "mean_stock": "Mean stock",
    "disposed": "Disposed of",
    "normal_hours": "Normal reactor hours",
    "hours": "Reactor hours used",
    "overtime_hours": "Hours of overtime",
    "cleanings": "Cleanings",
    "cleaning_hours": "Hours of cleaning",
}


def scenario_rows(response: ScenariosResponse) -> Iterator[Row]:
    """A figure that is 0 in all of them is left out. None stands for one that is not known."""
    results = response.scenarios
    for field, label in _COSTS.items():
        yield label, [_cost(result, field, is_base=not n) for n, result in enumerate(results)]
    parts = {
        f"plan.costs.{f.name}": f"Cost of {f.name.replace('_', ' ')}"
        for f in Costs.DESCRIPTOR.fields
    }
    for path, label in (parts | {f"figures.{k}": v for k, v in _FIGURES.items()}).items():
        values = [float(attrgetter(path)(r)) if r.HasField("cost") else None for r in results]
        if any(values):
            yield label, values


def verdicts(response: ScenariosResponse) -> Iterator[str]:
    for result in response.scenarios:
        if result.description:
            yield f"{result.name}: {result.description}."
        if result.plan_from not in ("", result.name):
            yield f"{result.name}: its best plan comes from that of {result.plan_from}."


def _cost(result: ScenarioResult, field: str, *, is_base: bool) -> float | None:
    is_known = result.HasField(field) and not (is_base and field.endswith("difference"))  # type: ignore[arg-type]
    return getattr(result, field) if is_known else None
