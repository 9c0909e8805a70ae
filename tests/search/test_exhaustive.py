"""On tiny random problems, the search, each bound and each ceiling agree with trying everything."""

import copy
import math
from functools import cache

import numpy as np
import pytest

from batchplan.catalogue.features import Feature
from batchplan.catalogue.problem import FIELDS, messages_in, set_fields
from batchplan.v1 import solve_pb2 as contract
from batchplan_server.diagnosis.easing import totals
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.batches import batch_range
from batchplan_server.domain.updates import Bounded
from batchplan_server.model import ceilings
from batchplan_server.model.formulation import Formulation
from batchplan_server.search.bounds.groups import GroupBound, Groups
from batchplan_server.search.bounds.relaxation import Relaxation
from batchplan_server.search.bounds.whole_model import WholeModel
from batchplan_server.search.heuristics.partitions import partition
from batchplan_server.search.heuristics.relax_and_fix import RelaxAndFix, WindowPass
from tests.plants import problem_of
from tests.search.exhaustive import at, best_cost
from tests.search.tiny_problems import tiny_problem
from tests.searches import Steps, prepared, searched

METHODS = [method for method in contract.Method.values() if method != contract.METHOD_UNSPECIFIED]
SEEDS = range(100)
FEWER_SEEDS = range(50)


@cache
def optimum(seed):
    return best_cost(tiny_problem(seed))


def problems_with_a_plan():
    return {seed: tiny_problem(seed) for seed in FEWER_SEEDS if optimum(seed) < math.inf}


def is_whole(decisions):
    """Only such plans are tried. Now and then a part batch or a continuous run does better."""
    return np.allclose(decisions.quantity, np.round(decisions.quantity), rtol=0, atol=1e-7)


@pytest.mark.slow
def test_the_problems_have_every_field_that_changes_a_plan():
    drawn = {
        (row.DESCRIPTOR.name, field.name)
        for fields in problems_with_a_plan().values()
        for row in messages_in(problem_of(fields))
        for field, _ in set_fields(row)
    }
    wanted = {
        (m, f.name) for m in FIELDS for f in FIELDS[m].values() if isinstance(f.feature, Feature)
    }
    assert wanted - drawn == set()


@pytest.mark.sweep(15)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_equals_an_exhaustive_one(seed):
    best, method = optimum(seed), METHODS[seed % len(METHODS)]
    incumbent, _ = searched(problem_of(tiny_problem(seed)), method=method)
    assert incumbent.cost <= best + 1e-6
    if incumbent.refuted or is_whole(incumbent.decisions):
        assert incumbent.cost == pytest.approx(best)
    assert incumbent.refuted or incumbent.bound == pytest.approx(incumbent.cost)


def relaxation(search):
    Relaxation(cut_rounds=0).solve(search, Steps())


def cuts(search):
    Relaxation().solve(search, Steps())


def groups(search):
    cuts(search)
    if GroupBound().supports(search):
        Groups(search, GroupBound()).work(Steps())


def first_window(search):
    windows = partition(search.model, contract.METHOD_FORWARD)
    WindowPass(search, RelaxAndFix(), windows, 60).run(Steps())


def whole_model(search):
    WholeModel().solve(search, Steps())


@pytest.mark.sweep(5)
@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_no_bound_on_its_own_is_above_the_optimum(seed):
    fields, best = tiny_problem(seed), optimum(seed)
    for bound in (relaxation, cuts, groups, first_window, whole_model):
        search, updates = prepared(problem_of(fields))
        search.incumbent.offer = lambda *_, **__: math.inf  # no plan keeps the bound honest
        bound(search)
        claimed = [update.bound for update in updates if isinstance(update, Bounded)]
        assert max(claimed, default=0) <= best + 1e-6, bound.__name__
        assert best == math.inf or not search.incumbent.refuted, bound.__name__
    if best < math.inf:
        assert totals.least_dropped_demand(search.plant) == pytest.approx(0)
        assert totals.least_extra_hours(search.plant) == pytest.approx(0)


def limited(fields, table, name, ceiling):
    """The problem, with the ceiling as a limit of its own."""
    changed = copy.deepcopy(fields)
    for row, limits in zip(changed[table], np.minimum(ceiling, 99), strict=True):
        row[name] = [
            min(at(row, name, t, 99), math.floor(limit + 1e-9)) for t, limit in enumerate(limits)
        ]
    return changed


@pytest.mark.slow
def test_no_ceiling_on_its_own_cuts_off_every_best_plan():
    for seed, fields in problems_with_a_plan().items():
        best, plant = optimum(seed), build_plant(problem_of(fields))
        fewest, most = batch_range(plant)
        for name, table, field, ceiling in (
            ("range", "processes", "max_batches", most),
            ("use", "processes", "max_batches", ceilings.batch_ceiling(plant, fewest, most)),
            ("cost", "processes", "max_batches", ceilings.affordable(plant, best)),
            ("stock", "items", "max_stock", Formulation(plant).most_stock),
        ):
            within = best_cost(limited(fields, table, field, ceiling))
            assert within == pytest.approx(best), (seed, name)
