"""Puts what the searches for the least easing found into the plant's words."""

from collections.abc import Iterator, Sequence

import numpy as np

from batchplan.errors import quoted
from batchplan.v1 import diagnosis_pb2 as contract
from batchplan.v1.diagnosis_pb2 import Conflict, Remedy, RemedyKind, Shortage
from batchplan.v1.problem_pb2 import CleaningRule
from batchplan_server.diagnosis.disposals import disposals
from batchplan_server.diagnosis.easing.demand import cuts_of_orders
from batchplan_server.diagnosis.easing.easing import Eased
from batchplan_server.diagnosis.easing.rules import split_amounts
from batchplan_server.diagnosis.easing.search import EasingSearch
from batchplan_server.diagnosis.obstacles import Obstacles
from batchplan_server.domain.plan.campaigns import campaigns_of
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.problem.plant import Floats, Plant
from batchplan_server.domain.sentences import (
    Sentence,
    Words,
    clauses,
    enumerated,
    figure,
    sentence_of,
)
from batchplan_server.domain.wording import listed, number

MOST_ADDITIONS, MOST_REASONS = 30, 5  # that a description lists
# What is added, to what, and the table that has its ids.
_REMEDIES = {
    contract.REMEDY_KIND_REACTOR_HOURS: ("reactor hours", "on", "reactors"),
    contract.REMEDY_KIND_MATERIAL_SUPPLY: ("of material supply", "of", "materials"),
    contract.REMEDY_KIND_TANK_CAPACITY: ("of tank capacity", "in tank", "tanks"),
    contract.REMEDY_KIND_ITEM_STORAGE: ("of room in further tanks", "for", "tanks"),
}


def certainty(proved: bool) -> str:
    return "proved least" if proved else "the least found, not proved least"


def shortages(plant: Plant, eased: Eased) -> list[Shortage]:
    found = {
        (item, t): Shortage(item=plant.items.ids[item], period=plant.periods[t], quantity=quantity)
        for item, t, quantity in _cells(eased.amounts)
    }
    orders, cuts = plant.orders, cuts_of_orders(plant, eased.plant)
    for order in np.flatnonzero(cuts):
        shortage = found[orders.item[order], orders.period[order]]
        shortage.orders.add(order=orders.ids[order], quantity=cuts[order])
    return list(found.values())


def remedy(kind: RemedyKind.ValueType, search: EasingSearch, eased: Eased) -> Remedy:
    if kind == contract.REMEDY_KIND_FORBIDDEN_CHANGES:
        return _allowed_changes(search, eased)
    what, preposition, table = _REMEDIES[kind]
    ids = getattr(eased.plant, table).ids
    amounts = (
        eased.amounts if search.is_small or search.proved else search.easing.with_margin(eased)
    )
    found = Remedy(
        kind=kind, total=amounts.sum(), proved_least=search.proved, least_found=eased.total
    )
    each = []
    for row, period, amount in _cells(amounts):
        name, when = ids[row], eased.plant.periods[period]
        found.additions.add(id=name, period=when, amount=amount)
        each.append(f"{number(amount)} {preposition} {quoted(name)} in {quoted(when)}")
    note = certainty(search.proved)
    if found.total > found.least_found:
        note = f"{number(found.least_found)} is {note}; the rest is a margin for replanning"
    found.description = (
        f"Add {number(found.total)} {what} ({note}): {listed(each, MOST_ADDITIONS)}."
    )
    return found


def _allowed_changes(search: EasingSearch, eased: Eased) -> Remedy:
    plant, total = search.easing.plant, eased.total
    found = Remedy(
        kind=contract.REMEDY_KIND_FORBIDDEN_CHANGES,
        total=total,
        proved_least=search.proved,
        least_found=total,
    )
    for reactor, period, count in _cells(eased.amounts):
        found.additions.add(
            id=plant.reactors.ids[reactor], period=plant.periods[period], amount=count
        )
    made, each = campaigns_of(plant, eased.decisions), []
    for n in np.flatnonzero(made.forbidden):
        rule = CleaningRule(
            from_family=plant.cleanings.state_family[made.previous[n]],
            to_family=plant.cleanings.pair_family[made.pair[n]],
            reactor=plant.reactors.ids[made.reactor[n]],
            hours=made.hours[n],
            cost=made.cost[n],
        )
        if rule not in found.cleaning_rules:
            found.cleaning_rules.append(rule)
        place = f"after {quoted(rule.from_family)}" if rule.from_family else "first"
        each.append(
            f"{quoted(rule.to_family)} {place} on {quoted(rule.reactor)} in "
            f"{quoted(plant.periods[made.period[n]])} ({number(rule.hours)} hours of cleaning)"
        )
    what = "a forbidden change" if total == 1 else f"{number(total)} forbidden changes"
    note = certainty(search.proved)
    found.description = f"Allow {what} of family ({note}): {listed(each, MOST_ADDITIONS)}."
    return found


def conflicts(plant: Plant, eased: Eased) -> Iterator[Conflict]:
    decisions, usage = eased.decisions, usage_of(plant, eased.decisions)
    obstacles = Obstacles(plant, decisions, usage)
    fewer, lower, higher = split_amounts(plant, eased.amounts)
    for process, period, amount in _cells(fewer):
        has_quantity = plant.processes.firm_unfilled[process, period] > 0
        also = ", and their quantity in proportion" if has_quantity else ""
        yield _conflict(
            contract.CONFLICT_KIND_COMMITMENT,
            plant.processes.ids[process],
            plant.periods[period],
            amount,
            ("committed batches", "fall", figure("amount", amount, exact=True) + also),
            _against_commitment(obstacles, process, period),
        )
    for item, period, amount in _cells(lower):
        for kind, name, limit in (
            (contract.CONFLICT_KIND_SAFETY_STOCK, "safety stock", plant.items.hard_safety_stock),
            (contract.CONFLICT_KIND_FINAL_STOCK, "final stock", plant.items.hard_final_stock),
        ):
            if (fall := amount - (plant.items.min_stock - limit)[item, period]) > 0:
                yield _conflict(
                    kind,
                    plant.items.ids[item],
                    plant.periods[period],
                    fall,
                    (name, "fall", figure("amount", fall, plant.items.units[item], exact=True)),
                    _against_safety_stock(obstacles, item, period),
                )
    causes: dict[tuple[str, str], list[Sentence]] = {}
    for disposal in disposals(obstacles.room, higher > 0):
        causes.setdefault((disposal.item, disposal.period), []).append(sentence_of(disposal))
    for item, period, amount in _cells(higher):
        name, when = plant.items.ids[item], plant.periods[period]
        yield _conflict(
            contract.CONFLICT_KIND_MAX_DISPOSAL,
            name,
            when,
            amount,
            ("max_disposal", "rise", figure("amount", amount, plant.items.units[item], exact=True)),
            ["there is no way to keep " + cause for cause in causes.get((name, when), [])],
        )


def _conflict(
    kind: contract.ConflictKind.ValueType,
    name: str,
    when: str,
    amount: float,
    change: tuple[str, str, Sentence],
    why: Sequence[Words],
) -> Conflict:
    rule, verb, by = change
    words = f"The {rule} of {quoted(name)} in {quoted(when)} must {verb} by " + by
    words += ": " + clauses(why, MOST_REASONS) + "." if why else "."
    return Conflict(kind=kind, id=name, period=when, amount=amount, **words.fields())


def _against_commitment(obstacles: Obstacles, process: int, period: int) -> list[Words]:
    room, cell = obstacles.room, (process, period)
    plant, processes = room.plant, room.plant.processes
    batches = max(processes.committed[cell] - room.decisions.batches[cell], 0.0)
    firm = processes.committed[cell] - processes.firm_unfilled[cell]
    lacking = obstacles.lacking(cell, batches, firm - room.filled[cell], levels=1)
    why: list[Words] = [sentence_of(reason) for reason in lacking]
    if any(reason.rule in ("hours", "cleaning_rules") for reason in lacking):
        shares = processes.hours @ processes.hours[[process]].T
        rivals = shares.toarray().ravel() * processes.committed[:, period] > 0
        names = [
            quoted(processes.ids[other]) for other in np.flatnonzero(rivals) if other != process
        ]
        if names:
            why.append("its reactors also have commitments of " + enumerated(names, MOST_REASONS))
    most = processes.max_batches[process, period]
    if processes.committed[process, period] > most:
        why.append("its max_batches is " + figure("max_batches", most, exact=True))
    if not why and (plant.items.max_disposal[processes.item[process]] < np.inf).all():
        why.append("its output could be neither kept nor disposed of within max_disposal")
    return why


def _against_safety_stock(obstacles: Obstacles, item: int, period: int) -> list[Words]:
    plant, decisions = obstacles.room.plant, obstacles.room.decisions
    items, tanks, unit = plant.items, plant.tanks, plant.items.units[item]
    wanted, most = items.min_stock[item, period], items.max_stock[item, period]
    own = tanks.pair_tank[tanks.pair_item == item]
    held = decisions.tank_item[own, period]
    taken = (held != item) & (decisions.tank_level[own, period] > 0)
    room = tanks.capacity[own[~taken], period].sum()
    if wanted > most:
        return ["its max_stock is " + figure("max_stock", most, unit, exact=True)]
    if items.in_tanks[item] and wanted > room:
        others = [
            f"tank {quoted(tanks.ids[q])} is needed for {quoted(items.ids[i])}"
            for q, i in zip(own[taken], held[taken], strict=True)
        ]
        return ["it has tank room for " + figure("room", room, unit, exact=True), *others]
    return [sentence_of(reason) for reason in obstacles.of_item(item, period)]


def _cells(amounts: Floats) -> list[tuple[int, int, float]]:
    return [(row, t, float(amounts[row, t])) for row, t in np.argwhere(amounts > 0).tolist()]
