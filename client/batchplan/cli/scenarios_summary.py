"""Scenarios side by side, for a person to read."""

from batchplan.cli.tables import amount, bullets, grid, line, show
from batchplan.files.exports.scenario_rows import scenario_rows, verdicts
from batchplan.v1.scenarios_pb2 import ScenariosResponse


def print_summary(response: ScenariosResponse, currency: str) -> None:
    names = [result.name for result in response.scenarios]
    rows = [
        [label, *("" if value is None else amount(value) for value in values)]
        for label, values in scenario_rows(response)
    ]
    show(
        line(f"Scenarios, in {currency}" if currency else "Scenarios", style="bold"),
        grid(["", *names], rows, labels=1),
        *bullets("Against the base", list(verdicts(response)), most=None),
    )
