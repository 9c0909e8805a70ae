"""Completes a checked schedule."""

from batchplan.hashing import core_hash
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.schedule_pb2 import Schedule
from batchplan_server.scheduling.checker.audit import Audit
from batchplan_server.scheduling.checker.stock import NO_TASK
from batchplan_server.scheduling.findings.delays import delays_of
from batchplan_server.scheduling.findings.levels import add_levels
from batchplan_server.scheduling.findings.overflows import overflows_of
from batchplan_server.scheduling.findings.pegging import add_pegs, deliveries_of


def completed(audit: Audit, plan: Plan) -> Schedule:
    """Adds the figures and all else that follows to the audit's schedule, and returns that."""
    schedule = audit.schedule
    schedule.late_hours, schedule.overflow_hours = audit.late_hours, audit.overflow_hours
    schedule.cleaning_cost, schedule.changeover_cost = audit.cleaning_cost, audit.changeover_cost
    schedule.problem_hash = core_hash(audit.site.problem)
    _describe_tasks(audit)
    deliveries = deliveries_of(audit.site, plan)
    add_pegs(audit, deliveries)
    add_levels(audit)
    schedule.delays.extend(delays_of(audit, deliveries))
    schedule.overflows.extend(overflows_of(audit))
    for name, history in audit.reactor_histories.items():
        for stop in history.stops:
            downtime = schedule.downtime.add(reactor=name, name=stop.name)
            downtime.start_time.seconds, downtime.end_time.seconds = stop.start, stop.end
    return schedule


def _describe_tasks(audit: Audit) -> None:
    site, tasks = audit.site, list(audit.schedule.tasks)
    for task in tasks:
        if task.process:
            task.item, task.family = site.processes[task.process].item, site.family(task.process)
    holds = [(hold, name) for name, each in audit.reactor_histories.items() for hold in each.holds]
    for hold, name in sorted(holds, key=lambda entry: -entry[0].end):
        tasks[hold.task].reactors.add(reactor=name).end_time.seconds = hold.end
    for history in audit.reactor_histories.values():
        for number, last_family, rule in history.cleanings:
            tasks[number].from_family, tasks[number].cost = last_family, rule.cost
    for each in audit.item_histories.values():
        for arrival in each.arrivals:
            if arrival.task != NO_TASK:
                tasks[arrival.task].release_time.seconds = arrival.released
