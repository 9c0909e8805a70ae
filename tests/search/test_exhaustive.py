"""On tiny random problems, every method ends where trying everything does."""

import math

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from batchplan.v1 import solve_pb2 as contract
from tests.plants import problem_of
from tests.search.exhaustive import best_cost
from tests.searches import searched

METHODS = [method for method in contract.Method.values() if method != contract.METHOD_UNSPECIFIED]


@st.composite
def problems(draw):
    periods = [f"W{n}" for n in range(draw(st.integers(1, 3)))]

    def number(low, high):
        return draw(st.integers(low, high))

    def series(low, high):
        return [number(low, high) for _ in periods]

    def sometimes(**fields):
        return fields if number(0, 4) == 4 else {}

    def item(name):
        return {
            "id": name,
            "demand": series(0, 3),
            "holding_cost": series(0, 3),
            "disposal_cost": series(0, 9),
            "initial_stock": number(0, 4),
            "initial_backlog": number(0, 4) // 4,
            "shelf_life_periods": number(0, 2),
            **sometimes(backlog_cost=series(1, 6)),
            **sometimes(backlog_cost=series(1, 6), final_backlog_cost=number(0, 20)),
            **sometimes(lost_sale_cost=series(1, 30)),
            **sometimes(safety_stock=series(0, 2), **sometimes(safety_stock_cost=series(1, 9))),
            **sometimes(max_disposal=series(0, 3)),
            **sometimes(max_stock=series(0, 4)),
        }

    def process(name, made):
        return {
            "id": name,
            "item": made,
            "batch_size": number(2, 5),
            "reactor_hours": {"R": number(0, 3)},
            "materials": {"M": number(0, 3)},
            "components": {"B": number(0, 2)} if made == "A" else {},
            "co_products": sometimes(**{"B" if made == "A" else "A": 1}),
            "batch_cost": series(0, 9),
            "lead_periods": number(0, 5) // 5,
            "setup": draw(st.sampled_from(["", "S"])),
            "min_batches": number(0, 2),
            "max_batches": [2 if len(periods) > 2 else 3],
        }

    def run():
        where = {
            "process": draw(st.sampled_from(["a", "b"])),
            "period": draw(st.sampled_from(periods)),
        }
        return {**where, "batches": number(1, 2)}

    items, admitted = [item("A"), item("B")], ["A", "B"]
    if number(0, 2) == 2:
        items[0]["storage"], admitted = "STORAGE_WAREHOUSE", ["B"]
    second_route = [process("a2", "A")] if len(periods) < 3 else []
    return {
        "horizon": [{"id": name} for name in periods],
        "items": items,
        "processes": [process("a", "A"), process("b", "B"), *second_route],
        "materials": [
            {"id": "M", "cost": series(0, 4), **sometimes(supply=series(2, 9), max_stock=[3])}
        ],
        "reactors": [
            {"id": "R", "hours": series(3, 12), **sometimes(overtime_hours=[3], overtime_cost=[2])}
        ],
        "setups": [{"id": "S", "cost": series(0, 9), "reactor_hours": {"R": number(0, 2)}}],
        "tanks": [
            {
                "id": "T",
                "capacity": series(0, 6),
                "items": admitted,
                "initial_item": draw(st.sampled_from(["", *admitted])),
                "changeover_cost": number(0, 6),
            }
        ],
        "commitments": [{**run(), "exact": draw(st.booleans())}] if number(0, 3) == 3 else [],
        "frozen_periods": number(0, 9) // 9,
        "baseline": [run()],
        "change_cost": max(0, number(-6, 4)),
    }


@settings(
    max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(problems(), st.sampled_from(METHODS))
def test_the_search_equals_an_exhaustive_one(fields, method):
    best = best_cost(fields)
    incumbent, _ = searched(problem_of(fields), method=method)
    assert incumbent.refuted == (best == math.inf)
    assert incumbent.cost == pytest.approx(best)
    assert incumbent.refuted or incumbent.bound == pytest.approx(best)
