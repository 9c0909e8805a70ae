"""A plan's service, stock, load and cleaning, in a few figures."""

from batchplan.v1.scenarios_pb2 import KeyFigures
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.orders import confirmed_periods
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.problem.plant import Plant


def key_figures(plant: Plant, decisions: Decisions) -> KeyFigures:
    usage = usage_of(plant, decisions)
    is_on_time = confirmed_periods(plant, decisions.open_orders) == plant.orders.period
    return KeyFigures(
        demand=plant.items.due.sum(),
        backlog=decisions.backlog.sum(),
        undelivered=decisions.lost.sum() + decisions.backlog[:, -1].sum(),
        orders_due=len(is_on_time),
        orders_on_time=int(is_on_time.sum()),
        mean_stock=decisions.stock.sum() / len(plant.periods),
        disposed=decisions.disposed.sum(),
        hours=usage.hours.sum(),
        normal_hours=plant.reactors.hours.sum(),
        overtime_hours=usage.overtime.sum(),
        cleanings=int(((usage.campaigns.hours > 0) | (usage.campaigns.cost > 0)).sum()),
        cleaning_hours=usage.campaigns.hours.sum(),
    )
