"""Gives a repaired plan's part batches their old quantities back, as far as they can have them.

The repair refills every item that it touches, over the whole horizon. On a large plant that alters
hundreds of runs for no gain, and their schedule must then be found again.
"""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from batchplan_server.domain.plan.decisions import Decisions, in_full_batches
from batchplan_server.domain.plan.steadiness import with_calm_costs
from batchplan_server.domain.problem.plant import NONE, Floats, Ints, Plant
from batchplan_server.model import highs
from batchplan_server.model.compiled import DUST, Model, build_model
from batchplan_server.model.program import Program


def with_old_fills(plant: Plant, plan: Decisions, old: Decisions, until: float) -> Decisions | None:
    """`plan`'s batches, tanks and campaigns, with the quantities nearest to those of `old`."""
    if (plant.processes.min_fill == 1).all() or time.monotonic() > until:
        return None
    # A model leaves out batches that no best plan has, unless they are in its baseline.
    model = build_model(with_calm_costs(plant, plan.batches, len(plant.periods)))
    program, point = _as_good_as(model, plan, old), model.point_of(plan)
    # A run with other batches differs anyway, so it is the first to make up any difference.
    is_kept = model.tables["unfilled"].free & (plan.batches == old.batches)
    unfilled = model.columns["unfilled"][is_kept]
    wanted = (old.batches - in_full_batches(plant, old))[is_kept]
    start = np.append(point, np.zeros(len(unfilled)))
    nearest = highs.settle(_distance(program, unfilled, wanted), start, until - time.monotonic())
    if nearest is None:
        return None
    filled = program.fixing(unfilled, nearest[unfilled])
    cheapest = highs.settle(filled, point, until - time.monotonic())
    if cheapest is None:
        return None
    found = model.decisions_at(cheapest)
    is_same = np.isclose(found.quantity, old.quantity, rtol=DUST, atol=0.0)
    return replace(
        found,
        quantity=np.where(is_same, old.quantity, found.quantity),
        campaign_rank=plan.campaign_rank,
        cleaned_ahead=plan.cleaned_ahead,
    )


def _as_good_as(model: Model, plan: Decisions, old: Decisions) -> Program:
    """Has `plan`'s batches and delivers nothing later. It makes no more for nobody than either."""
    plant, orders, program = model.plant, model.plant.orders, model.strict
    class_backlog, has_class = np.zeros(orders.may_wait.shape), orders.demand_class != NONE
    np.add.at(class_backlog, orders.demand_class[has_class], plan.open_orders[has_class])
    most_stock = np.full(plan.stock.shape, np.inf)
    most_stock[:, -1] = np.maximum(plan.stock, old.stock)[:, -1]
    ranges: dict[str, tuple[Floats | float, Floats]] = {
        "batches": (plan.batches, plan.batches),
        "stock": (0.0, most_stock),
        "disposed": (0.0, np.maximum(plan.disposed, old.disposed)),
        "backlog": (0.0, plan.backlog - plant.by_item(orders.class_item, class_backlog)),
        "class_backlog": (0.0, class_backlog),
        "lost": (0.0, plan.lost),
    }
    lower, upper = program.lower.copy(), program.upper.copy()
    for name, (least, most) in ranges.items():
        table = model.tables[name]
        own, unit = model.columns[name][table.free], table.unit[:, None]
        allowed = program.lower[own], program.upper[own]
        lower[own] = np.clip(((least - table.constant) / unit)[table.free], *allowed)
        upper[own] = np.clip(((most - table.constant) / unit)[table.free], *allowed)
    return replace(program, lower=lower, upper=upper)


def _distance(program: Program, columns: Ints, values: Floats) -> Program:
    """Minimises Σ |x − value| = Σ x − value + 2 · below, with new columns below ≥ value − x."""
    count, width = len(columns), len(program.cost)
    cost = np.zeros(width)
    cost[columns] = 1.0
    picked = sparse.eye_array(width, format="csr")[columns]
    blocks = [[program.matrix, None], [picked, sparse.eye_array(count)]]
    return Program(
        cost=np.append(cost, np.full(count, 2.0)),
        offset=-float(values.sum()),
        matrix=sparse.block_array(blocks, format="csr"),
        row_lower=np.append(program.row_lower, values),
        row_upper=np.append(program.row_upper, np.full(count, np.inf)),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
        integer=np.append(program.integer, np.zeros(count, dtype=np.bool_)),
    )
