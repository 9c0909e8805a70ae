"""What is late, and why."""

from bisect import bisect_left
from collections import defaultdict

from batchplan.errors import quoted
from batchplan.v1 import schedule_pb2 as pb
from batchplan_server.domain.sentences import Sentence, Words, described, enumerated, figure
from batchplan_server.scheduling.checker.audit import Audit
from batchplan_server.scheduling.checker.site import HOUR
from batchplan_server.scheduling.checker.stock import NO_TASK, ItemHistory
from batchplan_server.scheduling.findings.pegging import Deliveries
from batchplan_server.scheduling.findings.waits import Chains

# What stands before and after the hours.
_WAITS = {
    pb.WAIT_CAUSE_REACTOR: ("is busy with other work for", ""),
    pb.WAIT_CAUSE_DOWNTIME: ("loses", " to downtime"),
    pb.WAIT_CAUSE_COMPONENT: ("waits", " for {item}"),
    pb.WAIT_CAUSE_TANK: ("waits", " for room for {item}"),
}


def amount_of(history: ItemHistory, quantity: float) -> Sentence:
    """Such as '20 t of "A"'."""
    return figure("quantity", quantity, history.item.unit) + f" of {quoted(history.item.id)}"


def delays_of(audit: Audit, deliveries: Deliveries) -> list[pb.Delay]:
    if not (audit.late_starts or audit.late_deliveries):
        return []
    chains, site, delays = Chains(audit), audit.site, []
    for number, seconds in audit.late_starts:
        task, hours = audit.schedule.tasks[number], seconds / HOUR
        delay = pb.Delay(period=task.period, task=task.id, hours=hours, waits=chains.of(number))
        words = f"A batch of {quoted(task.process)} starts " + figure("late_hours", hours, "h")
        words += f" after the end of {quoted(task.period)}"
        words += f", on {site.clock(task.start_time.seconds)}."
        delays.append(described(delay, words + _why(delay)))
    for history, period, time in audit.late_deliveries:
        delay = _late_delivery(audit, chains, history, period, time)
        delay.orders.extend(order for order, _ in deliveries.get((history.item.id, period), ()))
        delays.append(delay)
    return sorted(delays, key=lambda delay: -delay.hours)


def _late_delivery(
    audit: Audit, chains: Chains, history: ItemHistory, period: int, time: int
) -> pb.Delay:
    site, name = audit.site, audit.site.problem.horizon[period].id
    delay = pb.Delay(item=history.item.id, period=name, hours=(time - site.ends[period]) / HOUR)
    words = "The delivery of " + amount_of(history, history.delivered[period])
    words += f" in {quoted(name)} is complete " + figure("late_hours", delay.hours, "h")
    words += f" late, on {site.clock(time)}."
    arrival = history.arrivals[bisect_left(history.arrivals, (time,))]
    if arrival.task == NO_TASK:
        return described(delay, words + " Batches take the stock, and it waits for a receipt.")
    task = audit.schedule.tasks[arrival.task]
    delay.task = task.id
    delay.waits.extend(chains.of(arrival.task))
    words += f" It waits for a batch of {quoted(task.process)}"
    words += f" for {quoted(task.period)}" if task.period != name else ""
    takes = (task.end_time.seconds - task.start_time.seconds) / HOUR
    words += ", which takes " + figure("batch_hours", takes, "h")
    if held := (time - task.end_time.seconds) / HOUR:
        words += " and can be used " + figure("release_hours", held, "h") + " after it ends"
    return described(delay, words + "." + _why(delay))


def _why(delay: pb.Delay) -> Words:
    hours: dict[tuple[pb.WaitCause.ValueType, str, str], float] = defaultdict(float)
    for wait in delay.waits:
        hours[wait.cause, wait.reactor, wait.item] += wait.hours
    causes = []
    for (cause, reactor, item), total in hours.items():
        who, (before, after) = quoted(reactor) if reactor else "a batch", _WAITS[cause]
        waited = figure("waiting_hours", total, "h")
        causes.append(f"{who} {before} " + waited + after.format(item=quoted(item)))
    periods = sorted(map(quoted, {wait.period for wait in delay.waits} - {delay.period}))
    others = ", counting the batches of " + enumerated(periods) if periods else ""
    return " Before that batch, " + enumerated(causes) + others + "." if causes else ""
