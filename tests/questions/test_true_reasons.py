"""Each stated cause, on tiny random plants: take it away, and the checker accepts a plan with less
of the effect. Each stated amount is what the checker finds between the two plans."""

import re
from collections import Counter
from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from batchplan.v1 import questions_pb2 as contract
from batchplan_server.analysis.explain.pegging import peg
from batchplan_server.analysis.explain.timings import made_early
from batchplan_server.analysis.explain.unserved import to_serve_late, to_serve_lost
from batchplan_server.diagnosis.trials.room import Room, row
from batchplan_server.diagnosis.ways import Wish, way_by
from batchplan_server.domain.plan.checker import audit
from batchplan_server.domain.plan.messages import to_plan
from batchplan_server.domain.plan.storage import fill_tanks
from batchplan_server.domain.plan.usage import usage_of
from batchplan_server.domain.problem.plant import NONE
from tests.plants import problem_of
from tests.questions.support import explained
from tests.search.test_annealer import annealed
from tests.search.tiny_problems import tiny_problem

pytestmark = pytest.mark.slow
SEEDS = range(150)
PLENTY = 1000.0
# The checker's names for a reason's rule, where they differ.
BROKEN = {
    "components": {"amount", "safety_stock", "final_stock"},
    "demand": {"amount"},
    "safety_stock": {"safety_stock", "final_stock"},
}
LIMITS = {"shelf_life": "shelf life", "max_stock": "its limit", "storage": 'no tank|tank "'}


@cache
def samples():
    """Plants in which demand may wait or be lost, so that most plans have something to say."""
    found = []
    for seed in SEEDS:
        fields = tiny_problem(seed)
        for item in fields["items"]:
            item["demand"] = [quantity * (t + 1) for t, quantity in enumerate(item["demand"])]
            item.setdefault("backlog_cost" if seed % 2 else "lost_sale_cost", [seed % 23 + 1])
        problem = problem_of(fields)
        if len(problem.horizon) == 1:
            continue
        plant, annealer = annealed(problem, moves=100)
        if annealer.has_plan and not audit(plant, decisions := annealer.best()).violations:
            answer = explained(problem, to_plan(problem, plant, decisions))
            found.append((seed, plant, decisions, answer))
    return found


def room_of(plant, decisions):
    assert audit(plant, decisions).violations == []
    return Room(plant, decisions, usage_of(plant, decisions))


def wishes(room, timing):
    plant = room.plant
    item, t = plant.items.ids.index(timing.item), plant.periods.index(timing.period)
    if timing.kind != contract.TIMING_KIND_EARLY:
        to_serve = to_serve_lost if timing.kind == contract.TIMING_KIND_LOST else to_serve_late
        return [to_serve(room, item, t)]
    needed = plant.periods.index(timing.needed_period)
    runs = made_early(room, item, peg(plant, room.decisions)[item])[t, needed]
    spare = [f.value for f in timing.figures if f.name == "spare"]
    return [Wish(item, needed, each, run) for run in runs for each in (runs[run], *spare)]


def ways(room, wanted):
    return [way_by(room, w, process) for w in wanted for process, _ in row(room.makers, w.item)]


def carried_out(trial):
    plant, new = trial.room.plant, deepcopy(trial.room.decisions)
    for run, size in trial.runs.items():
        new.batches[run] = size.batches
        new.quantity[run] = size.filled * plant.processes.batch_size[run[0]]
    for (reactor, t), pairs in trial.sequences.items():
        new.campaign_rank[plant.cleanings.pair_reactor == reactor, t] = NONE
        new.campaign_rank[pairs, t] = range(len(pairs))
    for field in ("cleaned_ahead", "stock", "disposed", "tank_item"):
        for index, value in getattr(trial, field).items():
            getattr(new, field)[index] = value
    if trial.delivery:
        item, t, quantity, was, until, order = trial.delivery
        new.delivered[item, t] += quantity
        if was == "lost":
            new.lost[item, t] -= quantity
        else:
            new.backlog[item, t:until] -= quantity
            new.delivered[item, until : until + 1] -= quantity
            new.open_orders[order : order + 1, t:until] -= quantity
    return replace(new, tank_level=fill_tanks(plant, new.tank_item, new.stock)[1])


def effect(plant, decisions, timing):
    item, t = plant.items.ids.index(timing.item), plant.periods.index(timing.period)
    return {
        contract.TIMING_KIND_EARLY: usage_of(plant, decisions).arrivals,
        contract.TIMING_KIND_LATE: decisions.backlog,
        contract.TIMING_KIND_LOST: decisions.lost,
    }[timing.kind][item, t]


def without(plant, decisions, reasons):
    """The plant and the same plan, with what the reasons name taken away."""
    plant, decisions = deepcopy(plant), deepcopy(decisions)
    items, processes, reactors = plant.items, plant.processes, plant.reactors
    for reason in reasons:
        t = plant.periods.index(reason.period) if reason.period else None
        if reason.rule == "hours":
            reactors.hours[reactors.ids.index(reason.id), t] += PLENTY
        elif reason.rule == "supply":
            plant.materials.limited[plant.materials.ids.index(reason.id)] = False
        elif reason.rule == "cleaning_rules":
            on_it = plant.cleanings.state_reactor == reactors.ids.index(reason.id)
            plant.cleanings.forbidden[on_it] = False
        elif reason.rule == "max_batches":
            processes.max_batches[processes.ids.index(reason.id), t] = PLENTY
        elif reason.rule == "min_batches":
            processes.min_batches[processes.ids.index(reason.id)] = 0
        elif reason.rule in ("commitment", "fixed_batches"):
            run = processes.ids.index(reason.id), t
            processes.fixed[run] = processes.committed[run] = processes.firm_unfilled[run] = 0
            processes.min_batches[run[0]] = 0  # from which a fixed run is exempt
        elif reason.rule == "max_disposal":
            items.max_disposal[items.ids.index(reason.id)] = np.inf
        elif reason.rule == "safety_stock":
            for limit in (items.min_stock, items.safety_stock, items.final_stock):
                limit[items.ids.index(reason.id)] = 0
        elif reason.rule in ("components", "demand", "storage"):  # a full warehouse of it
            item = items.ids.index(reason.id)
            items.in_tanks[item], items.shelf_life[item], items.max_stock[item] = False, 0, np.inf
            items.opening_stock[item] += PLENTY
            decisions.stock[item] += PLENTY
            decisions.tank_level[decisions.tank_item == item] = 0
            decisions.tank_item[decisions.tank_item == item] = NONE
    # Copies, which work out their cached sums anew.
    return replace(plant, items=replace(items), reactors=replace(reactors)), decisions


def amounts(plant, before, after):
    old, new = audit(plant, before).costs, audit(plant, after).costs
    more = np.array([new[part] - old[part] for part in old if part != "changes"])
    return pytest.approx((more[more > 0].sum(), -more[more < 0].sum()), abs=1e-4)


def stated(reason):
    figures = {figure.name: figure.value for figure in reason.figures}
    return (figures["added_cost"], figures["saved_cost"]) if "added_cost" in figures else None


def every_timing():
    for seed, plant, decisions, answer in samples():
        for timing in answer.timings:
            yield f"seed {seed}: {timing.description}", plant, decisions, timing


def test_without_its_causes_an_effect_can_go():
    tried = Counter()
    for story, plant, decisions, timing in every_timing():
        rules = {reason.rule for reason in timing.reasons}
        if rules & {"lead_periods", "no_process", "co_products"}:
            continue  # No plan survives their removal, so the next test reads them off the plant.
        wanted = wishes(room_of(plant, decisions), timing)
        eased, same = without(plant, decisions, [r for r in timing.reasons if not stated(r)])
        found = [w.trial for w in ways(room_of(eased, same), wanted) if not w.trial.obstacles]
        assert found, story
        for plan in map(carried_out, found):
            assert audit(eased, plan).violations == [], story
            assert effect(eased, plan, timing) < effect(eased, same, timing), story
        tried.update([*rules, timing.kind])
    assert len(tried) >= 10, tried


def test_each_cause_is_a_rule_that_the_other_plan_would_break():
    for story, plant, decisions, timing in every_timing():
        room = room_of(plant, decisions)
        trials = [way.trial for way in ways(room, wishes(room, timing))]
        for trial in trials:
            plan = carried_out(trial)
            broken = audit(plant, plan).violations
            rules = [reason.rule for reason in trial.obstacles]
            for reason in trial.obstacles:
                if reason.rule == "lead_periods":
                    assert plant.processes.lead[plant.processes.ids.index(reason.id)] > 0, story
                elif reason.rule in BROKEN:
                    item = plant.items.ids.index(reason.id)
                    floor = np.minimum(decisions.stock, plant.items.wanted_stock)[item]
                    assert (plan.stock[item] < floor).any(), story
                else:
                    assert (reason.rule, reason.id) in [(v.rule, v.id) for v in broken], story
                if "components" in rules and reason.rule == "components":
                    break  # The rest are those of the trial that makes the component too.
        for reason in timing.reasons:
            if reason.rule == "co_products":
                main = plant.processes.item[plant.processes.ids.index(reason.id)]
                assert plant.items.ids[main] != timing.item, story


def test_a_choice_of_cost_gives_two_amounts_that_the_checker_finds():
    choices = 0
    for story, plant, decisions, timing in every_timing():
        room = room_of(plant, decisions)
        trials = [w.trial for w in ways(room, wishes(room, timing)) if not w.trial.obstacles]
        plans = [plan for plan in map(carried_out, trials) if not audit(plant, plan).violations]
        for reason in timing.reasons:
            assert stated(reason) or reason.rule not in ("cost", "setup", "baseline"), story
            if both := stated(reason):
                assert both in [amounts(plant, decisions, plan) for plan in plans], story
                assert ("a choice of cost" in reason.description) == (both[0] > both[1] + 1e-6)
                choices += 1
    assert choices >= 10


def test_a_disposal_names_just_the_limits_that_keeping_it_would_break():
    causes = Counter()
    for seed, plant, decisions, answer in samples():
        for item, t in np.argwhere(decisions.disposed > 1e-6):
            cell = plant.items.ids[item], plant.periods[t]
            own = [d for d in answer.disposals if (d.item, d.period) == cell]
            words, kept = " ".join(d.description for d in own), deepcopy(decisions)
            kept.stock[item, t] += kept.disposed[item, t]
            kept.disposed[item, t] = 0
            kept.tank_item[kept.tank_level == 0] = NONE
            for tank in plant.tanks.pair_tank[plant.tanks.pair_item == item]:
                if kept.tank_item[tank, t] == NONE:
                    kept.tank_item[tank, t] = item
            kept.tank_level[:] = fill_tanks(plant, kept.tank_item, kept.stock)[1]
            broken = {v.rule for v in audit(plant, kept).violations if (v.id, v.period) == cell}
            assert broken == {rule for rule, said in LIMITS.items() if re.search(said, words)}, (
                seed,
                words,
            )
            causes.update(d.cause for d in own)
    assert len(causes) >= 3, causes


def test_a_bottleneck_is_in_use_and_what_is_all_but_full_is_one():
    for seed, plant, decisions, answer in samples():
        named = {(b.kind, b.id, b.period) for b in answer.bottlenecks}
        hours = usage_of(plant, decisions).hours
        for kind, ids, used, there in (
            ("reactor", plant.reactors.ids, hours, plant.reactors.hours),
            ("tank", plant.tanks.ids, decisions.tank_level, plant.tanks.capacity),
        ):
            for (n, t), use in np.ndenumerate(used):
                is_named = (kind, ids[n], plant.periods[t]) in named
                if use < 1e-9 or use >= 0.95 * there[n, t]:
                    assert is_named == (use >= 1e-9), (seed, kind, ids[n], t)
                elif is_named:  # no other batch fits
                    batch = plant.processes.hours[:, [n]].data.min()
                    assert kind == "reactor"
                    assert use + batch > plant.reactors.most_hours[n, t], (seed, ids[n], t)


def test_every_number_in_a_sentence_is_a_figure():
    for seed, _, _, answer in samples():
        entries = [*answer.timings, *answer.late_orders, *answer.part_batches]
        entries += [reason for entry in entries for reason in entry.reasons]
        for entry in (*entries, *answer.bottlenecks, *answer.disposals, *answer.campaigns):
            rest = entry.description
            for figure in reversed(entry.figures):
                end = figure.start + figure.length
                written = float(rest[figure.start : end].replace(",", ""))
                assert written == pytest.approx(figure.value, rel=1e-3), (seed, entry.description)
                rest = rest[: figure.start] + rest[end:]
            outside_ids = "".join(rest.split('"')[::2])
            assert not any(map(str.isdigit, outside_ids)), (seed, entry.description)
