"""Why there is no plan, and that what is suggested works."""

import time
from contextlib import closing

import pytest
from rich.console import Console

from batchplan.cli.diagnosis import render_diagnosis
from batchplan.v1 import diagnosis_pb2 as contract
from batchplan.v1.problem_pb2 import CleaningRule
from batchplan.v1.solve_pb2 import OUTCOME_INFEASIBLE, OUTCOME_NO_PLAN, SolveRequest
from batchplan_server.diagnosis.easing import totals
from batchplan_server.diagnosis.easing.search import EasingSearch
from batchplan_server.diagnosis.inquiry import diagnose
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.messages import to_decisions
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.updates import Improved, Options, Refuted
from batchplan_server.search import portfolio as searching
from batchplan_server.worker.solve import solve
from tests.plants import case, example, expected, problem_of, with_no_limits
from tests.questions.applying import with_remedy, without_conflicts, without_shortages
from tests.questions.support import diagnosed, one_item, solved

SHORT = expected("short-*") | dict.fromkeys(expected("impossible-*"), "0")
IN_TANK = {"storage": "STORAGE_TANKS"}


def additions(diagnosis, kind):
    (remedy,) = [remedy for remedy in diagnosis.remedies if remedy.kind == kind]
    assert remedy.proved_least
    return [(more.id, more.period, more.amount) for more in remedy.additions]


def assert_that_it_all_works(problem, diagnosis):
    if diagnosis.shortages:
        reduced, plan = (
            without_shortages(problem, diagnosis.shortages),
            diagnosis.plan_for_remaining_demand,
        )
        plant = build_plant(reduced)
        checked = audit(plant, to_decisions(plant, plan))
        assert (checked.violations, checked.cost) == ([], pytest.approx(plan.cost))
        assert solved(reduced).cost == pytest.approx(plan.cost, rel=2e-4)
    else:
        assert not diagnosis.HasField("plan_for_remaining_demand")
        assert solved(without_conflicts(problem, diagnosis.conflicts), target_gap=10) is not None
    for remedy in diagnosis.remedies:
        assert solved(with_remedy(problem, remedy), target_gap=10) is not None, remedy
        if remedy.proved_least and not remedy.cleaning_rules:
            assert solved(with_remedy(problem, remedy, share=0.98)) is None, remedy


@pytest.mark.sweep(2)
@pytest.mark.parametrize("name", SHORT)
def test_the_shortages_are_the_known_least_and_every_remedy_gives_a_plan(name):
    diagnosis = diagnosed(case(name))
    assert sum(s.quantity for s in diagnosis.shortages) == pytest.approx(float(SHORT[name]))
    assert diagnosis.shortages_proved_least == bool(diagnosis.shortages)
    assert bool(diagnosis.conflicts) != bool(diagnosis.shortages)
    assert_that_it_all_works(case(name), diagnosis)


def test_hours_of_1e12_for_no_limit_leave_the_shortage_search_for():
    diagnosis = diagnosed(with_no_limits("short-1"))
    assert sum(s.quantity for s in diagnosis.shortages) == pytest.approx(1)
    assert diagnosis.shortages_proved_least


def test_material_is_added_when_it_is_needed_and_what_spoils_does_not_count():
    oil = {"id": "oil", "supply": [10, 0, 0], "max_stock": [4]}
    problem = one_item(
        item={"demand": [0, 0, 20], "max_stock": [0]},
        process={"materials": {"oil": 5}},
        materials=[oil],
    )
    diagnosis = diagnosed(problem)
    assert additions(diagnosis, contract.REMEDY_KIND_MATERIAL_SUPPLY) == [("oil", "W3", 6)]
    assert len(diagnosis.remedies) == 1
    assert_that_it_all_works(problem, diagnosis)


def test_hours_and_tank_room_are_alternatives():
    problem = one_item(
        periods=2,
        item={**IN_TANK, "demand": [0, 70]},
        tanks=[{"id": "T", "capacity": [12], "items": ["A"]}],
        reactors=[{"id": "R", "hours": [20], "overtime_hours": [2]}],
    )
    diagnosis = diagnosed(problem)
    assert [(s.item, s.period, s.quantity) for s in diagnosis.shortages] == [("A", "W2", 18)]
    assert additions(diagnosis, contract.REMEDY_KIND_REACTOR_HOURS) == [("R", "W2", 8)]
    assert additions(diagnosis, contract.REMEDY_KIND_TANK_CAPACITY) == [("T", "W1", 18)]
    assert_that_it_all_works(problem, diagnosis)


def test_demand_that_may_be_lost_is_no_shortage_but_opening_backlog_is():
    item = {"demand": [100], "lost_sale_cost": [500], "initial_backlog": 47}
    diagnosis = diagnosed(one_item(periods=1, item=item))
    assert [s.quantity for s in diagnosis.shortages] == [7]
    assert diagnosis.plan_for_remaining_demand.costs.lost_sales == pytest.approx(100 * 500)


def test_commitments_that_overfill_a_reactor_are_named():
    other = {"id": "other", "item": "A", "batch_size": 30, "reactor_hours": {"R": 5}}
    orders = [
        {"id": "PO-1", "process": "make-A", "period": "W1", "batches": 2},
        {"id": "PO-2", "process": "other", "period": "W1", "batches": 3},
    ]
    problem = one_item(periods=1, processes=[other], commitments=orders)
    diagnosis = diagnosed(problem)
    (conflict,) = diagnosis.conflicts
    assert (conflict.id, conflict.amount, conflict.commitment_ids) == ("make-A", 1, ["PO-1"])
    assert all(word in conflict.description for word in ('reactor "R"', '"other"'))
    assert additions(diagnosis, contract.REMEDY_KIND_REACTOR_HOURS) == [("R", "W1", 5)]


def test_commitments_beyond_a_reactors_hours_are_named_with_no_time_to_search(monkeypatch):
    monkeypatch.setattr(EasingSearch, "work", lambda *_: None)
    diagnosis = diagnosed(one_item(periods=1, commitments=[firm("make-A", 90)]))
    assert diagnosis.description == (
        'Dropping demand does not help: the commitments of "make-A" in "W1" take 450 h of reactor '
        '"R", which has 20 h.'
    )


def test_fixed_batches_below_the_minimum_are_no_conflict():
    problem = one_item(
        periods=1,
        item={"max_stock": [4], "max_disposal": [1], "initial_stock": 20},
        items=[{"id": "B"}],
        process={"item": "B", "min_batches": 3},
        commitments=[{"process": "make-A", "period": "W1", "batches": 1, "exact": True}],
    )
    (conflict,) = diagnosed(problem).conflicts
    assert (conflict.kind, conflict.amount) == (contract.CONFLICT_KIND_MAX_DISPOSAL, 15)
    assert "limit of 4" in conflict.description


def order(name, quantity, period="W1", item="A", **terms):
    return {"id": name, "item": item, "quantity": quantity, "period": period, **terms}


def cut_orders(diagnosis):
    return {cut.order: cut.quantity for shortage in diagnosis.shortages for cut in shortage.orders}


@pytest.mark.sweep(2)
@pytest.mark.parametrize(
    ("item", "orders", "dropped", "cuts"),
    [
        ({"demand": [60]}, [order("a", 30)], 20, {}),
        ({"demand": [60]}, [order("a", 30, backlog_cost=5)], 20, {}),
        ({"demand": [60], "initial_backlog": 3}, [order("a", 30), order("b", 15)], 23, {"b": 5}),
        ({}, [order("a", 45), order("b", 2), order("c", 1)], 8, {"a": 5, "b": 2, "c": 1}),
        ({"demand": [60], "lost_sale_cost": [500]}, [order("a", 45)], 5, {"a": 5}),
        ({}, [order("a", 30, backlog_cost=1), order("b", 30, backlog_cost=9)], 20, {"a": 20}),
        ({"backlog_cost": [1]}, [order("a", 30), order("b", 30, on_time=True)], 20, {"a": 20}),
        (
            {"demand": [90], "backlog_cost": [1], "final_backlog_cost": 900},
            [order("a", 47, on_time=True), order("b", 30)],
            7,
            {"a": 7},
        ),
    ],
)
def test_orders_are_cut_last_and_the_least_urgent_first(item, orders, dropped, cuts):
    problem = one_item(periods=1, item=item, orders=orders)  # 40 can be made
    diagnosis = diagnosed(problem)
    assert [shortage.quantity for shortage in diagnosis.shortages] == [dropped]
    assert diagnosis.shortages_proved_least
    assert cut_orders(diagnosis) == cuts
    assert_that_it_all_works(problem, diagnosis)


def with_b(process=None, item=None, **tables):
    """A second item, made like A on the same reactor."""
    make = {"id": "make-B", "item": "B", "batch_size": 10, "reactor_hours": {"R": 5}}
    b = {"id": "B", "storage": "STORAGE_WAREHOUSE", "disposal_cost": [50], **(item or {})}
    return one_item(items=[b], processes=[make | (process or {})], **tables)


@pytest.mark.parametrize(("ordered", "forecast"), ["AB", "BA"])
def test_another_items_forecast_goes_before_an_order(ordered, forecast):
    problem = with_b(periods=1, orders=[order("SO-1", 30, item=ordered)])
    problem.items["AB".index(forecast)].demand.append(30)
    (shortage,) = diagnosed(problem).shortages
    assert (shortage.item, shortage.quantity, shortage.orders) == (forecast, 20, [])


def test_the_diagnosis_says_whose_order_is_short():
    diagnosis = diagnosed(one_item(periods=1, orders=[order("SO-1", 44, customer="[b]Acme")]))
    assert 'Orders that fall short: "SO-1".' in diagnosis.description
    console = Console(width=200, record=True)
    console.print(render_diagnosis(diagnosis))
    assert "SO-1 [b]Acme A W1 4" in " ".join(console.export_text().split())


def test_a_forbidden_change_is_a_cause_and_allowing_it_a_remedy():
    problem = with_b(
        item={"demand": [0, 10, 0]},
        reactors=[{"id": "R", "hours": [20], "initial_family": "A"}],
        cleaning_rules=[{"from_family": "A", "forbidden": True, "hours": 3, "cost": 7}],
    )
    diagnosis = diagnosed(problem)
    assert [(s.item, s.quantity) for s in diagnosis.shortages] == [("B", 10)]
    (remedy,) = diagnosis.remedies
    allowed = CleaningRule(from_family="A", to_family="B", reactor="R", hours=3, cost=7)
    assert (remedy.total, remedy.proved_least, remedy.cleaning_rules) == (1, True, [allowed])
    assert '"B" after "A" on "R"' in remedy.description
    assert_that_it_all_works(problem, diagnosis)


def firm(process, batches, period="W1", **terms):
    return {"process": process, "period": period, "batches": batches, **terms}


@pytest.mark.sweep(1)
@pytest.mark.parametrize(
    ("rule", "words", "kind"),
    [
        ({"forbidden": True}, '"A" may not follow "B"', contract.REMEDY_KIND_FORBIDDEN_CHANGES),
        ({"hours": 11}, "16 h, with 11 h of cleaning", contract.REMEDY_KIND_REACTOR_HOURS),
    ],
)
def test_commitments_that_conflict_through_a_change_of_family_say_so(rule, words, kind):
    problem = with_b(
        periods=1,
        commitments=[firm("make-A", 1), firm("make-B", 1)],
        cleaning_rules=[{"from_family": family, **rule} for family in "AB"],
    )
    diagnosis = diagnosed(problem)
    (conflict,) = diagnosis.conflicts
    assert words in conflict.description
    assert "also have commitments" in conflict.description
    assert [(remedy.kind, remedy.total) for remedy in diagnosis.remedies] == [(kind, 1)]
    assert_that_it_all_works(problem, diagnosis)


def test_hours_are_added_for_a_cleaning_far_longer_than_all_batches():
    problem = one_item(periods=1, item={"demand": [10]}, cleaning_rules=[{"hours": 100}])
    assert additions(diagnosed(problem), contract.REMEDY_KIND_REACTOR_HOURS) == [("R", "W1", 85)]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("terms", "fewer"), [({}, 2), ({"quantity": 32}, 1)])
def test_firm_batches_keep_their_fill_or_fall(terms, fewer, exact):
    # Four batches of the least size would do, with 20 of oil.
    problem = one_item(
        periods=1,
        process={"min_batch_size": 5, "materials": {"oil": 10}},
        materials=[{"id": "oil", "supply": [25]}],
        commitments=[firm("make-A", 4, exact=exact, **terms)],
    )
    diagnosis = diagnosed(problem)
    (conflict,) = diagnosis.conflicts
    assert conflict.amount == fewer
    assert 'material "oil"' in conflict.description
    assert ("in proportion" in conflict.description) == bool(terms)
    assert_that_it_all_works(problem, diagnosis)


def test_a_fixed_continuous_run_below_its_minimum_still_makes_a_campaign():
    problem = one_item(
        periods=1,
        process={"continuous": True, "min_batches": 9},
        commitments=[firm("make-A", 4, exact=True)],
        cleaning_rules=[{"hours": 1}],
    )
    (conflict,) = diagnosed(problem).conflicts
    assert conflict.amount == pytest.approx(0.2, abs=1e-4)


def test_a_plant_with_no_process_can_have_a_conflict():
    problem = problem_of({"horizon": [{"id": "W1"}], "items": [{"id": "A", "safety_stock": [2]}]})
    assert [conflict.amount for conflict in diagnosed(problem).conflicts] == [2]


def test_a_problem_that_has_a_plan_gets_it():
    plant, updates = build_plant(example("tiny")), []
    decisions = diagnose(plant, Options(time.monotonic() + 60), updates.append)
    assert audit(plant, decisions).violations == []
    assert Refuted() not in updates


@pytest.mark.parametrize(
    ("item", "refutations"),
    [
        ({"demand": [41]}, 1),
        ({"demand": [40.001]}, 0),  # too near the solver's tolerances
        ({"safety_stock": [41]}, 1),  # dropping demand does not help
    ],
)
def test_only_a_clear_shortage_proves_that_there_is_no_plan(item, refutations):
    plant, updates = build_plant(one_item(periods=1, item=item)), []
    assert diagnose(plant, Options(time.monotonic() + 60), updates.append) is None
    assert updates.count(Refuted()) == refutations


@pytest.mark.contradicts
def test_a_plan_that_the_diagnosis_finds_outweighs_a_false_proof(monkeypatch):
    monkeypatch.setattr(searching, "_anytime", lambda search, task: search.incumbent.refute("test"))
    updates = []
    solve(build_plant(example("tiny")), Options(time.monotonic() + 60), updates.append)
    assert [update.source for update in updates if isinstance(update, Improved)] == ["diagnosis"]


@pytest.mark.parametrize(("demand", "told"), [(50, []), (90, [90])])
def test_an_easing_far_from_its_bound_is_no_advice(monkeypatch, demand, told):
    # 40 can be made, and the search gets no further than dropping everything.
    def drop_all(search, until):
        search._relax(until)
        search._offer(search._model.program.lower)

    monkeypatch.setattr(EasingSearch, "work", drop_all)
    diagnosis = diagnosed(one_item(periods=1, item={"demand": [demand]}), seconds=3)
    assert [shortage.quantity for shortage in diagnosis.shortages] == told
    assert diagnosis.HasField("plan_for_remaining_demand") == bool(told)
    assert ("About 10 or more would have to go" in diagnosis.description) != bool(told)


@pytest.mark.parametrize(
    ("item", "dropped", "hours"),
    [
        ({"demand": [100, 50, 0]}, 30, 15),  # in all 120 can be made, however late
        ({"demand": [50], "initial_stock": 10, "receipts": [0, 0, 10]}, 10, 5),
        ({"demand": [50], "lost_sale_cost": [1]}, 0, 0),
        ({"demand": [50], "backlog_cost": [1]}, 30, 15),
        ({"demand": [50], "backlog_cost": [1], "final_backlog_cost": 1}, 0, 0),
    ],
)
def test_the_sums_over_the_horizon_bound_an_easing(item, dropped, hours):
    plant = build_plant(one_item(item=item))
    assert dropped - 0.05 <= totals.least_dropped_demand(plant) <= dropped
    assert hours - 0.05 <= totals.least_extra_hours(plant) <= hours


def cut(problem, table, field, share):
    for row in getattr(problem, table):
        getattr(row, field)[:] = [value * share for value in getattr(row, field)]
    return problem


@pytest.mark.slow
def test_a_real_plant_short_of_hours_gets_shortages_and_a_remedy_that_works(client):
    problem = cut(example("farm-1"), "reactors", "hours", 2 / 3)
    *earlier, last = client.solve(SolveRequest(problem=problem, deadline={"seconds": 20}))
    diagnosis = last.summary.diagnosis
    assert last.summary.outcome in (OUTCOME_INFEASIBLE, OUTCOME_NO_PLAN)
    assert not any(response.HasField("plan") for response in (*earlier, last))
    assert diagnosis.shortages
    assert "not proved" in diagnosis.description
    reduced = without_shortages(problem, diagnosis.shortages)
    start = diagnosis.plan_for_remaining_demand
    assert first_plan(client, reduced, start_plan=start).cost <= start.cost * (1 + 1e-9)
    hours = diagnosis.remedies[0]
    assert hours.kind == contract.REMEDY_KIND_REACTOR_HOURS
    assert hours.total > hours.least_found > 0
    assert first_plan(client, with_remedy(problem, hours)).runs


def first_plan(client, problem, **options):
    with closing(
        client.solve(SolveRequest(problem=problem, deadline={"seconds": 90}, **options))
    ) as stream:
        return next(response.plan for response in stream if response.HasField("plan"))
