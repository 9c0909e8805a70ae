"""What has no room, and why."""

from bisect import bisect_left

import numpy as np

from batchplan.errors import quoted
from batchplan.v1.schedule_pb2 import Overflow
from batchplan_server.domain.sentences import Words, described, enumerated, figure
from batchplan_server.scheduling.checker.audit import Audit
from batchplan_server.scheduling.checker.site import HOUR, value_in
from batchplan_server.scheduling.checker.stock import NO_TASK, ItemHistory
from batchplan_server.scheduling.findings.delays import amount_of


def overflows_of(audit: Audit) -> list[Overflow]:
    makers = {
        (name, arrival.made): arrival.task
        for name in {history.item.id for history, _, _ in audit.overflows}
        for arrival in audit.item_histories[name].arrivals
        if arrival.task != NO_TASK
    }
    found = []
    for history, first, end in audit.overflows:
        start, until = int(history.times[first]), int(history.times[end])
        peak = first + int(np.argmax((history.level - history.room)[first:end]))
        overflow = Overflow(item=history.item.id, quantity=history.level[peak] - history.room[peak])
        overflow.start_time.seconds, overflow.end_time.seconds = start, until
        if (history.item.id, start) in makers:
            overflow.task = audit.schedule.tasks[makers[history.item.id, start]].id
        words = "Up to " + amount_of(history, overflow.quantity) + " has no room for "
        words += figure("overflow_hours", (until - start) / HOUR, "h")
        words += f" from {audit.site.clock(start)}. " + _tanks(audit, history, peak)
        found.append(described(overflow, words + _next_use(audit, history, until)))
    return sorted(found, key=lambda each: each.start_time.seconds - each.end_time.seconds)


def _tanks(audit: Audit, history: ItemHistory, moment: int) -> Words:
    site, name, time = audit.site, history.item.id, int(history.times[moment])
    tanks = [tank for tank in site.tanks.values() if name in tank.items]
    if not tanks:
        return "No tank admits it."
    unit, period, facts = history.item.unit, site.period_at(time), list[Words]()
    if history.room[moment]:
        facts.append("its tanks hold " + figure("room", history.room[moment], unit))
    if history.unreleased[moment] > history.tolerance:
        facts.append(figure("unreleased", history.unreleased[moment], unit) + " waits for release")
    for tank in tanks:
        holders = [
            item
            for item in tank.items
            for booking in audit.item_histories[item].bookings
            if booking.tank == tank.id
            and booking.start_time.seconds <= time < booking.end_time.seconds
        ]
        if not value_in(tank.capacity, period):
            facts.append(f"{quoted(tank.id)} is out of use")
        elif holders and holders != [name]:
            facts.append(f"{quoted(tank.id)} is booked for {quoted(holders[0])}")
    return "At the peak, " + enumerated(facts or ["its tanks together are too small"], 5) + "."


def _next_use(audit: Audit, history: ItemHistory, time: int) -> str:
    place = bisect_left(history.uses, (time,))
    if place == len(history.uses) or history.uses[place].time != time:
        return ""
    task = audit.schedule.tasks[history.uses[place].task]
    return f" It waits for a batch of {quoted(task.process)} to take it."
