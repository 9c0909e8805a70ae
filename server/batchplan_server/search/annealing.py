"""Runs the annealer: the first plan at once, then ever longer and hotter rounds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batchplan_server.domain.schedule import Schedule
from batchplan_server.domain.storage import first_owners, owners_of
from batchplan_server.search.anneal.annealer import Annealer
from batchplan_server.search.context import Rank, Search
from batchplan_server.search.crew import Crew, Turn

SOURCE = "annealer"
COLD = 0.002  # heats are fractions of a typical decision's cost, so units do not matter
STEP_SECONDS = 0.01
STRICT_FROM = 0.92  # of a round: penalties stop falling, so that it ends with no rule broken


@dataclass(frozen=True)
class Cooling:
    """A round, which ends after its seconds or its moves."""

    heat: float
    seconds: float
    moves: float = math.inf


def cool(annealer: Annealer, cooling: Cooling, turn: Turn, crew: Crew) -> Iterator[float]:
    """Anneals one round, and yields its progress from 0 to 1 after each short step."""
    began = crew.clock()
    progress, tried, moves = 0.0, 0, 200
    while progress < 1 and turn.proceed():
        before = crew.clock()
        heat = cooling.heat * (COLD / cooling.heat) ** progress
        strict = progress > STRICT_FROM
        annealer.run(moves, heat, strict=strict, hurry=strict and annealer.best_cost == math.inf)
        tried, now = tried + moves, crew.clock()
        pace = moves / max(now - before, 1e-6)
        step = min(pace * min(STEP_SECONDS, cooling.seconds / 30), cooling.moves / 30, 4 * moves)
        moves = max(1, int(step))
        progress = max((now - began) / max(cooling.seconds, 1e-6), tried / cooling.moves)
        yield progress


class Annealing:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._annealer = Annealer(search.plant, search.random())
        self._offered = math.inf
        self._next_offer = 0.0

    def first_plan(self, turn: Turn, seconds: float) -> None:
        """Repairs the start plan, or builds a plan from nothing, and anneals until it is feasible."""
        search, annealer, start = self._search, self._annealer, self._search.options.start
        if start is None:
            nothing = np.zeros(search.plant.processes.fixed.shape)
            annealer.start(nothing, first_owners(search.plant), mend=True)
        else:
            search.incumbent.offer(start, "start plan")
            self._start_from(start)
            annealer.run(0, COLD)
            self._offer("start plan")
            if annealer.best_cost == math.inf:
                annealer.start(start.batches, owners_of(search.plant, start.tank_item), mend=True)
        until = search.crew.clock() + seconds
        while search.incumbent.schedule is None and search.crew.clock() < until and turn.proceed():
            annealer.run(500, COLD if start else 0.01, hurry=True)
            self._offer("start plan" if start else SOURCE)

    def improve(self, turn: Turn) -> None:
        search, annealer, crew = self._search, self._annealer, self._search.crew
        runs, seconds, share = max(1, search.plant.processes.fixed.size), 0.15, turn.share
        pace = 1e6
        with search.stage(Rank.ANNEALING, "annealing"):
            while turn.proceed():
                if seconds * 2.5 > crew.time_left:
                    seconds = crew.time_left * 0.96
                heat = float(np.clip(0.02 * (pace * seconds / runs / 100) ** 0.6, 0.01, 0.15))
                if search.incumbent.schedule:
                    self._start_from(search.incumbent.schedule)
                began, moves, before = crew.clock(), annealer.moves, search.incumbent.cost
                settled = False
                for progress in cool(annealer, Cooling(heat, seconds, 3e5 * runs), turn, crew):
                    if progress > 0.5 and not settled:
                        settled = True
                        annealer.refresh()
                    if crew.clock() > self._next_offer:
                        self._offer()
                self._offer()
                pace = (annealer.moves - moves) / max(crew.clock() - began, 1e-6)
                paid = annealer.best_cost <= search.incumbent.cost * (1 + 1e-7) < before
                turn.share = share if paid else max(turn.share / 3, share / 50)
                seconds *= 5

    def _start_from(self, schedule: Schedule) -> None:
        owners = owners_of(self._search.plant, schedule.tank_item)
        self._annealer.start(schedule.batches, owners, mend=False)

    def _offer(self, source: str = SOURCE) -> None:
        annealer, crew = self._annealer, self._search.crew
        if annealer.best_cost < min(self._offered, self._search.incumbent.cost * (1 - 1e-8)):
            began, self._offered = crew.clock(), annealer.best_cost
            self._search.incumbent.offer(annealer.best(), source)
            # Laying out and checking a big plan takes a while, so it is done less often.
            self._next_offer = began + max(0.1, 25 * (crew.clock() - began))
