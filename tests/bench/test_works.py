import hashlib
from collections import Counter
from dataclasses import replace
from datetime import time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from batchplan.errors import InvalidInputError
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import STORAGE_WAREHOUSE
from batchplan_server.bench.shapes import WORKS
from batchplan_server.bench.works.generator import generate_works
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.messages import to_decisions
from batchplan_server.domain.plan.storage import fill_tanks, first_owners
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits

SIZES = [
    {},
    {"items": 267, "periods": 26},
    {"items": 1, "reactors": 1, "materials": 1, "periods": 1},
    {"items": 100, "levels": 100},
    {"items": 2, "reactors": 20},
    {"items": 200, "reactors": 1},
    {"items": 9, "tanks": 0},
    {"items": 1, "tanks": 30},
    {"items": 5, "periods": 1000},
    {"levels": 1, "slack": 1},
]


def works(seed=1, **sizes):
    return generate_works(WORKS.resized(**sizes), seed)[0]


def on_time_decisions(problem, plant, witness):
    """The witness's batches and campaigns, with all demand delivered and the rest kept."""
    plan = Plan()
    weeks = zip(problem.horizon, witness.batches, witness.campaigns, strict=True)
    for period, batches, campaigns in weeks:
        for process, count in batches.items():
            plan.runs.add(process=process, period=period.id, batches=count)
        for reactor, families in campaigns.items():
            for family in families:
                plan.campaigns.add(reactor=reactor, period=period.id, family=family)
    decisions = to_decisions(plant, plan)
    usage = usage_of(plant, decisions)
    net = usage.arrivals - usage.consumed - plant.items.due
    stock = plant.items.opening_stock[:, None] + net.cumsum(axis=1)
    tank_item, tank_level = fill_tanks(plant, first_owners(plant), np.maximum(stock, 0))
    return replace(
        decisions,
        stock=stock,
        delivered=plant.items.due,
        tank_item=tank_item,
        tank_level=tank_level,
        open_orders=np.zeros_like(decisions.open_orders),
    )


@pytest.mark.sweep(6)
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_a_works_has_its_shape_no_warning_and_a_plan_with_nothing_late(sizes, seed):
    shape = WORKS.resized(**sizes)
    problem, witness = generate_works(shape, seed)
    assert validate(problem, Limits()) == []
    plant = build_plant(problem)
    assert audit(plant, on_time_decisions(problem, plant, witness)).violations == []
    assert plant.items.demand.shape == (shape.items, shape.periods)
    counts = len(problem.reactors), len(problem.materials), len(problem.tanks)
    assert counts == (shape.reactors, shape.materials, shape.tanks)
    assert plant.levels.max() + 1 == shape.levels


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_works_uses_what_it_is_there_to_show(seed):
    problem = works(seed)
    assert sum(rule.forbidden for rule in problem.cleaning_rules) == 2
    assert len({rule.hours for rule in problem.cleaning_rules}) > 4
    assert all(reactor.initial_family for reactor in problem.reactors)
    assert all(0 < p.min_batch_size < p.batch_size for p in problem.processes)
    assert {p.release_hours for p in problem.processes} == {0, 12}
    assert Counter(len(tank.items) for tank in problem.tanks) == {1: 30, 5: 6}
    assert sum(item.storage == STORAGE_WAREHOUSE for item in problem.items) == 59
    assert sum(bool(item.safety_stock[0] and item.final_stock) for item in problem.items) > 80
    assert [bool(material.supply) for material in problem.materials] == [True] + [False] * 12
    assert {order.HasField("backlog_cost") for order in problem.orders} == {False, True}


def test_hours_are_what_the_clock_leaves_beside_the_downtime():
    problem = works(items=20, periods=53)
    zone, hour = ZoneInfo(problem.time_zone), timedelta(hours=1)

    def is_down(stop, moment):
        start, end = stop.start_time.ToDatetime(zone), stop.end_time.ToDatetime(zone)
        since = moment - start  # by the zone's clock
        return timedelta(0) <= (since % timedelta(weeks=1) if stop.weekly else since) < end - start

    lengths = set()
    for week, period in enumerate(problem.horizon):
        start = period.start_time.ToDatetime(zone)
        assert (start.weekday(), start.time()) == (0, time(6))
        seconds = range(period.start_time.seconds, period.end_time.seconds, hour.seconds)
        moments = [start.fromtimestamp(second, zone) for second in seconds]
        lengths.add(len(moments))
        for reactor in problem.reactors:
            free = sum(not any(is_down(stop, m) for stop in reactor.downtime) for m in moments)
            assert reactor.hours[week] == int(0.92 * free)
    assert lengths == {167, 168, 169}
    assert min(min(reactor.hours) for reactor in problem.reactors) < 100


def test_slack_lowers_the_demand_and_leaves_the_hours():
    tight, loose = works(), works(slack=0.5)
    assert [r.hours for r in loose.reactors] == [r.hours for r in tight.reactors]
    tight_total, loose_total = (sum(sum(i.demand) for i in p.items) for p in (tight, loose))
    assert loose_total == pytest.approx(tight_total / 1.5, rel=0.05)


def test_too_many_levels_are_refused():
    with pytest.raises(InvalidInputError, match="levels: must be at most 100"):
        works(items=2000, levels=2000)


def test_a_seed_always_gives_the_same_works():
    data = works(1).SerializeToString(deterministic=True)
    assert hashlib.sha256(data).hexdigest()[:12] == "3eddd53e0e25"
    assert works(2).items != works(1).items
