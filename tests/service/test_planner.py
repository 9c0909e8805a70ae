"""The embedding API."""

import asyncio
import subprocess
import sys

import psutil
import pytest

from batchplan.errors import UnavailableError
from batchplan.v1 import solve_pb2
from batchplan_server import Settings
from tests.plants import CASES, expected
from tests.service.scripted import ScriptedPlanner, request
from tests.service.streams import seconds, true_stream


@pytest.fixture(scope="module")
def run():
    with asyncio.Runner() as runner:
        yield runner.run


@pytest.fixture(scope="module")
def planner(run):
    started = run(ScriptedPlanner(Settings(slots=1)).__aenter__())
    yield started
    run(started.__aexit__())


async def collect(responses):
    return [response async for response in responses]


async def until_plan(responses):
    while not (response := await anext(responses)).HasField("plan"):
        pass
    return response


def test_stopping_keeps_the_best_plan(run, planner):
    stop = asyncio.Event()
    responses = planner.solve(request("plan 5, hang"), stop=stop)
    run(until_plan(responses))
    stop.set()
    last = run(collect(responses))[-1]
    assert (last.plan.cost, last.summary.stop_reason) == (5, solve_pb2.STOP_REASON_STOPPED)


def test_stopping_keeps_even_a_plan_that_was_waiting_for_its_turn(run, planner):
    async def stopped():
        stop = asyncio.Event()
        script = "hold, plan 5, plan 4, stage waiting, sleep 60"
        async for response in planner.solve(request(script), stop=stop):
            if response.stage == "waiting":
                stop.set()
        return response

    last = run(stopped())
    assert (last.plan.cost, last.summary.stop_reason) == (4, solve_pb2.STOP_REASON_STOPPED)


def test_the_slot_is_free_by_the_last_message(run, planner):
    async def active_at_the_end():
        async for response in planner.solve(request("plan 5")):
            if response.HasField("summary"):
                active = planner.metrics.registry.get_sample_value("batchplan_solves_active")
        return active

    assert run(active_at_the_end()) == 0


@pytest.mark.slow
def test_a_solve_that_waits_for_a_slot_does_not_spend_its_deadline(run, planner):
    async def one_after_the_other():
        first = planner.solve(request("plan 5, sleep 1"))
        await until_plan(first)
        async with planner.slot() as slot:
            second = await collect(planner.solve(request("plan 4", deadline=0.7), slot=slot))
        await first.aclose()
        return second[-1]

    last = run(one_after_the_other())
    assert (last.cost, last.summary.stop_reason) == (4, solve_pb2.STOP_REASON_METHOD_FINISHED)


def test_a_resumed_solve_goes_on_with_the_clock_the_plan_and_the_bound(run, planner):
    earlier = run(collect(planner.solve(request("plan 5, bound 4"))))[-1]
    earlier.elapsed.FromMilliseconds(59_500)
    again = request("options, plan 7, bound 2, hang", deadline=60)
    earlier.plan.items[0].item = again.problem.items[0].id
    earlier.plan.MergeFromString(b"\xf8\x07\x01")  # a field of a later release
    stream = true_stream(again.problem, run(collect(planner.solve(again, resume=earlier))))
    assert {(response.cost, response.bound) for response in stream} == {(5, 4)}
    assert 59.5 <= seconds(stream[0]) <= seconds(stream[-1]) < 70
    assert stream[-1].stage.endswith(" 5.0")  # the search started from the earlier plan


@pytest.mark.slow
def test_leaving_the_block_ends_solves_refuses_those_that_wait_and_leaves_no_process():
    async def leave_early():
        async with ScriptedPlanner(Settings(slots=1)) as planner:
            running = planner.solve(request("plan 5, hang"))
            await until_plan(running)
            waiting = asyncio.create_task(planner.slot().__aenter__())
            await asyncio.sleep(0)
        with pytest.raises(UnavailableError):
            await waiting
        return (await collect(running))[-1]

    before = psutil.Process().children(recursive=True)
    assert asyncio.run(leave_early()).summary.stop_reason == solve_pb2.STOP_REASON_STOPPED
    assert psutil.Process().children(recursive=True) == before


@pytest.mark.slow
def test_a_program_with_no_main_guard_and_no_file_can_embed_the_engine():
    program = f"""
import sys
from batchplan.files import read_problem
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server import LocalClient

print("once")
with LocalClient() as client:
    problem = read_problem({str(CASES / "worked-whole-batches.json")!r})
    *_, last = client.solve(SolveRequest(problem=problem))
print(last.cost)
assert not {{"numpy", "cvxpy", "numba", "highspy", "grpc"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-"], input=program, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    once, cost = done.stdout.split()
    (known,) = expected("worked-whole-batches.json").values()
    assert (once, float(cost)) == ("once", pytest.approx(float(known)))
