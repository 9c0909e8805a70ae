"""Scenarios side by side, for a person to read."""

from batchplan.cli.tables import amount, bullets, grid, line, show
from batchplan.files.exports.scenario_rows import scenario_rows, verdicts
from batchplan.v1.scenarios_pb2 import ScenariosResponse


def print_summary(response: ScenariosResponse, currency: str) -> None:
    names = [result.name for result in response.scenarios]
    rows = [[label, *_alike(values)] for label, values in scenario_rows(response)]
    show(
        line(f"Scenarios, in {currency}" if currency else "Scenarios", style="bold"),
        grid(["", *names], rows, labels=1),
        *bullets("Against the base", list(verdicts(response)), most=None),
    )


def _alike(values: list[float | None]) -> list[str]:
    """With the same decimals, so that they can be compared at a glance."""
    is_whole = all(abs(value) >= 1000 or "." not in amount(value) for value in values if value)

    def written(value: float) -> str:
        return amount(value) if 0 < abs(value) < 0.1 else f"{value + 0.0:,.{0 if is_whole else 2}f}"

    return ["" if value is None else written(value) for value in values]
