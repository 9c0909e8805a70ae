"""The state of one solve, and the rules by which it becomes a stream of messages.

Nothing queues here: each message is made from the newest state at the moment that it is asked for.
"""

import math
from copy import copy

from batchplan.errors import Fault
from batchplan.messages import OPTIMAL_GAP, findings, state_gap
from batchplan.v1 import solve_pb2
from batchplan.v1.diagnosis_pb2 import Diagnosis
from batchplan.v1.solve_pb2 import Outcome, PartSummary, SolveResponse, Summary
from batchplan_server.domain.updates import (
    Bounded,
    Diagnosed,
    Finished,
    Refuted,
    Retracted,
    Staged,
    Worked,
    gap,
)
from batchplan_server.worker.messages import Accepted, Planned
from batchplan_server.worker.timing import HEARTBEAT, INTERVAL

# A solver's bound can pass the best cost by a rounding error. Until the end it is sent lower by
# this share, so that it need neither fall nor exceed the cost of a later plan.
_ROUNDING = 1e-7
_OUT_OF_TIME = solve_pb2.OUTCOME_NO_PLAN, solve_pb2.STOP_REASON_DEADLINE
_CUT_SHORT = solve_pb2.STOP_REASON_DEADLINE, solve_pb2.STOP_REASON_STOPPED
_NEEDS_TIME = "A longer deadline may find a plan: none was found, and none is ruled out. "


class Progress:
    """All times are seconds on the deadline's clock."""

    def __init__(self, earlier: SolveResponse | None = None) -> None:
        self.best: Planned | None = None
        self.finished: Finished | None = None
        self._warnings: list[Fault] | None = None  # None until the request is accepted
        self._bound = -math.inf
        self._stage = "starting"
        self._refuted = False
        self._diagnosis: Diagnosis | None = None
        self._worked = Worked(())

        self._sequence = 0
        self._sent_plan: Planned | None = None
        self._sent_penalty = 0.0
        self._sent_bound = -math.inf
        self._sent_stage = ""
        self._has_news = False  # of the proof or the diagnosis
        self._sent_at = self._plan_sent_at = -math.inf

        if earlier and earlier.HasField("plan"):
            self.best = Planned(earlier.plan.SerializeToString(), earlier.plan.cost, earlier.source)
        if earlier and earlier.HasField("bound"):
            self._bound = self._sent_bound = earlier.bound
        if earlier:
            self._refuted = earlier.infeasible
            self._diagnosis = earlier.diagnosis if earlier.HasField("diagnosis") else None

    def record(self, update: object) -> None:
        match update:
            case Accepted(warnings):
                self._warnings = warnings
            case Planned(cost=cost) if cost < (self.best.cost if self.best else math.inf):
                self.best = update
            case Retracted():
                self._bound = self._sent_bound = 0.0
            case Bounded(bound) if math.isfinite(bound):
                self._bound = max(self._bound, float(bound))
            case Staged(stage):
                self._stage = stage
            case Refuted():
                self._refuted = self._has_news = True
            case Diagnosed(diagnosis):
                self._diagnosis, self._has_news = diagnosis, True
            case Worked():
                self._worked = update
            case Finished():
                self.finished = update

    @property
    def final_gap(self) -> float | None:
        if self.best is None or self._bound == -math.inf:
            return None
        return gap(self.best.cost, min(self._bound, self.best.cost))

    @property
    def outcome(self) -> Outcome.ValueType:
        if self.best is None:
            return solve_pb2.OUTCOME_INFEASIBLE if self._refuted else solve_pb2.OUTCOME_NO_PLAN
        proved = self.final_gap is not None and self.final_gap <= OPTIMAL_GAP
        return solve_pb2.OUTCOME_OPTIMAL if proved else solve_pb2.OUTCOME_FEASIBLE

    def next_due(self) -> float:
        """When the next message should go out, if nothing more happens."""
        if self._warnings is None:
            return math.inf
        if self._stage != self._sent_stage:
            return 0.0
        has_news = self._has_news or self._safe_bound() > self._sent_bound
        due = self._sent_at + (INTERVAL if has_news else HEARTBEAT)
        return min(due, self._plan_due())

    def message(self, elapsed: float) -> SolveResponse:
        """The next message of a solve that goes on."""
        response = self._message(elapsed, elapsed >= self._plan_due(), self._safe_bound())
        if self._has_news and (diagnosis := self._told_diagnosis()):
            response.diagnosis.CopyFrom(diagnosis)
        self._has_news = False
        return response

    def last_message(self, elapsed: float) -> SolveResponse:
        assert self.finished
        response = self._message(elapsed, self.best is not None, self._bound)
        response.summary.CopyFrom(
            Summary(
                outcome=self.outcome,
                stop_reason=self.finished.reason,
                detail=self.finished.detail,
                diagnosis=self._told_diagnosis(),
                parts=[PartSummary(**part._asdict()) for part in self._worked.parts],
            )
        )
        if (self.outcome, self.finished.reason) == _OUT_OF_TIME:
            response.summary.detail = self.finished.detail or "a longer deadline may find a plan"
        state_gap(response)
        return response

    def _told_diagnosis(self) -> Diagnosis | None:
        if self.best or self._diagnosis is None:
            return None
        told, words = copy(self._diagnosis), self._diagnosis.description.removeprefix(_NEEDS_TIME)
        is_cut_short = self.finished is None or self.finished.reason in _CUT_SHORT
        told.description = _NEEDS_TIME + words if is_cut_short and not self._refuted else words
        for figure in told.figures:
            figure.start += len(told.description) - len(self._diagnosis.description)
        return told

    def _plan_due(self) -> float:
        return math.inf if self.best is self._sent_plan else self._plan_sent_at + INTERVAL

    def _safe_bound(self) -> float:
        bound = self._bound - _ROUNDING * abs(self._bound)
        return min(bound, self.best.cost) if self.best else bound

    def _message(self, elapsed: float, with_plan: bool, bound: float) -> SolveResponse:
        self._sequence += 1
        self._sent_at, self._sent_stage = max(elapsed, self._sent_at), self._stage
        response = SolveResponse(sequence=self._sequence, stage=self._stage)
        response.infeasible = self._refuted and self.best is None
        response.elapsed.FromMicroseconds(round(self._sent_at * 1e6))
        if self._sequence == 1:
            response.warnings.extend(findings(self._warnings or ()))
        if with_plan and self.best:
            self._sent_plan, self._plan_sent_at = self.best, elapsed
            response.plan.SetInParent()
            response.plan.MergeFromString(self.best.plan)
            response.source, self._sent_penalty = self.best.source, response.plan.costs.changes
        self._sent_bound = max(self._sent_bound, bound)
        if self._sent_plan:
            response.cost, response.change_penalty = self._sent_plan.cost, self._sent_penalty
            self._sent_bound = min(self._sent_bound, response.cost)
        if self._sent_bound > -math.inf:
            response.bound = self._sent_bound
            if self._sent_plan and (share := gap(response.cost, response.bound)) is not None:
                response.gap = share
        return response
