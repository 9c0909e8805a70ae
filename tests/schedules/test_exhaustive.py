"""On tiny random plans every schedule passes the checker, and no order of batches is less late."""

import math
import os
import random
from itertools import count, permutations

import pytest
from hypothesis import HealthCheck, assume, given, seed, settings
from hypothesis import strategies as st

from batchplan.errors import PreconditionError
from batchplan.v1 import schedule_pb2 as pb
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.scheduling.checker.audit import audit
from batchplan_server.scheduling.checker.site import Site
from tests.plants import problem_of
from tests.schedules.support import (
    MONDAY,
    WAREHOUSE,
    checked,
    hour_of,
    item,
    plant,
    process,
    scheduled,
    span,
)
from tests.search.tiny_problems import tiny_problem
from tests.searches import searched

EXAMPLES = int(os.environ.get("SCHEDULE_EXAMPLES", 40))
NAMES, LAST_HOUR = "ABC", 200


@st.composite
def tiny_plans(draw):
    """Up to five batches of whole hours, of three items that each may consume the later ones."""
    chance = random.Random(draw(st.integers(0, 2**32)))  # Hypothesis would favour the empty plant
    number, pick = chance.randint, chance.choice
    lengths = [number(4, 12) for _ in range(number(1, 3))]
    periods = [f"D{n + 1}" for n in range(len(lengths))]
    processes = [
        process(
            name,
            {reactor: number(1, 5) for reactor in pick([["R"], ["L"], ["R"], ["R", "L"]])},
            components={other: pick([5, 10]) for other in NAMES[n + 1 :] if number(0, 1)},
            release_hours=pick([0, 0, 3]),
        )
        for n, name in enumerate(NAMES)
    ]
    batches = [(pick(NAMES), pick(periods)) for _ in range(number(2, 5))]
    items = []
    for name in NAMES:
        stock, opening, closing = 0, pick([0, 0, 5]), []
        for period in periods:
            for made, _ in (batch for batch in batches if batch[1] == period):
                stock += 10 * (made == name) - processes[NAMES.index(made)]["components"].get(
                    name, 0
                )
            closing.append(stock)
        opening -= min(0, *closing)
        demand = []
        for t in range(len(periods)):
            demand.append(pick([0, 1, 1, 0.5]) * (opening + min(closing[t:]) - sum(demand)))
        items.append(item(name, demand, initial_stock=opening, **pick([WAREHOUSE, WAREHOUSE, {}])))
    rules = [
        {"from_family": a, "to_family": b, "hours": number(0, 3), "cost": number(0, 9)}
        | {"forbidden": number(0, 9) == 0}
        for a, b in permutations(NAMES, 2)
    ]
    stops = {name: number(0, sum(lengths)) for name in "RL" if number(0, 1)}
    admitted = [each["id"] for each in items if "storage" not in each]
    problem = plant(
        lengths,
        items,
        processes,
        {name: [span(start, start + number(1, 4))] for name, start in stops.items()},
        tanks=[
            {"id": f"T{n}", "capacity": [pick([10, 40])], "items": admitted}
            for n in range(len(admitted))
        ],
        cleaning_rules=pick([[], rules]),
    )
    answer = checked(problem, *((*batch, batches.count(batch)) for batch in sorted(set(batches))))
    assume(not answer.violations)
    return problem, answer.plan, batches


def in_order(site, batches):
    """Each batch at the first hour at which it can follow those before it, or None."""
    reactors = {reactor.id: reactor for reactor in site.problem.reactors}
    free, family, tasks = dict.fromkeys(reactors, 0), dict.fromkeys(reactors, ""), []
    moves = [(0, each.id, each.initial_stock) for each in site.problem.items]

    def is_up(reactor, start, hours):
        stops = reactors[reactor].downtime
        return not (
            hours
            and any(
                hour_of(s.start_time) < start + hours and start < hour_of(s.end_time) for s in stops
            )
        )

    def has(name, amount, start):
        later = [start, *(hour for hour, _, _ in moves if hour > start)]
        return all(
            sum(q for h, n, q in moves if n == name and h <= hour) >= amount for hour in later
        )

    def add(start, hours, **fields):
        times = (int(MONDAY.timestamp() + 3600 * hour) for hour in (start, start + hours))
        start_time, end_time = ({"seconds": seconds} for seconds in times)
        tasks.append(pb.Task(start_time=start_time, end_time=end_time, **fields))

    for name, period in batches:
        recipe = site.processes[name]
        for reactor in recipe.reactor_hours:
            if site.is_sequenced(reactor) and family[reactor] != name:
                hours = site.rule(reactor, family[reactor], name).hours
                start = next(h for h in count(free[reactor]) if is_up(reactor, h, hours))
                add(start, hours, kind=pb.TASK_KIND_CLEANING, reactor=reactor, family=name)
                free[reactor], family[reactor] = int(start + hours), name
        opens = int(hour_of(site.problem.horizon[site.period_number[period]].start_time))
        starts = (
            hour
            for hour in range(max(opens, *(free[r] for r in recipe.reactor_hours)), LAST_HOUR)
            if all(is_up(reactor, hour, hours) for reactor, hours in recipe.reactor_hours.items())
            and all(has(component, amount, hour) for component, amount in recipe.components.items())
        )
        if (start := next(starts, None)) is None:
            return None
        hours = max(recipe.reactor_hours.values())
        add(start, hours, kind=pb.TASK_KIND_BATCH, process=name, period=period, quantity=10)
        free |= {reactor: int(start + own) for reactor, own in recipe.reactor_hours.items()}
        moves += [(start, component, -amount) for component, amount in recipe.components.items()]
        moves.append((start + hours + recipe.release_hours, name, 10))
    return pb.Schedule(tasks=tasks)


@pytest.mark.slow
@seed(int(os.environ.get("SCHEDULE_SEED", 17)))
@settings(
    max_examples=EXAMPLES, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(tiny_plans())
def test_no_order_of_batches_is_less_late(drawn):
    problem, plan, batches = drawn
    site = Site(problem)
    schedules = filter(None, (in_order(site, order) for order in set(permutations(batches))))
    audits = (audit(problem, plan, schedule) for schedule in schedules)
    best = min((each.late_hours for each in audits if not each.broken_rules), default=math.inf)
    if best == math.inf:  # the recipes need a change that is forbidden
        with pytest.raises(PreconditionError):
            scheduled(problem, plan)
        return
    schedule = scheduled(problem, plan)
    found = audit(problem, plan, schedule)
    assert not found.broken_rules
    assert schedule.late_hours == found.late_hours <= best


@pytest.mark.slow
def test_plans_with_every_field_get_schedules_that_pass_the_checker():
    passed = 0
    for number in range(EXAMPLES):
        fields = tiny_problem(number)
        for n, period in enumerate(fields["horizon"]):
            period.update(span(24 * (15 + n), 24 * (16 + n)))
        for each in fields["processes"]:
            each["release_hours"] = 7 * (number % 3)
        fields["reactors"][0]["downtime"] = [span(26, 43, weekly=True)]
        problem = problem_of(fields)
        if (decisions := searched(problem)[0].decisions) is None:
            continue
        plan = to_plan(problem, build_plant(problem), decisions)
        try:
            schedule = scheduled(problem, plan)
        except PreconditionError as error:  # a plan may use what its own period makes later
            assert "forbidden" in str(error) or "before any is in stock" in str(error)  # noqa: PT017
            continue
        assert not audit(problem, plan, schedule).broken_rules
        assert sum(delay.hours for delay in schedule.delays) == pytest.approx(schedule.late_hours)
        assert len({task.id for task in schedule.tasks}) == len(schedule.tasks)
        passed += 1
    assert passed >= EXAMPLES / 4
