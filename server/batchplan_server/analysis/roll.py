"""The problem some periods on, as if the plan had been followed but for the actuals."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import require_features
from batchplan.errors import Fault
from batchplan.messages import findings
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import RollRequest, RollResponse
from batchplan_server.analysis.given_plans import read_feasible_plan
from batchplan_server.analysis.rolling.actuals import History
from batchplan_server.analysis.rolling.closing import DUST, open_with
from batchplan_server.analysis.rolling.horizon import drop_first_periods, extend
from batchplan_server.analysis.rolling.orders import carry_orders, take_orders
from batchplan_server.analysis.rolling.outcome import Outcome
from batchplan_server.domain.plan.decisions import Decisions, full_quantity
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.problem.arrays import build_plant, positions_of
from batchplan_server.domain.problem.plant import NONE, Plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.domain.problem.warnings import drop_stale_acceptances
from batchplan_server.support.limits import Limits

FEATURES = BASIC


def roll(request: RollRequest, limits: Limits) -> RollResponse:
    plant, given = read_feasible_plan(request.problem, request.plan, limits)
    require_features(plant.features, FEATURES, "Roll")
    decisions, warnings = given.decisions, list(given.warnings)
    passed = request.periods if request.HasField("periods") else 1
    problem = Problem()
    problem.CopyFrom(request.problem)
    problem.ClearField("changes")  # The rolled problem is the next base.
    is_extended = request.HasField("extension")
    if is_extended:
        most = max(passed, 1) if request.keep_length else None
        warnings += extend(problem, request.extension, most, limits)
        validate(problem, limits)
    elif request.keep_length:
        refuse([Fault("keep_length", "needs an extension to take the new periods from")])
    refuse(_period_faults(passed, min(len(plant.periods), len(problem.horizon) - 1)))
    if request.extension.orders:
        warnings += take_orders(problem, request.extension, passed, limits)

    history = History(problem, plant, decisions, passed)
    history.record(request.actuals, limits)
    outcome = Outcome(history)
    warnings += outcome.warnings
    open_with(problem, plant, outcome.closing, passed)
    warnings += carry_orders(problem, plant, outcome.closing.open_orders, passed)
    warnings += _commit_frozen_runs(problem, plant, decisions, passed)
    drop_first_periods(problem, passed)
    validate(problem, limits)
    drop_stale_acceptances(problem)
    rest = _rest_of_plan(problem, plant, decisions, passed)
    if is_extended or outcome.differences:
        rest = Plan(runs=rest.runs, campaigns=rest.campaigns)
    return RollResponse(
        problem=problem, plan=rest, warnings=findings(warnings), differences=outcome.differences
    )


def _period_faults(passed: int, most: int) -> Iterator[Fault]:
    if passed < 1:
        yield Fault("periods", f"is {passed}, but must be at least 1")
    elif passed > most:
        words = "no more than the plan has, and leaving at least one; an extension adds periods"
        yield Fault("periods", f"is {passed}, but can be at most {most}: {words}")


def _commit_frozen_runs(
    problem: Problem, plant: Plant, decisions: Decisions, passed: int
) -> list[Fault]:
    """Commits what the periods that will be frozen run beyond their commitments."""
    end = min(passed + problem.frozen_periods, len(problem.horizon))
    problem.frozen_periods = end - passed
    processes = plant.processes
    unfirm = decisions.batches - processes.committed
    full = full_quantity(plant, unfirm)
    firm = full_quantity(plant, processes.committed - processes.firm_unfilled)
    quantity = np.maximum(decisions.quantity - firm, full * processes.min_fill[:, None])
    is_partial = (processes.min_fill < 1)[:, None] & (quantity < full * (1 - DUST))
    for offset, row in np.argwhere(unfirm[:, passed:end].T > DUST):
        cell = row, passed + offset
        problem.commitments.add(
            process=processes.ids[row],
            period=plant.periods[passed + offset],
            batches=unfirm[cell],
            quantity=quantity[cell] if is_partial[cell] else None,
        )
    if end <= max(len(plant.periods), passed):
        return []
    return [Fault("frozen_periods", "covers new periods, in which only commitments will run")]


def _rest_of_plan(problem: Problem, old: Plant, decisions: Decisions, passed: int) -> Plan:
    plant = build_plant(problem)
    added = len(plant.periods) - (len(old.periods) - passed)
    rest = {}
    for part in fields(decisions):
        idle = NONE if part.name in ("tank_item", "campaign_rank") else 0
        values = getattr(decisions, part.name)[:, passed:]
        rest[part.name] = np.pad(values, ((0, 0), (0, added)), constant_values=idle)
    rest["cleaned_ahead"][:, 0] = False  # That cleaning is in the reactor's initial family.
    rows, padded = positions_of(old.orders.ids), np.pad(rest["open_orders"], ((0, 1), (0, 0)))
    rest["open_orders"] = padded[[rows.get(order, NONE) for order in plant.orders.ids]]
    return to_plan(problem, plant, Decisions(**rest))
