"""Says how a plan was changed."""

import numpy as np

from batchplan.gap import money_spent
from batchplan.v1.schedule_pb2 import Replan
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import Flags, Plant
from batchplan_server.scheduling.attempt import Attempt


def delivered_later(plant: Plant, before: Decisions, after: Decisions) -> Flags:
    """[item]: whether any of its demand, or one of its orders, waits longer."""
    is_behind = exceeds(before.delivered.cumsum(axis=1), after.delivered.cumsum(axis=1))
    is_later = np.array(is_behind.any(axis=1))
    is_later[plant.orders.item[exceeds(after.open_orders, before.open_orders).any(axis=1)]] = True
    return is_later


def replan_message(plant: Plant, given: Attempt, new: Attempt, measures: list[str]) -> Replan:
    assert given.schedule
    before, after = given.decisions, new.decisions
    is_later = delivered_later(plant, before, after)
    replan = Replan(
        added_cost=money_spent(new.plan) - money_spent(given.plan),
        measures=measures,
        late_hours_before=given.schedule.late_hours,
        overflow_hours_before=given.schedule.overflow_hours,
        items_delivered_later=[plant.items.ids[item] for item in np.flatnonzero(is_later)],
    )
    differs = exceeds(before.quantity, after.quantity) | exceeds(after.quantity, before.quantity)
    differs |= exceeds(np.abs(before.batches - after.batches), 0.5)
    for period, process in np.argwhere(differs.T).tolist():
        replan.runs.add(
            process=plant.processes.ids[process],
            period=plant.periods[period],
            batches_before=before.batches[process, period],
            batches=after.batches[process, period],
            quantity_before=before.quantity[process, period],
            quantity=after.quantity[process, period],
        )
    return replan
