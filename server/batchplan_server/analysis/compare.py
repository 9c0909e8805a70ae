"""What changed between two plans?"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import require_features
from batchplan.errors import Fault, quoted
from batchplan.messages import findings
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.questions_pb2 import (
    CampaignChange,
    CampaignSequence,
    CompareRequest,
    CompareResponse,
    CostChange,
    LoadChange,
    OrderChange,
    RunChange,
    ServiceChange,
    ServiceLevel,
)
from batchplan_server.analysis.given_plans import GivenPlan, read_plan
from batchplan_server.analysis.shared_periods import span_of
from batchplan_server.domain.plan.campaigns import campaigns_of
from batchplan_server.domain.plan.costs import charges_of
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.plan.orders import confirmed_periods
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.plan.validation import plan_faults
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.orders import due_periods
from batchplan_server.domain.problem.plant import Flags, Floats, Plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.domain.problem.variants import changed
from batchplan_server.support.limits import Limits

FEATURES = BASIC
_SERVICE = ("delivered", "backlog", "lost")


def compare(request: CompareRequest, limits: Limits) -> CompareResponse:
    problem = request.problem
    validate(problem, limits)
    sent = {"before": request.before, "after": request.after}
    spans = {path: span_of(problem, plan) for path, plan in sent.items()}
    plans = {path: _fitted(problem, plan, spans[path]) for path, plan in sent.items()}
    refuse(fault for path in plans for fault in plan_faults(problem, plans[path], limits, path))
    plant = build_plant(problem)
    require_features(plant.features, FEATURES, "Compare")
    shared = np.array([all(t in s for s in spans.values()) for t in range(len(plant.periods))])
    if not shared.any():
        refuse([Fault("after", "it has no period in common with the earlier plan")])
    given = {
        path: read_plan(
            plant if plans[path] is sent[path] else _until(plant, spans[path].stop),
            _with_past(plant, plans[path], spans[path].start, plans[other]),
            path,
        )
        for path, other in (("before", "after"), ("after", "before"))
    }
    before, after = given["before"].decisions, given["after"].decisions
    old, new = _costs(plant, before, shared), _costs(plant, after, shared)
    changes = CostChange(part="changes", before=old.pop("changes"), after=new.pop("changes"))
    differ = _differs(before.batches, after.batches) | _differs(before.quantity, after.quantity)
    promised, confirmed = (
        _confirmed(plant, given[path].decisions) | ({} if plans[path] is plan else _promised(plan))
        for path, plan in sent.items()
    )
    periods = [plant.periods[t] for t in np.flatnonzero(shared)]
    warnings = [
        w for path in plans for w in _caveats(path, sent[path], plans[path], given[path], periods)
    ]
    if not shared.all():
        words = f"only the periods that both plans have are compared: {quoted(periods[0])}"
        warnings.insert(0, Fault("horizon", f"{words} to {quoted(periods[-1])}"))
    return CompareResponse(
        cost=CostChange(part="total", before=sum(old.values()), after=sum(new.values())),
        costs=[
            CostChange(part=part, before=cost, after=new[part])
            for part, cost in old.items()
            if _differs(np.array(cost), np.array(new[part]))
        ],
        changes=changes if changes.before or changes.after else None,
        periods=periods,
        runs=_runs(plant, before, after, differ & shared),
        unchanged_runs=int(((after.batches > 0) & ~differ & shared).sum()),
        loads=_loads(plant, before, after, shared),
        service=_service(plant, before, after, shared),
        campaigns=_campaigns(plant, before, after, shared),
        orders=_orders(problem, plant, promised, confirmed, shared),
        warnings=findings(warnings),
    )


def _fitted(problem: Problem, plan: Plan, span: range) -> Plan:
    """Of a plan for other periods, processes or orders, the runs that this problem has too."""
    processes = {process.id for process in problem.processes}
    periods = {period.id: number for number, period in enumerate(problem.horizon)}
    runs = [run for run in plan.runs if run.process in processes and run.period in periods]
    if plan.runs and not runs:  # The plan is another plant's, and is refused as it is.
        return plan
    due = zip(problem.orders, due_periods(problem), strict=True)
    orders = {order.id for order, period in due if period < len(periods)}
    same_orders = not plan.items or orders == {row.order for row in plan.orders}
    if len(runs) == len(plan.runs) and same_orders and span == range(len(periods)):
        return plan
    fitted = Plan(runs=runs)
    if processes >= {run.process for run in plan.runs}:
        fitted.campaigns.extend(c for c in plan.campaigns if c.period in periods)
    for campaign in fitted.campaigns:
        campaign.cleaned_ahead &= periods[campaign.period] > max(span.start, 0)
    return fitted


def _until(plant: Plant, end: int) -> Plant:
    """With nothing due, required or charged for stock from this period on. A plan that ends there
    would otherwise hold back its deliveries for periods that it never knew."""
    is_own, items, orders = np.arange(len(plant.periods)) < end, plant.items, plant.orders
    wants = ("demand", "min_stock", "safety_stock", "final_stock", "holding_cost", "disposal_cost")
    emptied = {name: getattr(items, name) * is_own for name in (*wants, "backlog_cost")}
    emptied["max_disposal"] = np.where(is_own, items.max_disposal, np.inf)
    due = {"quantity": orders.quantity * is_own[orders.period]}
    return changed(
        plant, items=emptied, orders=due | {"backlog_cost": orders.backlog_cost * is_own}
    )


def _with_past(plant: Plant, plan: Plan, start: int, other: Plan) -> Plan:
    """A plan that starts after the problem does builds on what the other ran until then."""
    if start <= 0:
        return plan
    past = set(plant.periods[:start])
    campaigns = [c for c in other.campaigns if c.period in past]
    return Plan(
        runs=[*(run for run in other.runs if run.period in past), *plan.runs],
        campaigns=[*campaigns, *plan.campaigns] if other.campaigns and plan.campaigns else [],
    )


def _costs(plant: Plant, decisions: Decisions, shared: Flags) -> dict[str, float]:
    charges = charges_of(plant, decisions, usage_of(plant, decisions))
    return {name: float(part.cost[:, shared].sum()) for name, part in charges.items()}


def _caveats(
    path: str, sent: Plan, fitted: Plan, given: GivenPlan, periods: list[str]
) -> Iterator[Fault]:
    kept = {run.process for run in fitted.runs}
    if left_out := sum(run.period in periods and run.process not in kept for run in sent.runs):
        words = f"runs whose process the problem lacks are left out: {left_out:,}"
        yield Fault(f"{path}.runs", f"{words}; its cost is that of the rest in this problem")
    elif len(fitted.runs) < len(sent.runs):
        words = "of periods that the problem lacks are left out, and its stocks are found anew"
        yield Fault(f"{path}.runs", f"those {words}")
    elif fitted is not sent:
        words = (
            "it was made for other periods or orders, so its stocks and deliveries are found anew"
        )
        yield Fault(path, words)
    yield from given.warnings
    if broken := [rule for rule in given.audit.violations if rule.period in periods]:
        words = f"breaks {len(broken):,} of this problem's rules, so its cost is only a guide"
        yield Fault(path, f"{words}; the first is {broken[0]}")


def _differs(before: Floats, after: Floats) -> Flags:
    return exceeds(before, after) | exceeds(after, before)


def _runs(plant: Plant, before: Decisions, after: Decisions, differ: Flags) -> Iterator[RunChange]:
    for process, period in np.argwhere(differ):
        yield RunChange(
            process=plant.processes.ids[process],
            period=plant.periods[period],
            item=plant.items.ids[plant.processes.item[process]],
            before=before.batches[process, period],
            after=after.batches[process, period],
            quantity_before=before.quantity[process, period],
            quantity_after=after.quantity[process, period],
        )


def _sequences(plant: Plant, decisions: Decisions) -> dict[tuple[int, int], CampaignSequence]:
    """By reactor and period."""
    campaigns = campaigns_of(plant, decisions)
    sequences: dict[tuple[int, int], CampaignSequence] = defaultdict(CampaignSequence)
    for n, pair in enumerate(campaigns.pair):
        sequence = sequences[campaigns.reactor[n], campaigns.period[n]]
        sequence.families.append(plant.cleanings.pair_family[pair])
        sequence.cleaning_hours += campaigns.hours[n]
        sequence.cleaning_cost += campaigns.cost[n]
    return sequences


def _campaigns(
    plant: Plant, before: Decisions, after: Decisions, shared: Flags
) -> Iterator[CampaignChange]:
    old, new = _sequences(plant, before), _sequences(plant, after)
    for reactor, period in sorted(old.keys() | new.keys()):
        if shared[period] and old[reactor, period] != new[reactor, period]:
            yield CampaignChange(
                reactor=plant.reactors.ids[reactor],
                period=plant.periods[period],
                before=old[reactor, period],
                after=new[reactor, period],
            )


def _confirmed(plant: Plant, decisions: Decisions) -> dict[str, str]:
    periods, complete = (*plant.periods, ""), confirmed_periods(plant, decisions.open_orders)
    return {order: periods[t] for order, t in zip(plant.orders.ids, complete, strict=True)}


def _promised(plan: Plan) -> dict[str, str]:
    """What a plan for another problem told the customers, whatever its runs could do here."""
    return {row.order: row.confirmed_period for row in plan.orders}


def _orders(
    problem: Problem, plant: Plant, before: dict[str, str], after: dict[str, str], shared: Flags
) -> Iterator[OrderChange]:
    orders = {order.id: order for order in problem.orders}
    later = {"", *plant.periods[np.flatnonzero(shared)[-1] + 1 :]}
    for name, due in zip(plant.orders.ids, plant.orders.period, strict=True):
        # What one plan leaves open may be complete in a period that only the other has.
        is_open = {before[name], after[name]} <= later
        if shared[due] and before[name] != after[name] and not is_open:
            yield OrderChange(
                order=name,
                customer=orders[name].customer,
                item=orders[name].item,
                due_period=plant.periods[due],
                before=before[name],
                after=after[name],
            )


def _loads(
    plant: Plant, before: Decisions, after: Decisions, shared: Flags
) -> Iterator[LoadChange]:
    old, new = usage_of(plant, before).hours, usage_of(plant, after).hours
    for reactor, period in np.argwhere(_differs(old, new) & shared):
        yield LoadChange(
            reactor=plant.reactors.ids[reactor],
            period=plant.periods[period],
            before=old[reactor, period],
            after=new[reactor, period],
        )


def _service(
    plant: Plant, before: Decisions, after: Decisions, shared: Flags
) -> Iterator[ServiceChange]:
    differ = [_differs(getattr(before, flow), getattr(after, flow)) for flow in _SERVICE]
    for item, period in np.argwhere(np.any(differ, axis=0) & shared):
        old, new = (
            ServiceLevel(**{flow: getattr(decisions, flow)[item, period] for flow in _SERVICE})
            for decisions in (before, after)
        )
        yield ServiceChange(
            item=plant.items.ids[item], period=plant.periods[period], before=old, after=new
        )
