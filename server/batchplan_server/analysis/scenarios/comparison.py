"""From a ScenariosRequest to its response."""

import math
from collections.abc import Iterator, Sequence

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import require_features
from batchplan.errors import Fault, InvalidInputError, quoted
from batchplan.messages import findings
from batchplan.scenarios import MOST_SCENARIOS, other_terms
from batchplan.v1.scenarios_pb2 import Scenario, ScenarioResult, ScenariosRequest, ScenariosResponse
from batchplan_server.analysis.given_plans import read_feasible_plan
from batchplan_server.analysis.scenarios.key_figures import key_figures
from batchplan_server.analysis.scenarios.offers import Variant, share_plans
from batchplan_server.analysis.scenarios.verdicts import judge
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import refuse, validate
from batchplan_server.domain.problem.values import under
from batchplan_server.domain.problem.variants import without_change_costs
from batchplan_server.search.incumbent import bound_exceeds_cost
from batchplan_server.support.limits import Limits

FEATURES = BASIC


def scenarios(request: ScenariosRequest, limits: Limits) -> ScenariosResponse:
    refuse(_faults(request.scenarios))
    places = [f"scenarios[{position}]" for position in range(len(request.scenarios))]
    variants = [_read(*pair, limits) for pair in zip(places, request.scenarios, strict=True)]
    share_plans(variants)
    response, warnings = ScenariosResponse(), list[Fault]()
    for place, scenario, variant in zip(places, request.scenarios, variants, strict=True):
        result = response.scenarios.add(name=scenario.name, plan_from=variant.plan_from)
        if variant.decisions is not None and variant.plan is not None:
            result.cost = variant.cost
            result.plan.CopyFrom(variant.plan)
            result.figures.CopyFrom(key_figures(variant.plant, variant.decisions))
        warnings += under(place, _take_proofs(result, scenario, variant))
    base, *others = response.scenarios
    for result in (base, *others):
        judge(result, base, request.scenarios[0].problem.currency)
    response.warnings.extend(findings(warnings))
    return response


def _faults(given: Sequence[Scenario]) -> Iterator[Fault]:
    if not 2 <= len(given) <= MOST_SCENARIOS:
        yield Fault("scenarios", f"must be from 2 to {MOST_SCENARIOS}, not {len(given)}")
        return
    base, names = given[0].problem, set()
    for position, scenario in enumerate(given):
        place, problem = f"scenarios[{position}]", scenario.problem
        if not scenario.name or scenario.name in names:
            yield Fault(f"{place}.name", "must be given, and differ from the others")
        names.add(scenario.name)
        if not math.isfinite(scenario.bound):
            yield Fault(f"{place}.bound", "must be a finite number")
        if not scenario.HasField("problem"):
            yield Fault(f"{place}.problem", "is required")
        elif difference := other_terms(problem, base):
            yield Fault(f"{place}.problem", f"{quoted(scenario.name)} {difference}")


def _read(place: str, scenario: Scenario, limits: Limits) -> Variant:
    try:
        if scenario.HasField("plan"):
            plant, given = read_feasible_plan(scenario.problem, scenario.plan, limits)
        else:
            validate(scenario.problem, limits)
            plant, given = build_plant(scenario.problem), None
    except InvalidInputError as error:
        raise InvalidInputError(under(place, error.faults)) from None
    require_features(plant.features, FEATURES, "Scenarios")
    variant = Variant(scenario.name, scenario.problem, without_change_costs(plant))
    if given:
        variant.offer(given.decisions, scenario.name)
    return variant


def _take_proofs(result: ScenarioResult, scenario: Scenario, variant: Variant) -> list[Fault]:
    """Sets the bound and `infeasible`, unless they do not hold here. Returns why not."""
    name = quoted(scenario.name)
    if scenario.infeasible:
        result.infeasible = variant.plan is None
        return [] if result.infeasible else [Fault("infeasible", f"{name} has a plan after all")]
    if not scenario.HasField("bound"):
        return []
    if build_plant(scenario.problem).processes.change_cost.any():
        words = (
            "was planned with charges for changes, so nothing is proved of its cost without them"
        )
        return [Fault("bound", f"{name} {words}")]
    if bound_exceeds_cost(scenario.bound, variant.cost):
        return [Fault("bound", f"is above the cost of a plan for {name}, and so is left out")]
    result.bound = min(max(scenario.bound, 0.0), variant.cost)
    return []
