"""Shows why a problem has no plan."""

from rich.console import Group, RenderableType

from batchplan.cli.tables import amount, bullets, line, table
from batchplan.gap import money_spent
from batchplan.v1.diagnosis_pb2 import Diagnosis


def render_diagnosis(diagnosis: Diagnosis) -> RenderableType:
    parts: list[RenderableType] = [line(diagnosis.description)]
    if diagnosis.shortages:
        largest_first = sorted(diagnosis.shortages, key=lambda shortage: -shortage.quantity)
        rows = [(s.item, s.period, f"{s.quantity:,.9g}") for s in largest_first]
        parts.append(table("Demand to drop", ("Item", "Period", "Quantity"), rows))
    cuts = [
        (cut.order, cut.customer, shortage.item, shortage.period, f"{cut.quantity:,.9g}")
        for shortage in diagnosis.shortages
        for cut in shortage.orders
    ]
    if cuts:
        columns = ("Order", "Customer", "Item", "Period", "Short by")
        parts.append(table("Orders that this cuts", columns, cuts))
    conflicts = [conflict.description for conflict in diagnosis.conflicts]
    parts += bullets("Rules that must give way", conflicts, most=None)
    remedies = [remedy.description for remedy in diagnosis.remedies]
    parts += bullets("Remedies, each enough alone and with all demand kept", remedies, most=None)
    if diagnosis.HasField("plan_for_remaining_demand"):
        cost = amount(money_spent(diagnosis.plan_for_remaining_demand))
        parts.append(
            line(
                f"\nA plan for the remaining demand only costs {cost}. With --json it is in "
                "summary.diagnosis.plan_for_remaining_demand."
            )
        )
    return Group(*parts)
