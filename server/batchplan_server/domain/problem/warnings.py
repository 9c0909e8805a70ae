"""Which warnings are shown: those that the problem has not accepted, and few of each kind."""

from collections.abc import Iterable

from batchplan.accepted import path_of, paths_covering
from batchplan.catalogue.problem import LISTS
from batchplan.errors import Fault
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.problem.warning_kinds import warnings_by_kind
from batchplan_server.domain.wording import listed, place

_MOST_OF_A_KIND = 5


def warnings_of(problem: Problem) -> list[Fault]:
    """The first few warnings of each kind in full, and one more that sums up the rest."""
    kinds = warnings_by_kind(problem)
    stale = [
        Fault(f"accepted_warnings[{position}]", "covers no warning; correct it, or remove it")
        for position in _stale(problem, kinds)
    ]
    warnings = []
    for kind in (*(not_accepted(problem, kind) for kind in kinds), stale):
        if len(kind) > _MOST_OF_A_KIND + 1:
            rest = [warning.field for warning in kind[_MOST_OF_A_KIND:]]
            table = rest[0].partition("[")[0]
            kind[_MOST_OF_A_KIND:] = [Fault(table, f"likewise {listed(rest, most=3)}")]
        warnings += kind
    return warnings


def not_accepted(problem: Problem, warnings: Iterable[Fault]) -> list[Fault]:
    accepted = set(map(path_of, problem.accepted_warnings))
    return [each for each in warnings if accepted.isdisjoint(paths_covering(each.field))]


def drop_stale_acceptances(problem: Problem) -> None:
    """After a roll. Other periods are frozen now, of which nobody has said that they are idle."""
    if accepted := problem.accepted_warnings:
        stale = set(_stale(problem, warnings_by_kind(problem)))
        for position in reversed(range(len(accepted))):
            if position in stale or path_of(accepted[position]) == "frozen_periods":
                del accepted[position]


def _stale(problem: Problem, kinds: list[list[Fault]]) -> list[int]:
    """The accepted warnings that cover nothing now, and would hide a later mistake."""
    if not problem.accepted_warnings:
        return []
    fields = [warning.field for kind in kinds for warning in kind]
    # The reader of tables warns of these two, and all that can be seen here is that the row exists.
    fields += [
        f"{place(table, row.id)}.{column}"
        for column in {"id", "attributes"} & {a.column.lower() for a in problem.accepted_warnings}
        for table in LISTS
        for row in getattr(problem, table)
    ]
    covered = {path for field in fields for path in paths_covering(field)}
    return [n for n, each in enumerate(problem.accepted_warnings) if path_of(each) not in covered]
