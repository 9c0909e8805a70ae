"""What stands in the way of promising more, with the rest of the answer's plan as it is."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import Reason
from batchplan_server.analysis.promise.inquiry import Answer, Inquiry
from batchplan_server.diagnosis.obstacles import Obstacles
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.trials.trial import Delivery
from batchplan_server.diagnosis.ways import Wish, way_by
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.problem.plant import NONE
from batchplan_server.domain.sentences import Sentence, Words, figure, sentence_of


def limits_of(inquiry: Inquiry, answer: Answer) -> list[Reason]:
    """One for each thing, in the latest period in which it is in the way."""
    if answer.earliest == inquiry.period:
        return []
    repeats: dict[tuple[str, str], dict[str, Reason]] = defaultdict(dict)
    for reason in _reasons(inquiry, answer):
        repeats[reason.rule, reason.id].setdefault(reason.period, reason)
    limits = []
    for latest, *earlier in (by_period.values() for by_period in repeats.values()):
        words = sentence_of(latest)
        if len(earlier) == 1:
            words += f"; it is in the way in {quoted(earlier[0].period)} too"
        elif earlier:
            words += (
                "; it is in the way in " + figure("periods", len(earlier)) + " earlier periods too"
            )
        limits.append(
            Reason(rule=latest.rule, id=latest.id, period=latest.period, **words.fields())
        )
    if not limits and not answer.is_quantity_proved:
        short = "only the time: nothing else was found in the way of more, so allow longer"
        limits.append(Reason(rule="no_time", description=short))
    return limits


def _reasons(inquiry: Inquiry, answer: Answer) -> Iterator[Reason]:
    """Goes back from the period that is asked for, as far as stock could be kept from."""
    plant, decisions = inquiry.plant_with(inquiry.at_once(answer.quantity)), answer.decisions
    obstacles = Obstacles(plant, decisions, usage_of(plant, decisions))
    for period in range(inquiry.period, -1, -1):
        if period < inquiry.period and (reason := _no_keeping(inquiry, answer, period)):
            yield reason
            break
        yield from obstacles.of_item(inquiry.item, period) or _blocking(
            obstacles.room, inquiry, period, inquiry.quantity - answer.quantity
        )
    yield from _held_stock(inquiry, answer)


def _no_keeping(inquiry: Inquiry, answer: Answer, period: int) -> Reason | None:
    """Why no more of the item can be kept from this period's end."""
    items, tanks, item = inquiry.plant.items, inquiry.plant.tanks, inquiry.item
    name, when = quoted(items.ids[item]), quoted(inquiry.plant.periods[period])
    stock, own = answer.decisions.stock[item, period], tanks.pair_tank[tanks.pair_item == item]
    is_open = np.isin(answer.decisions.tank_item[own, period], (item, NONE))
    if 0 < (life := items.shelf_life[item]) < inquiry.period - period:
        words = f"what is made in {when} or before would be past its shelf life of "
        return _reason(inquiry, "shelf_life", period, words + figure("periods", life))
    if not exceeds(items.max_stock[item, period], stock) and items.max_stock[item, period] < np.inf:
        words = f"no more of {name} can be kept from {when}: its stock may be at most "
        return _reason(inquiry, "max_stock", period, words + _amount(inquiry, stock))
    if items.in_tanks[item] and not exceeds(tanks.capacity[own[is_open], period].sum(), stock):
        why = (
            "its tanks are full, out of service or hold other items"
            if len(own)
            else "it has no tank"
        )
        return _reason(
            inquiry, "storage", period, f"no more of {name} can be kept from {when}: {why}"
        )
    return None


def _blocking(room: Room, inquiry: Inquiry, period: int, rest: float) -> Iterator[Reason]:
    """Where a process has the hours and the inputs, what it yields may still have nowhere to go."""
    item, name = inquiry.item, inquiry.plant.items.ids[inquiry.item]
    delivery = Delivery(item, inquiry.period, rest, "new")
    for process, size in row(room.makers, item):
        way = way_by(room, Wish(item, period, min(rest, size), delivery=delivery), process)
        for reason in way.trial.obstacles or way.limits:
            if (reason.rule, reason.id) != ("demand", name):
                yield reason
            elif period < inquiry.period:  # it was made, and disposed of before it was due
                when = quoted(inquiry.plant.periods[period])
                words = f"a further batch of {quoted(name)} cannot all be kept from {when}"
                yield _reason(inquiry, "storage", period, words)


def _held_stock(inquiry: Inquiry, answer: Answer) -> Iterator[Reason]:
    """Stock that is there at the period's end, and yet cannot be given."""
    items, item, period = inquiry.plant.items, inquiry.item, inquiry.period
    spare = answer.decisions.stock[item, period:] - items.min_stock[item, period:]
    if exceeds(spare[0], 0.0) and not exceeds(spare.min(), 0.0):
        last = quoted(inquiry.plant.periods[period + int(spare.argmin())])
        words = _amount(inquiry, spare[0]) + f" in stock is needed by {last}"
        yield _reason(inquiry, "demand", period, words)
    if (least := items.min_stock[item, period]) > 0:
        yield _reason(
            inquiry, "safety_stock", period, _amount(inquiry, least) + " must stay in stock"
        )


def _amount(inquiry: Inquiry, quantity: float) -> Sentence:
    return figure("quantity", quantity, inquiry.plant.items.units[inquiry.item])


def _reason(inquiry: Inquiry, rule: str, period: int, words: Words) -> Reason:
    name, when = inquiry.plant.items.ids[inquiry.item], inquiry.plant.periods[period]
    return Reason(rule=rule, id=name, period=when, **(Sentence() + words).fields())
