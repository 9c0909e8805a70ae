"""Follows each run's output through every level, to the demand that it serves."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import (
    DESTINATION_KIND_CLOSING_STOCK,
    DESTINATION_KIND_DEMAND,
    DESTINATION_KIND_DISPOSAL,
    Destination,
    DestinationKind,
    RunPurpose,
)
from batchplan_server.analysis.explain.pegging import Peg, Run
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.domain.plan.decisions import Decisions
from batchplan_server.domain.problem.plant import Plant
from batchplan_server.domain.sentences import figure
from batchplan_server.domain.wording import listed

_WORDS = {
    DESTINATION_KIND_DEMAND: "demand for",
    DESTINATION_KIND_DISPOSAL: "disposal of",
    DESTINATION_KIND_CLOSING_STOCK: "closing stock of",
}


class _End(NamedTuple):
    kind: DestinationKind.ValueType
    period: int
    item: int


@dataclass
class _Share:
    quantity: float = 0.0
    via: set[int] = field(default_factory=set)


_Ends = dict[_End, _Share]


def purposes(
    plant: Plant, decisions: Decisions, pegs: list[list[Peg]], scope: Scope
) -> Iterator[RunPurpose]:
    """Of the runs that yield an item in scope, or whose output ends as one."""
    processes, batches = plant.processes, decisions.batches
    ends = _trace(plant, pegs)
    units = dict(zip(plant.items.ids, plant.items.units, strict=True))
    for process, period in np.argwhere((batches > 0) & scope.periods).tolist():
        outputs = ends[Run(process, period)]
        items = [processes.item[process], *outputs, *(e.item for o in outputs.values() for e in o)]
        if not scope.items[items].any():
            continue
        purpose = RunPurpose(
            process=processes.ids[process],
            period=plant.periods[period],
            batches=batches[process, period],
            item=plant.items.ids[processes.item[process]],
            quantity=decisions.quantity[process, period],
            destinations=_destinations(plant, outputs),
        )
        purpose.description = _describe(purpose, units)
        yield purpose


def _trace(plant: Plant, pegs: list[list[Peg]]) -> dict[Run, dict[int, _Ends]]:
    """The ends of each output of each run. A component follows its consumer's main output."""
    main = plant.processes.item.tolist()
    ends: dict[Run, dict[int, _Ends]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(_Share))
    )
    # Consumers come before their components. Co-products have no such order, so they come last.
    ordered = [(item, peg) for item in np.argsort(plant.levels).tolist() for peg in pegs[item]]
    ordered.sort(key=lambda pair: pair[0] != main[pair[1].run.process])
    for item, (run, use, quantity) in ordered:
        mine = ends[run][item]
        if use.kind == "delivered":
            mine[_End(DESTINATION_KIND_DEMAND, use.due, item)].quantity += quantity
        elif use.kind == "disposed":
            mine[_End(DESTINATION_KIND_DISPOSAL, use.period, item)].quantity += quantity
        elif use.kind == "kept":
            mine[_End(DESTINATION_KIND_CLOSING_STOCK, use.period, item)].quantity += quantity
        else:
            product = main[use.consumer]
            _pass_on(quantity, product, dict(ends[Run(use.consumer, use.period)][product]), mine)
    return ends


def _pass_on(quantity: float, product: int, theirs: _Ends, mine: _Ends) -> None:
    total = sum(share.quantity for share in theirs.values())
    for end, share in theirs.items():
        mine[end].quantity += quantity * share.quantity / total
        mine[end].via |= (share.via | {product}) - {end.item}


def _destinations(plant: Plant, outputs: dict[int, _Ends]) -> Iterator[Destination]:
    ids = plant.items.ids
    for output, ends in outputs.items():
        for end, share in sorted(ends.items()):
            yield Destination(
                kind=end.kind,
                item=ids[end.item],
                period=plant.periods[end.period],
                output=ids[output],
                quantity=share.quantity,
                via=[ids[i] for i in sorted(share.via, key=lambda i: (-plant.levels[i], i))],
            )


def _describe(purpose: RunPurpose, units: dict[str, str]) -> str:
    def amount(quantity: float, item: str) -> str:
        return str(figure("quantity", quantity, units[item]))

    ends = []
    for end in sorted(purpose.destinations, key=lambda end: -end.quantity):
        what = "" if end.output == purpose.item else f" of co-product {quoted(end.output)}"
        via = f" through {listed([quoted(name) for name in end.via], 3)}" if end.via else ""
        where = f"{_WORDS[end.kind]} {quoted(end.item)} in {quoted(end.period)}"
        ends.append(f"{amount(end.quantity, end.output)}{what} to {where}{via}")
    return (
        f"{quoted(purpose.process)} in {quoted(purpose.period)} yields "
        f"{amount(purpose.quantity, purpose.item)} of {quoted(purpose.item)}: {listed(ends, 4)}"
    )
