"""Small problems written in place, and solving and asking in this process."""

import time
from functools import cache

from batchplan.v1 import questions_pb2 as contract
from batchplan.v1.plan_pb2 import Plan
from batchplan_server.analysis.check import check
from batchplan_server.analysis.compare import compare
from batchplan_server.analysis.explain.explanation import explain
from batchplan_server.analysis.roll import roll
from batchplan_server.diagnosis.inquiry import diagnose
from batchplan_server.diagnosis.message import diagnosis_message
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import validate
from batchplan_server.domain.updates import Diagnosed, Improved, Options
from batchplan_server.search.portfolio import search
from batchplan_server.support.limits import Limits
from batchplan_server.worker.solve import warm_up
from tests.plants import case, problem_of

LIMITS = Limits()


def one_item(periods=3, item=None, process=None, **tables):
    """Item A, kept in drums and made ten at a time in five of reactor R's twenty hours."""
    item = {"id": "A", "storage": "STORAGE_WAREHOUSE", "holding_cost": [1], **(item or {})}
    item.setdefault("disposal_cost", [50])
    process = {
        "id": "make-A",
        "item": "A",
        "batch_size": 10,
        "reactor_hours": {"R": 5},
        "batch_cost": [100],
        **(process or {}),
    }
    return problem_of(
        {
            "horizon": [{"id": f"W{week + 1}"} for week in range(periods)],
            "reactors": [{"id": "R", "hours": [20]}],
            **tables,
            "items": [item, *tables.get("items", [])],
            "processes": [process, *tables.get("processes", [])],
        }
    )


def runs(*rows):
    """A plan of runs alone, from (process, period, batches) and perhaps a quantity."""
    fields = "process", "period", "batches", "quantity"
    return Plan(runs=[dict(zip(fields, row, strict=False)) for row in rows])


def checked(problem, plan=None):
    return check(contract.CheckRequest(problem=problem, plan=plan), LIMITS)


def explained(problem, plan, **scope):
    return explain(contract.ExplainRequest(problem=problem, plan=plan, **scope), LIMITS)


def compared(problem, before, after):
    return compare(contract.CompareRequest(problem=problem, before=before, after=after), LIMITS)


def rolled(problem, plan, periods=None, extension=None, **fields):
    if isinstance(extension, dict):
        extension = problem_of(extension)
    fields |= {"periods": periods, "extension": extension}
    return roll(contract.RollRequest(problem=problem, plan=plan, **fields), LIMITS)


def solved(problem, seconds=60, target_gap=0.0):
    """The best plan, or None."""
    validate(problem, LIMITS)
    warm_up()  # or compiling may use up the seconds
    plant, updates = build_plant(problem), []
    search(plant, Options(time.monotonic() + seconds, target_gap=target_gap), updates.append)
    found = [update.decisions for update in updates if isinstance(update, Improved)]
    return to_plan(problem, plant, found[-1]) if found else None


@cache
def solved_case(name):
    return case(name), solved(case(name))


def diagnosed(problem, seconds=60):
    validate(problem, LIMITS)
    warm_up()  # or compiling may use up the seconds
    plant, updates = build_plant(problem), []
    assert diagnose(plant, Options(time.monotonic() + seconds), updates.append) is None
    last = [update for update in updates if isinstance(update, Diagnosed)][-1]
    return diagnosis_message(problem, plant, last)


def copy_of(message):
    copy = type(message)()
    copy.CopyFrom(message)
    return copy
