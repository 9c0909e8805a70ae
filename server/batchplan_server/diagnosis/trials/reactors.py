"""A trial's hours: of batches, setups and cleanings. The plan's campaigns keep their order."""

from collections import Counter, defaultdict
from typing import NamedTuple

from batchplan.errors import quoted
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.trials.trial import DUST, Trial
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.plant import NONE
from batchplan_server.domain.sentences import Words, figure

_Hours = dict[int, float]  # that are added to one reactor, by period
_Order = dict[
    int, tuple[list[int], bool]
]  # by period: its pairs, and if the first is cleaned ahead


class _Cleanings(NamedTuple):
    hours: _Hours
    cost: float
    forbidden: list[tuple[int, int, int]]  # the period, the state, and the pair that may not follow


def try_hours(trial: Trial) -> None:
    room, plant = trial.room, trial.room.plant
    hours: dict[int, _Hours] = defaultdict(lambda: defaultdict(float))
    setups, campaigns = Counter[tuple[int, int]](), Counter[tuple[int, int]]()  # the runs added
    for process, start, more, _ in trial.changes():
        for reactor, each in row(plant.processes.hours, process):
            hours[reactor][start] += each * more
        run = process, start
        started = int(trial.runs[run].batches > 0) - int(trial.planned(run).batches > 0)
        if (setup := plant.processes.setup[process]) != NONE:
            setups[setup, start] += started
        for pair, _ in row(plant.cleanings.members, process):
            campaigns[pair, start] += started
    for cell, started in setups.items():
        more = int(room.setup_runs[cell] + started > 0) - int(room.setup_runs[cell] > 0)
        trial.costs["setups"] += more * plant.setups.cost[cell]
        for reactor, each in row(plant.setups.hours, cell[0]):
            hours[reactor][cell[1]] += each * more
    for reactor, added in hours.items():
        is_wanted = {
            cell: room.campaign_runs[cell] + started > 0
            for cell, started in campaigns.items()
            if started and plant.cleanings.pair_reactor[cell[0]] == reactor
        }
        cleaning = _reorder(trial, reactor, is_wanted, added) if is_wanted else {}
        added = _sum(added, cleaning)
        trial.costs["overtime"] += _overtime_cost(room, reactor, added)
        for t in _overloaded(room, reactor, added):
            words = _no_hours(room, reactor, t, added[t], cleaning.get(t, 0.0))
            trial.block("hours", plant.reactors.ids[reactor], t, words)


def _reorder(
    trial: Trial, reactor: int, is_wanted: dict[tuple[int, int], bool], added: _Hours
) -> _Hours:
    """Takes campaigns out, and puts others in at their best places. Returns the added cleaning."""
    room, cleanings = trial.room, trial.room.plant.cleanings
    order: _Order = {}
    touched = [t for _, t in is_wanted]
    for t in range(min(touched), len(room.plant.periods)):
        order[t] = room.sequences[reactor, t], bool(room.decisions.cleaned_ahead[reactor, t])
        if t > max(touched) and order[t][0]:
            break
    planned = _cleanings(room, reactor, order)
    saved = {t: -hours for t, hours in planned.hours.items()}

    def badness(option: _Order) -> tuple[int, int, float]:
        found = _cleanings(room, reactor, option)
        hours = _sum(added, saved, found.hours)
        cost = found.cost + _overtime_cost(room, reactor, hours)
        return len(found.forbidden), len(_overloaded(room, reactor, hours)), cost

    for (pair, t), wanted in sorted(is_wanted.items(), key=lambda entry: entry[1]):
        pairs, is_ahead = order[t]
        if not wanted:
            order[t] = [other for other in pairs if other != pair], is_ahead
        elif pair not in pairs:
            options = (
                order | {t: ([*pairs[:place], pair, *pairs[place:]], ahead)}
                for ahead in ((False, True) if t else (False,))
                for place in range(len(pairs) + 1)
            )
            order = min(options, key=badness)
    for t, (pairs, is_ahead) in order.items():
        trial.sequences[reactor, t], trial.cleaned_ahead[reactor, t] = pairs, is_ahead
    found, name = _cleanings(room, reactor, order), room.plant.reactors.ids[reactor]
    trial.costs["cleaning"] += found.cost - planned.cost
    for t, state, pair in found.forbidden:
        last, coming = cleanings.state_family[state], quoted(cleanings.pair_family[pair])
        place = f"follow {quoted(last)}" if last else "be the first"
        words = f"on reactor {quoted(name)}, family {coming} may not {place}"
        trial.block("cleaning_rules", name, t, words)
    return _sum(saved, found.hours)


def _cleanings(room: Room, reactor: int, order: _Order) -> _Cleanings:
    cleanings, state = room.plant.cleanings, int(room.states[reactor, min(order)])
    hours, cost, forbidden = defaultdict[int, float](float), 0.0, []
    for t, (pairs, is_ahead) in order.items():
        for place, pair in enumerate(pairs):
            change = state, cleanings.slot[pair]
            hours[t - (is_ahead and not place)] += cleanings.hours[change]
            cost += cleanings.cost[change]
            if cleanings.forbidden[change]:
                forbidden.append((t, state, pair))
            state = pair
    return _Cleanings(hours, cost, forbidden)


def _sum(*parts: _Hours) -> _Hours:
    return {t: sum(part.get(t, 0.0) for part in parts) for t in set[int]().union(*parts)}


def _overloaded(room: Room, reactor: int, added: _Hours) -> list[int]:
    return sorted(t for t in added if added[t] > max(room.free_hours[reactor, t], 0.0) + DUST)


def _overtime_cost(room: Room, reactor: int, added: _Hours) -> float:
    reactors, cost = room.plant.reactors, 0.0
    for t, more in added.items():
        overtime = max(room.usage.hours[reactor, t] + more - reactors.hours[reactor, t], 0.0)
        cost += (overtime - room.usage.overtime[reactor, t]) * reactors.overtime_cost[reactor, t]
    return cost


def _no_hours(room: Room, reactor: int, t: int, needed: float, cleaning: float) -> Words:
    reactors, free = room.plant.reactors, room.free_hours[reactor, t]
    name, when = f"reactor {quoted(reactors.ids[reactor])}", quoted(room.plant.periods[t])
    overtime = ", overtime included" if reactors.overtime_hours[reactor, t] else ""
    if not reactors.most_hours[reactor, t]:
        return f"{name} is shut down in {when}"
    if free <= TOLERANCE:
        return f"{name} has no hours left in {when}{overtime}"
    words = f"{name} has only " + figure("free_hours", free, "h") + f" left in {when}{overtime}"
    words += ", and it would take " + figure("needed_hours", needed, "h")
    if cleaning > DUST:
        words += ", with " + figure("cleaning_hours", cleaning, "h") + " of cleaning"
    return words
