"""Turns a plan's decisions into a Plan message, and back."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from batchplan.hashing import set_hashes
from batchplan.v1.plan_pb2 import Costs, Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.plan.campaigns import Campaigns
from batchplan_server.domain.plan.costs import Charges, charges_of, totals_of
from batchplan_server.domain.plan.decisions import FLOWS, Decisions, full_quantity, idle
from batchplan_server.domain.plan.orders import confirmed_periods, deliveries, waiting_cost
from batchplan_server.domain.plan.usage import material_left, usage_of
from batchplan_server.domain.problem.arrays import batches_of, positions_of
from batchplan_server.domain.problem.batches import NOISE
from batchplan_server.domain.problem.plant import NONE, Flags, Floats, Ints, Plant

_CHARGED_BY_PERIOD = ("overtime", "disposal", "backlog", "lost_sales")


def to_plan(problem: Problem, plant: Plant, decisions: Decisions) -> Plan:
    """The decisions exactly as they are, so that what was checked is what goes out."""
    usage = usage_of(plant, decisions)
    charges = charges_of(plant, decisions, usage)
    costs = totals_of(charges)
    plan = Plan(cost=sum(costs.values()), costs=Costs(**costs))
    set_hashes(plan, problem)
    _add_runs(plan, problem, plant, decisions)
    flows = {name: getattr(decisions, name) for name in FLOWS}
    flows |= {"arrivals": usage.arrivals, "consumed": usage.consumed}
    _add_rows(plan.items, "item", plant.items.ids, **flows)
    _add_rows(plan.tanks, "tank", plant.tanks.ids, levels=decisions.tank_level)
    for row, held in zip(plan.tanks, decisions.tank_item.tolist(), strict=True):
        if any(item != NONE for item in held):
            row.items.extend("" if item == NONE else plant.items.ids[item] for item in held)
    loads = {"hours": usage.hours, "overtime": usage.overtime}
    _add_rows(plan.reactors, "reactor", plant.reactors.ids, **loads)
    stock, not_taken = material_left(plant, usage.materials)
    amounts = {"used": usage.materials, "stock": stock, "not_taken": not_taken}
    _add_rows(plan.materials, "material", plant.materials.ids, **amounts)
    _add_charges(plan, plant, charges)
    _add_campaigns(plan, plant, decisions, usage.campaigns)
    _add_orders(plan, plant, decisions.open_orders)
    return plan


def to_decisions(plant: Plant, plan: Plan) -> Decisions:
    """Reads what the plan has for this plant, and takes the rest as zero or idle.

    Unknown ids are passed over, and so are lists that do not have one value per period. A run
    with no quantity, or whose batches are always full, yields all that it can.
    """
    periods = len(plant.periods)
    items, tanks = positions_of(plant.items.ids), positions_of(plant.tanks.ids)
    tank_item = np.full((len(tanks), periods), NONE, dtype=np.int64)
    for row in plan.tanks:
        if row.tank in tanks and len(row.items) == periods:
            tank_item[tanks[row.tank]] = [items.get(name, NONE) for name in row.items]
    batches = batches_of(plan.runs, plant.processes.ids, plant.periods)
    rank, cleaned_ahead = _read_campaigns(plant, plan)
    return Decisions(
        batches=batches,
        quantity=_read_quantities(plant, plan, batches),
        tank_item=tank_item,
        **_read_rows(plan.tanks, "tank", tanks, periods, {"tank_level": "levels"}),
        **_read_rows(plan.items, "item", items, periods, {name: name for name in FLOWS}),
        campaign_rank=rank,
        cleaned_ahead=cleaned_ahead,
        open_orders=_read_open_orders(plant, plan),
    )


def commitment_ids(problem: Problem) -> dict[tuple[str, str], list[str]]:
    """The ids of the commitments that have one, by process and period."""
    orders = defaultdict(list)
    for order in problem.commitments:
        if order.id:
            orders[order.process, order.period].append(order.id)
    return dict(orders)


def _add_runs(plan: Plan, problem: Problem, plant: Plant, decisions: Decisions) -> None:
    processes, batches, orders = plant.processes, decisions.batches, commitment_ids(problem)
    process, period = np.nonzero(batches > 0)
    counts = batches[process, period]
    arrival_ids = (*plant.periods, "")
    columns = (
        process,
        period,
        counts,
        processes.item[process],
        decisions.quantity[process, period],
        np.minimum(period + processes.lead[process], len(plant.periods)),
        np.minimum(counts, processes.committed[process, period]),
    )
    for row, start, count, item, quantity, arrival, firm in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        run = plan.runs.add(
            process=processes.ids[row],
            period=plant.periods[start],
            batches=count,
            item=plant.items.ids[item],
            quantity=quantity,
            arrival_period=arrival_ids[arrival],
            firm_batches=firm,
        )
        if orders:
            run.commitment_ids.extend(orders.get((run.process, run.period), ()))


def _add_charges(plan: Plan, plant: Plant, charges: dict[str, Charges]) -> None:
    for part, (ids, cost) in charges.items():
        is_dated = part in _CHARGED_BY_PERIOD
        periods, cost = (plant.periods, cost) if is_dated else (("",), cost.sum(axis=1)[:, None])
        for (row, period), amount in zip(
            np.argwhere(cost > 0).tolist(), cost[cost > 0].tolist(), strict=True
        ):
            plan.charges.add(part=part, id=ids[row], period=periods[period], cost=amount)


def _add_campaigns(plan: Plan, plant: Plant, decisions: Decisions, campaigns: Campaigns) -> None:
    cleanings = plant.cleanings
    members, batch_hours = cleanings.members.tocsc(), cleanings.members.T @ decisions.batches
    for n, (pair, period) in enumerate(zip(campaigns.pair, campaigns.period, strict=True)):
        own = members.indices[members.indptr[pair] : members.indptr[pair + 1]]
        plan.campaigns.add(
            reactor=plant.reactors.ids[campaigns.reactor[n]],
            period=plant.periods[period],
            family=cleanings.pair_family[pair],
            cleaning_hours=campaigns.hours[n],
            cleaning_cost=campaigns.cost[n],
            cleaned_ahead=bool(campaigns.is_ahead[n] and campaigns.hours[n]),
            previous_family=cleanings.state_family[campaigns.previous[n]],
            processes=[plant.processes.ids[p] for p in own if decisions.batches[p, period] > 0],
            batch_hours=batch_hours[pair, period],
        )


def _add_orders(plan: Plan, plant: Plant, still_open: Floats) -> None:
    _add_rows(plan.orders, "order", plant.orders.ids, delivered=deliveries(plant, still_open))
    periods, cost = (*plant.periods, ""), (still_open * waiting_cost(plant)).sum(axis=1)
    columns = confirmed_periods(plant, still_open), plant.orders.period, cost
    for row, confirmed, due, cost in zip(plan.orders, *(c.tolist() for c in columns), strict=True):
        row.confirmed_period, row.due_period = periods[confirmed], periods[due]
        row.backlog_cost = cost


def _read_quantities(plant: Plant, plan: Plan, batches: Floats) -> Floats:
    processes = plant.processes
    quantity = full_quantity(plant, np.maximum(batches - processes.firm_unfilled, 0.0))
    rows = {processes.ids[row]: row for row in np.flatnonzero(processes.min_fill < 1)}
    columns = positions_of(plant.periods)
    for run in plan.runs if rows else ():
        if run.quantity and run.process in rows and run.period in columns:
            quantity[rows[run.process], columns[run.period]] = run.quantity
    return quantity


def _read_campaigns(plant: Plant, plan: Plan) -> tuple[Ints, Flags]:
    cleanings, columns, empty = plant.cleanings, positions_of(plant.periods), idle(plant)
    reactors = [plant.reactors.ids[reactor] for reactor in cleanings.pair_reactor]
    pairs = {
        key: pair for pair, key in enumerate(zip(reactors, cleanings.pair_family, strict=True))
    }
    counts: Counter[tuple[int, int]] = Counter()
    for campaign in plan.campaigns:
        pair = pairs.get((campaign.reactor, campaign.family))
        if pair is not None and campaign.period in columns:
            cell = int(cleanings.pair_reactor[pair]), columns[campaign.period]
            empty.campaign_rank[pair, cell[1]] = counts[cell]
            empty.cleaned_ahead[cell] |= campaign.cleaned_ahead and not counts[cell]
            counts[cell] += 1
    return empty.campaign_rank, empty.cleaned_ahead


def _read_open_orders(plant: Plant, plan: Plan) -> Floats:
    orders = plant.orders
    rows, fields = positions_of(orders.ids), {"sent": "delivered"}
    sent = _read_rows(plan.orders, "order", rows, len(plant.periods), fields)["sent"]
    still_open: Floats = orders.quantity[:, None] * orders.is_due - sent.cumsum(axis=1)
    still_open[np.abs(still_open) < NOISE * orders.quantity[:, None]] = 0.0
    return still_open


def _add_rows(table: Any, key: str, ids: Sequence[str], **columns: Floats) -> None:
    """One row for each id. Lists that are all zero stay empty."""
    rows: list[dict[str, Any]] = [{key: name} for name in ids]
    for field, values in columns.items():
        used = np.flatnonzero(values.any(axis=1))
        # Adding 0.0 turns a solver's -0.0 into 0.0.
        for position, series in zip(used.tolist(), (values[used] + 0.0).tolist(), strict=True):
            rows[position][field] = series
    for row in rows:
        table.add(**row)


def _read_rows(
    table: Iterable[Any], key: str, positions: dict[str, int], periods: int, fields: dict[str, str]
) -> dict[str, Floats]:
    arrays = {name: np.zeros((len(positions), periods)) for name in fields}
    for row in table:
        if (position := positions.get(getattr(row, key))) is not None:
            for name, field in fields.items():
                if len(series := getattr(row, field)) == periods:
                    arrays[name][position] = series[:]
    return arrays
