"""From a PromiseRequest, through the searches, to ever better responses."""

import time
from collections.abc import Callable, Iterator

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import require_features
from batchplan.errors import Fault, quoted
from batchplan.messages import findings
from batchplan.v1.promise_pb2 import PromiseRequest, PromiseResponse
from batchplan_server.analysis.given_plans import read_feasible_plan
from batchplan_server.analysis.promise.annealing import PromiseSearch
from batchplan_server.analysis.promise.exact import PromiseModel
from batchplan_server.analysis.promise.inquiry import Best, Inquiry
from batchplan_server.analysis.promise.limits import limits_of
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.problem.validation import refuse
from batchplan_server.domain.problem.variants import without_change_costs
from batchplan_server.domain.updates import Options
from batchplan_server.support.limits import Limits

FEATURES = BASIC
SMALL_PLANT = 400  # runs, campaigns and tanks' uses: with so few, HiGHS may prove it all
RESERVE = 0.1  # of the time, since HiGHS overruns and the answer must be built
# Each is a share of the time that is left.
EXACT_SHARE, FIRST_TRY_SHARE, BOUND_SHARE = 0.25, 0.1, 0.25
QUANTITY_SHARE, EARLIEST_SHARE, COST_SHARE = 0.35, 0.5, 0.6


def promise(
    request: PromiseRequest, limits: Limits, options: Options, send: Callable[[object], None]
) -> None:
    """Sends serialized PromiseResponses, and any contradiction."""
    refuse(_faults(request, limits))
    plant, given = read_feasible_plan(request.problem, request.plan, limits)
    require_features(plant.features, FEATURES, "Promise")
    item, period = plant.items.ids.index(request.item), plant.periods.index(request.period)
    plant = without_change_costs(plant)
    inquiry = Inquiry(request.problem, plant, given.decisions, item, period, request.quantity)
    best, sent = Best(inquiry), None
    end = options.deadline - RESERVE * (options.deadline - time.monotonic())

    def respond() -> None:
        nonlocal sent
        if sent is not best.answer:
            response, sent = _response(best), best.answer
            response.warnings.extend(findings(given.warnings))
            send(response.SerializeToString())

    def after(share: float) -> float:
        respond()  # the next step may overrun, and be killed
        return time.monotonic() + share * (end - time.monotonic())

    _search(best, PromiseSearch(best, options, send), after)
    respond()


def _search(best: Best, search: PromiseSearch, after: Callable[[float], float]) -> None:
    """Each step runs only if there is something left for it to find or to prove."""
    model = PromiseModel(best)
    if _is_small(best.inquiry.plant):
        model.find_quantity(after(EXACT_SHARE), relaxed=False)
        model.find_earliest(after(EXACT_SHARE), relaxed=False)
    if not best.answer.is_quantity_proved:
        search.try_all(after(FIRST_TRY_SHARE))
    if not best.answer.is_quantity_proved:
        model.find_quantity(after(BOUND_SHARE), relaxed=True)
        search.find_quantity(after(QUANTITY_SHARE))
        model.fill_up(after(BOUND_SHARE))
    if not best.answer.is_earliest_proved:
        model.find_earliest(after(BOUND_SHARE), relaxed=True)
        search.find_earliest(after(EARLIEST_SHARE))
    if best.answer.quantity and _is_small(best.inquiry.plant):
        model.find_cost(after(EXACT_SHARE))
    if best.answer.quantity and not best.answer.is_cost_proved:
        search.lower_cost(after(COST_SHARE))


def _faults(request: PromiseRequest, limits: Limits) -> Iterator[Fault]:
    for field in ("problem", "plan"):
        if not request.HasField(field):
            yield Fault(field, "is required")
    for field, rows in (("item", request.problem.items), ("period", request.problem.horizon)):
        if rows and (name := getattr(request, field)) not in {row.id for row in rows}:
            yield Fault(field, f"{field} {quoted(name)} is not defined")
    if not 0 < request.quantity <= limits.max_number:
        allowed = f"above 0 and at most {limits.max_number:g}"
        yield Fault("quantity", f"must be {allowed}, not {request.quantity:g}")


def _is_small(plant: Plant) -> bool:
    rows = len(plant.processes.ids) + len(plant.tanks.pair_item) + len(plant.cleanings.pair_family)
    return rows * len(plant.periods) <= SMALL_PLANT


def _response(best: Best) -> PromiseResponse:
    inquiry, answer = best.inquiry, best.answer
    old, new = inquiry.present, answer.decisions
    is_changed = (
        (old.batches != new.batches)
        | exceeds(old.quantity, new.quantity)
        | exceeds(new.quantity, old.quantity)
    )
    response = PromiseResponse(
        quantity=answer.quantity,
        quantity_proved=answer.is_quantity_proved,
        earliest_period=(*inquiry.plant.periods, "")[answer.earliest],
        earliest_period_proved=answer.is_earliest_proved,
        added_cost=answer.cost - best.present_cost,
        added_cost_proved=answer.is_cost_proved or not answer.quantity,
        limits=limits_of(inquiry, answer),
        problem=inquiry.problem,
        changed_runs=int(is_changed.sum()),
    )
    if answer.quantity:
        # Orders consume the forecast, so the quantity goes on top of whichever is larger.
        demand = response.problem.items[inquiry.item].demand
        periods = len(inquiry.plant.periods)
        demand[:] = demand[:] if len(demand) == periods else (demand[:] or [0.0]) * periods
        demand[inquiry.period] = (
            inquiry.plant.items.demand[inquiry.item, inquiry.period] + answer.quantity
        )
    response.plan.CopyFrom(to_plan(response.problem, build_plant(response.problem), new))
    return response
