"""Planning again from an earlier plan: its repair, the costs of changes, and a calm replan."""

import asyncio
from urllib.request import Request, urlopen

import pytest
from google.protobuf.json_format import Parse

from batchplan.coverage import periods_covered
from batchplan.errors import InvalidInputError
from batchplan.files import read_plan, to_json
from batchplan.v1 import solve_pb2
from batchplan.v1.plan_pb2 import Plan, Run
from batchplan.v1.questions_pb2 import CheckRequest, CompareRequest, RollRequest
from batchplan.v1.solve_pb2 import SolveRequest, SolveResponse
from batchplan_server.domain.plan.steadiness import with_calm_costs
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.engine.planner import Planner
from tests.plants import example, problem_of
from tests.service.streams import first_plan, true_stream


def plans(client, problem, **options):
    request = SolveRequest(problem=problem, deadline={"seconds": 6}, **options)
    return [response.plan for response in client.solve(request) if response.HasField("plan")]


@pytest.mark.slow
def test_a_new_plan_starts_from_the_old_and_stays_near_it(client):
    problem = example("farm-1")
    old = plans(client, problem)[-1]
    assert plans(client, problem, start_plan=old, target_gap=1)[0].cost <= old.cost * (1 + 1e-9)

    for item in [item for item in problem.items if any(item.demand)][::20][:10]:
        item.demand[:] = [1.05 * quantity for quantity in item.demand]
    problem.baseline.extend(old.runs)
    problem.change_cost = 2000
    new = plans(client, problem, start_plan=old)[-1]
    changes = client.compare(CompareRequest(problem=problem, before=old, after=new))
    assert len(changes.runs) < 0.1 * len(old.runs)


def weekly(weeks, demand, processes=({},), hours=(100,), **item):
    """One item in batches of 10, which cost 1,000 unless their process says otherwise."""
    usual = {"item": "A", "batch_size": 10, "batch_cost": [1000], "reactor_hours": {"R": 1}}
    return problem_of(
        {
            "horizon": [{"id": f"W{week}"} for week in weeks],
            "reactors": [{"id": "R", "hours": list(hours)}],
            "items": [
                {"id": "A", "demand": demand, "storage": "STORAGE_WAREHOUSE", "holding_cost": [1]}
                | item
            ],
            "processes": [usual | {"id": f"P{n}"} | own for n, own in enumerate(processes)],
        }
    )


def plan_of(**batches):
    """Runs of P0, by period."""
    return Plan(runs=[Run(process="P0", period=week, batches=n) for week, n in batches.items()])


def runs_of(plan):
    return {(run.process, run.period): run.batches for run in plan.runs}


def calm_request(problem, start):
    return SolveRequest(problem=problem, start_plan=start, calm=True, deadline={"seconds": 60})


def calm(client, problem, start):
    """The last message of a stream that is true for the problem as it was sent."""
    return true_stream(problem, client.solve(calm_request(problem, start)))[-1]


def checked(client, problem, plan):
    return client.check(CheckRequest(problem=problem, plan=plan)).plan


# A batch has failed, so one is missing in W1. P1 would save a little on every batch.
AFTER_A_FAILURE = weekly([1, 2, 3], [20, 10, 10], [{}, {"batch_cost": [990]}])
BEFORE_IT = plan_of(W1=1, W2=1, W3=1)


def kept_its_runs(plan):
    return runs_of(plan) == runs_of(BEFORE_IT) | {("P1", "W1"): 1}


def test_a_calm_plan_is_costed_and_bounded_by_the_problem_as_sent(client):
    last = calm(client, AFTER_A_FAILURE, BEFORE_IT)
    assert kept_its_runs(last.plan)
    assert (last.cost, last.bound) == pytest.approx((3990, 3960), rel=1e-4)
    assert last.summary.outcome == solve_pb2.OUTCOME_FEASIBLE
    assert last.summary.stop_reason == solve_pb2.STOP_REASON_METHOD_FINISHED
    answer = client.check(CheckRequest(problem=AFTER_A_FAILURE, plan=last.plan))
    assert answer.cost == last.cost


def test_near_periods_are_steadier_than_far_ones(client):
    weeks = range(1, 9)
    problem = weekly(weeks, [10], [{}, {"batch_cost": [880]}], holding_cost=[0], max_stock=[0])
    last = calm(client, problem, plan_of(**{f"W{week}": 1 for week in weeks}))
    # A swap saves 120. It is two changes, at a quarter of 880, halved every two weeks.
    assert runs_of(last.plan) == {("P0" if w <= 4 else "P1", f"W{w}"): 1 for w in weeks}


def test_large_batches_are_steadier_than_small_ones():
    plant = build_plant(weekly([1], [10], [{}, {"batch_size": 40, "batch_cost": [4000]}]))
    small, large = with_calm_costs(plant, plant.processes.baseline, 1).processes.change_cost[:, 0]
    assert large == 4 * small > 0


def test_periods_that_the_start_plan_does_not_cover_are_planned_freely(client):
    problem = weekly([1, 2, 3], [10], [{}, {"batch_cost": [999]}])
    problem.setups.add(id="S", cost=[15])
    for process in problem.processes:
        process.setup = "S"
    last = calm(client, problem, plan_of(W1=1))
    assert runs_of(last.plan) == {("P0", "W1"): 1, ("P1", "W2"): 2}


@pytest.mark.parametrize(
    "terms", [{"backlog_cost": [21000]}, {"lost_sale_cost": [21000]}], ids=["waits", "lost"]
)
def test_no_demand_is_left_unserved_for_the_sake_of_calm(client, terms):
    """The last 0.05 only just pays for its batch, and not for a change as well."""
    problem = weekly([1], [10.05], [{}, {"batch_cost": [990]}], **terms)
    last = calm(client, problem, plan_of(W1=1))
    assert last.plan.items[0].delivered == pytest.approx([10.05])
    assert runs_of(last.plan) == {("P0", "W1"): 1, ("P1", "W1"): 1}


def test_a_batch_that_nobody_needs_is_dropped(client):
    last = calm(client, weekly([1, 2], [10, 0]), plan_of(W1=1, W2=1))
    assert runs_of(last.plan) == {("P0", "W1"): 1}


def test_a_calm_replan_says_why_there_is_no_plan(client):
    last = calm(client, weekly([1], [30], hours=[2]), plan_of(W1=2))
    assert last.summary.outcome == solve_pb2.OUTCOME_INFEASIBLE
    assert [shortage.quantity for shortage in last.summary.diagnosis.shortages] == [10]


def test_calm_needs_a_start_plan(client):
    with pytest.raises(InvalidInputError, match="needs a start_plan"):
        list(client.solve(SolveRequest(problem=AFTER_A_FAILURE, calm=True)))


def test_a_job_can_be_calm(server, batchplan, tmp_path):
    problem, start, out = (tmp_path / f"{name}.json" for name in ("problem", "start", "out"))
    problem.write_text(to_json(AFTER_A_FAILURE))
    start.write_text(to_json(BEFORE_IT))
    there = ["--server", server.address]
    job = batchplan("jobs", "submit", problem, "--start-plan", start, "--calm", *there)
    batchplan("jobs", "watch", job.stdout.strip(), "--out", out, *there)
    assert kept_its_runs(read_plan(out))


def test_the_gateway_can_be_calm(server):
    body = to_json(calm_request(AFTER_A_FAILURE, BEFORE_IT)).encode()
    call = Request(f"{server.http}/v1/solve", body, {"Content-Type": "application/json"})
    with urlopen(call) as lines:
        events = [line.removeprefix(b"data:") for line in lines if line.startswith(b"data:")]
    assert kept_its_runs(Parse(events[-1], SolveResponse()).plan)


@pytest.mark.slow
def test_a_resumed_replan_still_counts_changes_from_its_start_plan(client):
    """The earlier attempt had moved the last batch, for nothing."""
    earlier = SolveResponse(plan=checked(client, AFTER_A_FAILURE, plan_of(W1=2, W2=2)))

    async def resume():
        async with Planner() as planner:
            request = calm_request(AFTER_A_FAILURE, BEFORE_IT)
            return [response async for response in planner.solve(request, resume=earlier)]

    assert kept_its_runs(asyncio.run(resume())[-1].plan)


def test_a_repair_changes_only_what_it_must(client):
    """W5 has lost an hour. Every other run could be cheaper, but breaks no rule."""
    weeks, hours = range(1, 13), [3] * 4 + [1] + [3] * 7
    problem = weekly(weeks, [20], [{}, {"batch_cost": [500]}], hours)
    start = plan_of(**{f"W{week}": 2 for week in weeks})
    request = SolveRequest(problem=problem, start_plan=start)
    first = first_plan(client.solve(request))
    old, new = runs_of(start), runs_of(first.plan)
    assert first.source == "start plan"
    assert sum(abs(old.get(run, 0) - new.get(run, 0)) for run in old | new) == 2


@pytest.mark.parametrize(
    ("weeks", "covered"),
    [([1, 2, 3, 4], 4), ([1, 2, 3, 4, 5], 4), ([2, 3, 4, 5], 3), ([3, 4, 5, 6], 2), ([7, 8], 0)],
)
def test_a_plan_covers_its_idle_periods_but_no_later_ones(client, weeks, covered):
    plan = checked(client, weekly([1, 2, 3, 4], [0, 10, 10, 10]), plan_of(W2=1, W3=2))
    assert periods_covered(weekly(weeks, [10]), plan) == covered


def test_change_cost_spares_the_periods_that_a_roll_has_added(client, server, batchplan, tmp_path):
    old = weekly([1, 2, 3], [10])
    plan = checked(client, old, plan_of(W1=1, W2=2))
    rolled = client.roll(RollRequest(problem=old, plan=plan, extension=weekly([4], [10])))
    problem, start, out = (tmp_path / f"{name}.json" for name in ("problem", "start", "out"))
    problem.write_text(to_json(rolled.problem))
    start.write_text(to_json(rolled.plan))
    flags = ["--start-plan", start, "--change-cost", 500, "--server", server.address]
    batchplan("solve", problem, *flags, "--out", out)
    assert runs_of(read_plan(out)) == {("P0", "W2"): 2, ("P0", "W4"): 1}
    assert read_plan(out).costs.changes == 0
