"""Shows why a problem has no plan."""

from rich.console import Group, RenderableType

from batchplan.cli.tables import amount, line, table
from batchplan.v1.diagnosis_pb2 import Diagnosis


def render_diagnosis(diagnosis: Diagnosis) -> RenderableType:
    parts: list[RenderableType] = [line(diagnosis.description)]
    if diagnosis.shortages:
        largest_first = sorted(diagnosis.shortages, key=lambda shortage: -shortage.quantity)
        rows = [(s.item, s.period, f"{s.quantity:,.9g}") for s in largest_first]
        parts.append(table("Demand to drop", ("Item", "Period", "Quantity"), rows))
    if diagnosis.conflicts:
        parts.append(line("\nRules that must give way", style="bold"))
        parts += [line(f"- {conflict.description}") for conflict in diagnosis.conflicts]
    if diagnosis.remedies:
        parts.append(line("\nRemedies, each enough alone and with all demand kept", style="bold"))
        parts += [line(f"- {remedy.description}") for remedy in diagnosis.remedies]
    if diagnosis.HasField("plan_for_remaining_demand"):
        cost = amount(diagnosis.plan_for_remaining_demand.cost)
        parts.append(
            line(
                f"\nA plan for the remaining demand only costs {cost}. With --json it is in "
                "summary.diagnosis.plan_for_remaining_demand."
            )
        )
    return Group(*parts)
