import hashlib
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from batchplan.errors import InvalidInputError
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.bench.generator import generate
from batchplan_server.bench.hours import even_mix, feasible_hours, find_witness
from batchplan_server.bench.shapes import INSTANCES, SHAPES, SUBCLASSES, Shape
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.decisions import full_quantity, idle
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.plant import NONE
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits
from tests.plants import problem_of

ODD_SHAPES = [
    Shape("one-of-each", items=1, levels=1, reactors=1, materials=1, periods=1),
    Shape("chain", items=6, levels=6, reactors=2, sharing=1),
    Shape("idle-reactors", items=2, levels=2, reactors=20),
    Shape("no-tanks", items=9, levels=3, reactors=2, tanks=0),
    Shape("spare-tanks", items=3, levels=2, reactors=2, tanks=30),
    Shape("long", items=5, levels=2, reactors=2, periods=1000),
]


def witness_decisions(problem, plant):
    """The witness's batches and tanks, with the flows that follow from them."""
    witness = find_witness(problem)
    batches = np.array([witness.batches[process] for process in plant.processes.ids])
    net = (plant.processes.outputs - plant.processes.components).T @ batches - plant.items.demand
    tank_item = np.full(plant.tanks.capacity.shape, NONE)
    for (tank, period), item in witness.holder.items():
        tank_item[plant.tanks.ids.index(tank), period] = plant.items.ids.index(item)
    tank_level = np.zeros(tank_item.shape)
    stock, disposed = np.zeros((2, *net.shape))
    for period in range(len(plant.periods)):
        left = np.maximum(net[:, period] + (stock[:, period - 1] if period else 0), 0)
        for tank in np.flatnonzero(tank_item[:, period] != NONE):
            item = tank_item[tank, period]
            tank_level[tank, period] = min(left[item], plant.tanks.capacity[tank, period])
            stock[item, period] += tank_level[tank, period]
            left[item] -= tank_level[tank, period]
        disposed[:, period] = left
    return replace(
        idle(plant),
        batches=batches,
        quantity=full_quantity(plant, batches),
        tank_item=tank_item,
        tank_level=tank_level,
        stock=stock,
        delivered=plant.items.demand,
        disposed=disposed,
    )


def assert_feasible(problem):
    validate(problem, Limits())
    plant = build_plant(problem)
    assert not audit(plant, witness_decisions(problem, plant)).violations
    return plant


@pytest.mark.parametrize(
    "shape", [SHAPES["1.3"], SHAPES["4.2"], SHAPES["farm"], *ODD_SHAPES], ids=lambda s: s.name
)
def test_a_plant_has_its_shape_and_a_plan_that_the_checker_passes(shape):
    plant = assert_feasible(generate(shape))
    assert plant.items.demand.shape == (shape.items, shape.periods)
    assert len(plant.reactors.ids) == shape.reactors
    assert plant.levels.max() + 1 == shape.levels


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("shape", SHAPES.values(), ids=list(SHAPES))
def test_every_instance_of_the_experiment_is_feasible(shape):
    for seed in range(1, INSTANCES + 1):
        assert_feasible(generate(shape, seed))


def test_the_hours_of_an_even_mix_by_hand():
    def process(name, item, size, reactor, hours, **more):
        return dict(id=name, item=item, batch_size=size, reactor_hours={reactor: hours}, **more)

    problem = problem_of(
        {
            "horizon": [{"id": "1"}],
            "items": [{"id": "base", "demand": [10]}, {"id": "top", "demand": [40]}],
            "processes": [
                process("base", "base", 20, "R3", 6),
                process("small", "top", 10, "R1", 3, components={"base": 5}),
                process("large", "top", 20, "R2", 4, components={"base": 10}),
            ],
        }
    )
    # Two small batches and one large use 20 of base. With its demand, that is 1.5 batches.
    assert even_mix(problem).load == {"R1": [6], "R2": [4], "R3": [9]}
    assert feasible_hours(problem, ["R1", "R2", "R3"]) == {"R1": [6], "R2": [4], "R3": [12]}


def test_hours_are_the_papers_or_a_little_more():
    problem = generate(SHAPES["4.2"])
    load = even_mix(problem).load
    paper = np.ceil([load[reactor.id] for reactor in problem.reactors])
    hours = np.array([reactor.hours for reactor in problem.reactors])
    assert (hours >= paper).all()
    assert hours.sum() < 1.02 * paper.sum()


def test_slack_only_adds_hours():
    tight, loose = (generate(SHAPES["1.1"].resized(slack=slack)) for slack in (0, 0.5))
    assert loose.items == tight.items
    assert loose.reactors[0].hours == pytest.approx(1.5 * np.array(tight.reactors[0].hours), abs=2)


@pytest.mark.parametrize(("subclass", "sharing"), [("1.1", 0), ("1.2", 22), ("1.3", 46)])
def test_subclasses_differ_in_how_many_items_share_a_tank(subclass, sharing):
    tanks = generate(SUBCLASSES[subclass]).tanks
    assert set(Counter(item for tank in tanks for item in tank.items).values()) == {1}
    assert sum(len(tank.items) for tank in tanks if len(tank.items) == 2) == sharing


def test_a_third_of_the_items_share_the_farm():
    tanks = generate(SHAPES["farm"]).tanks
    assert len(tanks) == 56
    assert len({item for tank in tanks for item in tank.items}) == 281 // 3


def test_a_seed_gives_the_plant_that_published_figures_rest_on():
    def digest(problem: Problem):
        return hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest()[:12]

    shape = SHAPES["2.2"].resized(30)
    assert digest(generate(shape, 1)) == "4e4e271189af"
    assert generate(shape, 2).items != generate(shape, 1).items


def test_equipment_grows_with_the_items():
    shape = SHAPES["farm"].resized(2810)
    assert (shape.reactors, shape.materials, shape.tanks) == (70, 530, 560)


@pytest.mark.parametrize(
    "change",
    [{"periods": 0}, {"periods": 1001}, {"items": 10**9}, {"levels": 47}, {"sharing": math.nan}],
    ids=str,
)
def test_an_impossible_shape_is_refused(change):
    with pytest.raises(InvalidInputError) as refusal:
        replace(SHAPES["1.1"], **change)
    assert [fault.field for fault in refusal.value.faults] == list(change)
