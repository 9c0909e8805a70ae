"""Runs HiGHS on a program. Every call has a solver of its own, on one thread."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from batchplan_server.domain.problem.plant import Floats
from batchplan_server.model.program import Program

Settings = Mapping[str, bool | int | float | str]

NO_PRESOLVE: Settings = {"presolve": "off"}
INTERIOR_POINT: Settings = {"solver": "ipm"}
# HiGHS's own searches for solutions cost more than they save on a small program, or with a start.
NO_HEURISTICS: Settings = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
}
# For a program with few integer columns, where nothing is to be proved: cheap nodes.
BRANCHING: Settings = {
    **NO_HEURISTICS,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
# For one with too many to branch on: the root node alone, with RINS and RENS.
ROOT_HEURISTICS: Settings = {
    **NO_HEURISTICS,
    "mip_heuristic_effort": 0.05,
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True,
    "mip_pscost_minreliable": 0,
    "mip_max_nodes": 1,
}
FIRST_SOLUTION: Settings = {"mip_max_improving_sols": 1}


class Status(Enum):
    OPTIMAL = auto()  # within the gap asked for
    INFEASIBLE = auto()
    UNFINISHED = auto()


@dataclass(frozen=True)
class Result:
    status: Status
    point: Floats | None = None  # the best solution, if there is one
    bound: float = -np.inf  # on the program that was solved
    duals: Floats | None = None  # of the rows, for an optimal linear program


@dataclass(frozen=True)
class Watch:
    """Follows a solve. A linear one has no bound to tell, and is slower for being watched."""

    proceed: Callable[[float], bool]  # is told the bound now and then; False ends the solve
    found: Callable[[Floats], object] | None = None  # is given each better solution
    hint: Callable[[], Floats | None] | None = None  # is asked for solutions found elsewhere


class Solver:
    """One program in HiGHS. A linear one can be solved again after changes, from its basis."""

    def __init__(self, program: Program, settings: Settings | None = None) -> None:
        self._is_linear = not program.integer.any()
        self._highs = highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **(settings or {})}.items():
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refused the option {name}={value}")
        matrix = program.matrix
        status = highs.passModel(
            *(len(program.cost), matrix.shape[0], matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.offset),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
        )
        self._refused = status == highspy.HighsStatus.kError

    def add_rows(self, rows: sparse.csr_array, at_least: Floats) -> None:
        at_most = np.full(len(at_least), np.inf)
        self._highs.addRows(
            len(at_least), at_least, at_most, rows.nnz, rows.indptr, rows.indices, rows.data
        )

    def run(
        self, seconds: float, start: Floats | None = None, watch: Watch | None = None
    ) -> Result:
        """Solves for about this long: HiGHS can overrun."""
        highs = self._highs
        if self._refused or seconds <= 0:
            return Result(Status.UNFINISHED)
        # The limit is on all the runs of one solver together.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        if watch:
            self._subscribe(watch)
        if start is not None:  # last, because changing the model forgets it
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()
        return self._result()

    def _subscribe(self, watch: Watch) -> None:
        def check_in(event: Any) -> None:
            event.interrupt(not watch.proceed(event.data_out.mip_dual_bound))

        if self._is_linear:
            for callback in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(not watch.proceed(-np.inf)))
            return

        def take_hint(event: Any) -> None:
            if watch.hint and (point := watch.hint()) is not None:
                event.data_in.setSolution(point)

        self._highs.cbMipInterrupt.subscribe(check_in)
        self._highs.cbMipUserSolution.subscribe(take_hint)
        if found := watch.found:
            # HiGHS reuses the callback's array.
            self._highs.cbMipImprovingSolution.subscribe(
                lambda event: found(np.array(event.data_out.mip_solution))
            )

    def _result(self) -> Result:
        state, info = self._highs.getModelStatus(), self._highs.getInfo()
        states = highspy.HighsModelStatus
        # No cost is negative, so no program here is unbounded.
        if state in (states.kInfeasible, states.kUnboundedOrInfeasible):
            return Result(Status.INFEASIBLE)
        status = Status.OPTIMAL if state == states.kOptimal else Status.UNFINISHED
        solution = self._highs.getSolution()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        point = np.array(solution.col_value) if feasible or status is Status.OPTIMAL else None
        if not self._is_linear:
            sound = state in (
                states.kOptimal,
                states.kTimeLimit,
                states.kInterrupt,
                states.kSolutionLimit,
            )
            return Result(status, point, info.mip_dual_bound if sound else -np.inf)
        if status is Status.OPTIMAL:
            return Result(status, point, info.objective_function_value, np.array(solution.row_dual))
        return Result(status)


def solve(
    program: Program,
    seconds: float,
    *,
    gap: float = 0.0,
    start: Floats | None = None,
    watch: Watch | None = None,
    settings: Settings | None = None,
) -> Result:
    """Solves a linear or mixed-integer program once, to a relative `gap`."""
    chosen = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, **(settings or {})}
    return Solver(program, chosen).run(seconds, start, watch)


def solve_confirmed(
    program: Program,
    seconds: float,
    *,
    gap: float = 0.0,
    start: Floats | None = None,
    watch: Watch | None = None,
) -> Result:
    """For where "infeasible" counts as a proof: presolve has been wrong about it."""
    until = time.monotonic() + seconds
    result = solve(program, seconds, gap=gap, start=start, watch=watch)
    if result.status is not Status.INFEASIBLE:
        return result
    return solve(program, until - time.monotonic(), gap=gap, watch=watch, settings=NO_PRESOLVE)


def settle(program: Program, point: Floats, seconds: float) -> Floats | None:
    """The point with its integer columns rounded and the others at their best, if there is one."""
    held = np.flatnonzero(program.integer)
    flows = program.fixing(held, np.round(point[held])).relaxed()
    return solve(flows, seconds, settings={"primal_feasibility_tolerance": 1e-9}).point
