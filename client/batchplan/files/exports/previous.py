"""What the ERP holds before an export, by whatever the caller gave as the previous one."""

import math
from datetime import datetime

from batchplan.files import sources
from batchplan.files.exports.order_rows import OrderRows
from batchplan.files.exports.orders import Selection, orders_of
from batchplan.files.exports.plan_view import PlanView, RunView
from batchplan.files.faults import Findings, printable, refuse
from batchplan.files.options import Options
from batchplan.files.runs import TOLERANCE, commitments_by_run, order_key
from batchplan.files.tables.held_orders import (
    HELD_ORDERS,
    HeldOrder,
    Holdings,
    Values,
    holds_orders,
    joined,
    read_held_orders,
)
from batchplan.v1.files_pb2 import File
from batchplan.v1.plan_pb2 import Plan, Run
from batchplan.v1.problem_pb2 import Commitment, Item, Process


def held_by_file(file: File, rows: OrderRows, selection: Selection, options: Options) -> Holdings:
    view = rows.view
    if sources.suffix_of(file.name) == ".xml":
        refuse(printable(file.name), "B2MML can be the previous file only of a B2MML export")
    findings = Findings()
    sheet = sources.sheet_from_file(file.name, file.content, HELD_ORDERS, options, findings)
    if sheet is None or not holds_orders(sheet):
        reading = sources.plan_from_file(file.name, file.content, view.problem, options)
        view.findings.warnings += reading.warnings
        return held_by_plan(reading.message, rows, selection)
    view.findings.warnings += findings.warnings
    periods = range(len(view.periods))
    days = [
        (first, view.last_day(t) or datetime.max) for t in periods if (first := view.first_day(t))
    ]
    return read_held_orders(sheet, view.problem, days, options, view.findings)


def held_by_plan(plan: Plan, rows: OrderRows, selection: Selection) -> Holdings:
    """The orders of that plan's export, with today's dates and attributes for want of its own."""
    view, runs, held = rows.view, [], []
    commitments = commitments_by_run(view.problem)
    for index, run in enumerate(plan.runs):
        if not all(0 <= n < math.inf for n in (run.batches, run.firm_batches, run.quantity)):
            refuse(f"previous_plan.runs[{index}]", "its numbers must be finite and not negative")
        if run.batches and run.period in view.positions:
            process = _as_it_was(view, run)
            item = view.items.get(process.item) or Item(id=process.item)
            quantity = run.quantity or run.batches * process.batch_size
            firm = _commitments(run, commitments[run.process, run.period])
            period = view.positions[run.period]
            runs.append(RunView(process, item, period, run.batches, quantity, firm))
        elif run.batches:
            values: Values = {"process": run.process, "period": run.period, "item": run.item}
            values |= {"quantity": run.quantity, "arrival_period": run.arrival_period}
            held.append(HeldOrder(values, keys=[order_key(run.process, run.period, 1)]))
    for order in orders_of(view, runs, selection):
        held.append(HeldOrder(rows.values(order), order.commitment_id, [order.key]))
    return Holdings(joined(held), "plan")


def _as_it_was(view: PlanView, run: Run) -> Process:
    """The run's process, with the item and lead time that the run itself records."""
    process = Process(id=run.process, continuous=not run.batches.is_integer(), batch_size=1)
    if run.process in view.processes:
        process.CopyFrom(view.processes[run.process])
    process.item = run.item or process.item
    if run.arrival_period in view.positions:
        process.lead_periods = view.positions[run.arrival_period] - view.positions[run.period]
    return process


def _commitments(run: Run, today: list[Commitment]) -> list[Commitment]:
    """A run says only how many of its batches were firm, so today's commitments say whose."""
    ids, left, found = run.commitment_ids, min(run.firm_batches, run.batches), []
    for commitment in sorted(today, key=lambda c: not c.id):
        was_there = commitment.id in ids or not (commitment.id and ids)
        if was_there and 0 < commitment.batches <= left + TOLERANCE:
            found.append(commitment)
            left -= commitment.batches
    others = [name for name in ids if all(name != c.id for c in found)] or [""]
    if left > TOLERANCE:
        found += [Commitment(id=name, batches=left / len(others)) for name in others]
    return found
