"""Why this plan?"""

from collections.abc import Iterable

from batchplan.catalogue.features import BASIC
from batchplan.catalogue.support import require_features
from batchplan.errors import Fault
from batchplan.messages import findings
from batchplan.v1.questions_pb2 import ExplainRequest, ExplainResponse, RunPurpose
from batchplan_server.analysis.answer_size import check_answer_size
from batchplan_server.analysis.explain.bottlenecks import bottlenecks
from batchplan_server.analysis.explain.campaigns import savings
from batchplan_server.analysis.explain.late_orders import late_orders, overdue
from batchplan_server.analysis.explain.part_batches import part_batches
from batchplan_server.analysis.explain.pegging import peg
from batchplan_server.analysis.explain.prices import estimate_prices
from batchplan_server.analysis.explain.purposes import purposes
from batchplan_server.analysis.explain.scope import scope_of
from batchplan_server.analysis.explain.timings import timings
from batchplan_server.analysis.given_plans import read_feasible_plan
from batchplan_server.diagnosis.disposals import disposals
from batchplan_server.diagnosis.obstacles import Obstacles
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.support.limits import Limits

FEATURES = BASIC


def explain(request: ExplainRequest, limits: Limits) -> ExplainResponse:
    plant, given = read_feasible_plan(request.problem, request.plan, limits)
    require_features(plant.features, FEATURES, "Explain")
    scope = scope_of(request, plant)
    decisions, warnings = given.decisions, [*given.warnings, *overdue(request.problem)]
    obstacles = Obstacles(plant, decisions, usage_of(plant, decisions))
    room, pegs = obstacles.room, peg(plant, decisions)
    runs = _within_limit(purposes(plant, decisions, pegs, scope), limits)
    due = int(scope.cells[plant.orders.item, plant.orders.period].sum())
    late = list(late_orders(request.problem, room, scope))
    response = ExplainResponse(
        runs=runs,
        disposals=disposals(room, scope.cells),
        timings=timings(room, pegs, scope),
        part_batches=part_batches(obstacles, scope),
        campaigns=savings(room, scope),
        late_orders=late,
        orders_due=due,
        on_time_share=(due - len(late)) / due if due else None,
    )
    if not request.items:
        if (prices := estimate_prices(plant)) is None:
            words = "there was no time to estimate what more is worth"
            warnings.append(Fault("bottlenecks", words))
        response.bottlenecks.extend(bottlenecks(room, prices, scope))
    response.warnings.extend(findings(warnings))
    return response


def _within_limit(runs: Iterable[RunPurpose], limits: Limits) -> list[RunPurpose]:
    """Runs are most of a large answer, so one that cannot be sent is refused before the rest."""
    kept, size = [], 0
    for run in runs:
        kept.append(run)
        size += run.ByteSize()
        check_answer_size(ExplainResponse, size, limits)
    return kept
