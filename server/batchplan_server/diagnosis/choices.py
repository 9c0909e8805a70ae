"""Why a plan takes none of the ways that it might have: a rule forbids it, or it costs more."""

from collections.abc import Iterator

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import Reason
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.trials.trial import DUST, Trial
from batchplan_server.diagnosis.ways import Way, Wish, distinct, no_process, way_by
from batchplan_server.domain.problem.plant import NONE
from batchplan_server.domain.sentences import Sentence, Words, figure, sentence_of
from batchplan_server.domain.wording import listed

_PARTS = {
    "backlog": "late delivery",
    "changeovers": "tank changeovers",
    "lost_sales": "lost sales",
    "safety_stock": "missing safety stock",
}


def why_not(room: Room, wish: Wish) -> list[Reason]:
    """What blocks the ways that would pay. If there are none, what the best open way costs."""
    ways = [way_by(room, wish, process) for process, _ in row(room.makers, wish.item)]
    if not ways:
        return [no_process(room, wish.item)]
    blocked = [way for way in ways if way.trial.obstacles]
    free = [way for way in ways if not way.trial.obstacles]
    best = min(free, key=lambda way: way.trial.cost / way.quantity, default=None)
    paying = [way for way in blocked if way.trial.cost < 0]
    if best is None:
        return distinct(reason for way in paying or blocked for reason in way.trial.obstacles)
    if best.trial.cost < 0:
        paying = []
    reasons = distinct(reason for way in paying for reason in way.trial.obstacles)
    # For demand that goes short, a dearer way out is worth knowing too.
    if not reasons or wish.delivery:
        reasons += _choice(room, wish, best)
    return reasons


def why_not_by(room: Room, wish: Wish, process: int) -> list[Reason]:
    way = way_by(room, wish, process)
    return way.trial.obstacles or list(_choice(room, wish, way))


def _weighed(trial: Trial, run: tuple[int, int], offer: Words) -> Reason:
    """What a trial that breaks no rule would add and save, under the rule that costs most."""
    plant, (process, start) = trial.room.plant, run
    money = {part: cost for part, cost in trial.costs.items() if part != "changes"}
    added = {part: cost for part, cost in money.items() if cost > DUST}
    saved = {part: -cost for part, cost in money.items() if cost < -DUST}
    words = offer + ", which would cost " + _amount(trial, "added_cost", added, "more for")
    words += " and save " + _amount(trial, "saved_cost", saved, "on")
    rule, name, net = "cost", plant.processes.ids[process], sum(money.values())
    noise = DUST * max(1.0, sum(added.values()))
    if net > noise:
        words += ": a choice of cost"
        dearest, setup = (
            max(added, key=added.__getitem__, default=""),
            plant.processes.setup[process],
        )
        if dearest == "setups" and setup != NONE:
            rule, name = "setup", plant.setups.ids[setup]
        elif dearest == "cleaning" and trial.sequences:
            rule, name = "cleaning_rules", plant.reactors.ids[next(iter(trial.sequences))[0]]
    elif trial.costs["changes"] > DUST and trial.cost >= -noise:
        rule = "baseline"
        words += ", but has a change penalty of " + figure("change_penalty", trial.costs["changes"])
    else:
        words += ", so a cheaper plan exists" if net < -noise else ", so either will do"
    return Reason(rule=rule, id=name, period=plant.periods[start], **words.fields())


def _choice(room: Room, wish: Wish, way: Way) -> Iterator[Reason]:
    plant, (process, start) = room.plant, way.run
    offer = f"{quoted(plant.processes.ids[process])} could supply "
    words = offer + room.quantity("quantity", wish.item, way.quantity)
    moves = wish.instead_of in way.trial.runs
    words += f"{'' if moves else ' more'} in {quoted(plant.periods[wish.period])}"
    words += " instead" if moves else ""
    if len(way.trial.changes()) > 1 + moves and row(plant.processes.components, process):
        words += ", with its components"
    yield _weighed(way.trial, (process, start), words)
    for position, limit in enumerate(way.limits):
        words = ("and " if position else "not all of it, as ") + sentence_of(limit)
        yield Reason(rule=limit.rule, id=limit.id, period=limit.period, **words.fields())


def _amount(trial: Trial, name: str, parts: dict[str, float], link: str) -> Sentence:
    names = [_PARTS.get(part, part) for part in sorted(parts, key=lambda part: -parts[part])]
    amount = trial.room.money(name, sum(parts.values()))
    return amount + f" {link} {listed(names)}" if names else amount
