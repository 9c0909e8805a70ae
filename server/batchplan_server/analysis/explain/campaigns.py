"""The cleanings that a campaign saves: by going on from the last, and by making ahead."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.questions_pb2 import CampaignSaving
from batchplan_server.analysis.explain.scope import Scope
from batchplan_server.analysis.explain.stretches import Stretches
from batchplan_server.diagnosis.trials.room import Room
from batchplan_server.domain.plan.violations import exceeds
from batchplan_server.domain.sentences import Sentence, enumerated, figure, joined

_Cleaning = tuple[float, float]  # its cost and its hours


def savings(room: Room, scope: Scope) -> Iterator[CampaignSaving]:
    plant, cleanings, campaigns = room.plant, room.plant.cleanings, room.usage.campaigns
    sequences, stretches = _Sequences(room), Stretches(room)
    members = cleanings.members.T.tocsr()
    running = {
        (cleanings.pair_family[k], t) for k, t in zip(campaigns.pair, campaigns.period, strict=True)
    }
    for n, (pair, period) in enumerate(zip(campaigns.pair, campaigns.period, strict=True)):
        family, holding = cleanings.pair_family[pair], defaultdict[int, float](float)
        processes = members.indices[members.indptr[pair] : members.indptr[pair + 1]]
        if not scope.periods[period] or not scope.items[plant.processes.item[processes]].any():
            continue
        for process in processes:
            for start, cost in _made_ahead(room, stretches, process, period):
                if (family, start) not in running:
                    holding[start] += cost
        words, saved = [], np.zeros(2)
        if cleanings.state_family[campaigns.previous[n]] == family and any(
            least := sequences.least(pair)
        ):
            saved += least
            words.append(
                "needs no cleaning, where a change to it takes at least " + _taken(room, least)
            )
        if not any(added := sequences.added(pair, set(holding))):
            holding.clear()
        covered = [plant.periods[start] for start in sorted(holding)]
        if covered:
            saved += added
            ahead = "makes ahead for " + enumerated([quoted(name) for name in covered], 4)
            ahead += ", where running it again would add cleaning of " + _taken(room, added)
            held = room.money("holding_cost", sum(holding.values()))
            words.append(ahead + "; holding its output costs " + held)
        if words:
            reactor, when = plant.reactors.ids[campaigns.reactor[n]], plant.periods[period]
            which = f"family {quoted(family)} on {quoted(reactor)} in {quoted(when)}"
            yield CampaignSaving(
                reactor=reactor,
                period=when,
                family=family,
                covered_periods=covered,
                saved_cost=saved[0],
                saved_hours=saved[1],
                holding_cost=sum(holding.values()),
                **(f"{which} " + joined(", and ", words)).fields(),
            )


def _taken(room: Room, cleaning: _Cleaning) -> Sentence:
    cost, hours = cleaning
    return figure("saved_hours", hours, "h") + " and a cost of " + room.money("saved_cost", cost)


def _made_ahead(
    room: Room, stretches: Stretches, process: int, period: int
) -> Iterator[tuple[int, float]]:
    """The later periods in which a run would have to start but for this one, each with the cost
    of holding what it would make."""
    plant, decisions, usage = room.plant, room.decisions, room.usage
    items, item, lead = plant.items, plant.processes.item[process], plant.processes.lead[process]
    # Of several runs that arrive together, the largest has the credit.
    if room.largest.get((item, period + lead)) != (process, period):
        return
    spare = decisions.stock[item] - items.wanted_stock[item]
    for t in stretches.of(item, period + lead)[1:]:
        used = usage.consumed[item, t] + decisions.delivered[item, t] - items.receipts[item, t]
        drawn = min(used, spare[t - 1], stretches.made[item, period + lead] - spare[t])
        if drawn > 0 and exceeds(drawn, 0.0):
            yield t - lead, drawn * items.holding_cost[item, period + lead : t].sum()


class _Sequences:
    def __init__(self, room: Room) -> None:
        self.cleanings, self.periods = room.plant.cleanings, len(room.plant.periods)
        self.states, self.pairs = room.states, room.sequences

    def least(self, pair: int) -> _Cleaning:
        """Of any allowed change to a family from another on its reactor."""
        cleanings, slot = self.cleanings, self.cleanings.slot[pair]
        others = np.flatnonzero(cleanings.pair_reactor == cleanings.pair_reactor[pair])
        others = others[(others != pair) & ~cleanings.forbidden[others, slot]]
        if not len(others):
            return 0.0, 0.0
        return cleanings.cost[others, slot].min(), cleanings.hours[others, slot].min()

    def added(self, pair: int, periods: set[int]) -> _Cleaning:
        """What a campaign in each of these periods would add, in the cheapest places. Nothing if
        they are not allowed."""
        if not periods:
            return 0.0, 0.0
        first, last = min(periods), max(periods)
        more, now = (self._cheapest(pair, own, first, last) for own in (periods, set()))
        if more < now or more[0] == np.inf:
            return 0.0, 0.0
        return more[0] - now[0], max(more[1] - now[1], 0.0)

    def _cheapest(self, pair: int, periods: set[int], first: int, last: int) -> _Cleaning:
        """The cleanings from the first period until a campaign has run after the last."""
        reactor = self.cleanings.pair_reactor[pair]
        best: dict[int, _Cleaning] = {self.states[reactor, first]: (0.0, 0.0)}  # by state
        for t in range(first, self.periods):
            own = self.pairs[reactor, t]
            places = range(len(own) + 1) if t in periods else ()
            orders = [[*own[:place], pair, *own[place:]] for place in places] or [own]
            paths = [
                (self._along(so_far, [state, *order]), [state, *order][-1])
                for state, so_far in best.items()
                for order in orders
            ]
            best = {state: total for total, state in sorted(paths, reverse=True)}
            if t > last and own:
                break
        return min(best.values())

    def _along(self, so_far: _Cleaning, states: list[int]) -> _Cleaning:
        cleanings, (cost, hours) = self.cleanings, so_far
        for state, pair in pairwise(states):
            change = state, cleanings.slot[pair]
            cost += np.inf if cleanings.forbidden[change] else cleanings.cost[change]
            hours += cleanings.hours[change]
        return cost, hours
