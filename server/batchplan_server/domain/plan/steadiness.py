"""Costs that keep a search near an earlier plan. They steer it, and no plan's cost states them."""

from dataclasses import replace

import numpy as np

from batchplan.catalogue.features import Feature
from batchplan_server.domain.problem.batches import direct_cost
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.problem.variants import changed

# Of a batch's value: below 1, so that one which nobody needs is dropped. It grows with the root of
# a run's length, since a few drums more change an order as much as a whole batch does.
SHARE_OF_VALUE, MOST_SHARE = 0.25, 0.75
HALVINGS = 4  # of the cost of a change, from the first period to the horizon's end
NEVER_DELIVERED = 8.0  # counts as this many periods of waiting


def with_calm_costs(plant: Plant, batches: Floats, covered: int) -> Plant:
    """The plant with a cost for each change to these batches in the first `covered` periods."""
    periods = np.arange(len(plant.periods))
    weights = 0.5 ** (HALVINGS * periods / len(periods))
    cost = np.maximum(np.outer(_change_costs(plant, batches), weights), plant.processes.change_cost)
    runs = {"baseline": batches, "change_cost": cost * (periods < covered)}
    return replace(
        changed(plant, processes=runs), features=plant.features | {Feature.CHANGE_WEIGHTS}
    )


def with_urgency(plant: Plant, urgency: Floats) -> Plant:
    """A plant `with_calm_costs` on which unserved demand costs more, by an urgency for each item.

    At an urgency of 1, a batch's worth that waits for a period pays for one more changed batch.
    """
    processes, items, orders = plant.processes, plant.items, plant.orders
    per_unit = processes.change_cost.max(axis=1) / processes.batch_size
    rate = np.zeros(len(items.ids))
    np.maximum.at(rate, processes.item, per_unit)
    rate[rate == 0] = per_unit.max(initial=0.0)  # such as a co-product
    waiting = np.outer(rate * urgency, np.ones(len(plant.periods)))
    waiting[:, -1] *= NEVER_DELIVERED
    to_the_end = waiting[:, ::-1].cumsum(axis=1)[:, ::-1]  # so that losing it is no way out
    return changed(
        plant,
        items={
            "backlog_cost": items.backlog_cost + waiting * (items.max_backlog > 0),
            "lost_sale_cost": items.lost_sale_cost + to_the_end * (items.max_lost > 0),
        },
        orders={"backlog_cost": orders.backlog_cost + waiting[orders.class_item] * orders.may_wait},
    )


def _change_costs(plant: Plant, batches: Floats) -> Floats:
    """[process]: more than a batch usually saves by moving, and in proportion to its size."""
    processes = plant.processes
    run_length = np.maximum(batches.sum(axis=1) / np.maximum((batches > 0).sum(axis=1), 1), 1.0)
    setup = np.append(plant.setups.cost.mean(axis=1), 0.0)[processes.setup] / run_length
    holding = plant.items.holding_cost.mean(axis=1)[processes.item] * processes.batch_size
    share = np.minimum(SHARE_OF_VALUE * np.sqrt(run_length), MOST_SHARE)
    costs: Floats = share * _batch_values(plant) + holding + setup
    costs[costs == 0] = np.median(costs[costs > 0]) if costs.any() else 1.0
    return costs


def _batch_values(plant: Plant) -> Floats:
    """[process]: the batch at its item's lowest cost of making, components included."""
    processes, cost = plant.processes, direct_cost(plant).mean(axis=1)
    value = np.zeros(len(plant.items.ids))
    for level in reversed(plant.processes_by_level):
        per_unit = (cost[level] + processes.components[level] @ value) / processes.batch_size[level]
        value[processes.item[level]] = np.inf
        np.minimum.at(value, processes.item[level], per_unit)
    values: Floats = value[processes.item] * processes.batch_size
    return values
