"""A plan beside its problem, with the look-ups that every export needs.

It checks only that the two fit together. Whether the plan keeps the rules is for Check to say.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.runs import commitments_by_run, firm_quantity, quantity_fault
from batchplan.hashing import is_made_for
from batchplan.messages import is_map
from batchplan.v1.plan_pb2 import Campaign, Plan, Run
from batchplan.v1.problem_pb2 import Commitment, Item, Problem, Process
from batchplan.zones import zone_of

BUSY = 0.95  # Of a reactor's normal hours.


class RunView(NamedTuple):
    process: Process
    item: Item
    period: int
    batches: float
    quantity: float
    commitments: list[Commitment]

    @property
    def arrival(self) -> int:
        return self.period + max(self.process.lead_periods, 0)

    @property
    def fill(self) -> float:
        """The fraction of its batch size that a batch yields. The recipe follows it."""
        return tidy(self.quantity / (self.batches * self.process.batch_size or math.inf)) or 1.0

    @property
    def family(self) -> str:
        return self.process.family or self.process.item

    @property
    def firm_batches(self) -> float:
        return min(self.batches, sum(commitment.batches for commitment in self.commitments))


class CampaignView(NamedTuple):
    campaign: Campaign
    position: int  # On its reactor in its period, from 1.
    previous_family: str
    runs: list[RunView]


class PlanView:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan, self.findings = problem, plan, Findings()
        self.periods = [period.id for period in problem.horizon]
        self.positions = {period: index for index, period in enumerate(self.periods)}
        self.items = {item.id: item for item in problem.items}
        self.materials = {material.id: material for material in problem.materials}
        self.reactors = {reactor.id: reactor for reactor in problem.reactors}
        self.processes = {process.id: process for process in problem.processes}
        self._check_problem()
        self.starts, self.ends = self._times("start_time"), self._times("end_time")
        # A period with no end lasts until the next one starts.
        self.ends = [
            end or start for end, start in zip(self.ends, [*self.starts[1:], None], strict=True)
        ]
        self.runs = self._runs()
        self.campaigns = self._campaigns()
        self.has_part_batches = any(process.min_batch_size for process in problem.processes)
        self._campaign_positions = {
            (c.campaign.reactor, run.process.id, run.period): c.position
            for c in self.campaigns
            for run in c.runs
        }
        self.findings.raise_faults()
        self._warn_if_unchecked()

    def period_id(self, period: int) -> str:
        """Empty after the horizon."""
        return self.periods[period] if period < len(self.periods) else ""

    def end_time(self, period: int) -> datetime | None:
        return self.ends[period] if period < len(self.ends) else None

    def first_day(self, period: int) -> datetime | None:
        return day_of(self.starts[period])

    def last_day(self, period: int) -> datetime | None:
        end = self.end_time(period)
        return last_day_before(end) if end and end.year > 1 else None

    def campaigns_of(self, run: RunView) -> list[str]:
        """On each sequenced reactor: R1/2 is the second campaign of R1 in the run's period."""
        return [
            f"{reactor}/{position}"
            for reactor in sorted(run.process.reactor_hours)
            if (position := self._campaign_positions.get((reactor, run.process.id, run.period)))
        ]

    def series(self, values: Sequence[float]) -> list[float]:
        return for_each_period(values, len(self.periods))

    def wanted_stock(self, item: Item) -> list[float]:
        """The safety stock in each period, or the final stock where that is more."""
        *earlier, last = self.series(item.safety_stock)
        return [*earlier, max(last, item.final_stock)]

    def warn_if_undated(self) -> None:
        if not all(self.starts) or not all(self.ends):
            message = "some periods have no start_time or end_time, so their orders lack dates"
            self.findings.warn("horizon", message)

    def _check_problem(self) -> None:
        if not self.periods:
            self.findings.fault("horizon", "the problem has no periods")
        for name in ("items", "materials", "reactors", "tanks", "processes", "commitments"):
            self._check_numbers(name, getattr(self.problem, name), (1, len(self.periods)))
        self._check_numbers("orders", self.problem.orders, ())
        for name in ("items", "materials", "reactors", "tanks", "campaigns", "orders"):
            self._check_numbers(f"plan.{name}", getattr(self.plan, name), (len(self.periods),))
        self._check_numbers("plan.costs", [self.plan.costs], ())
        self._check_numbers("plan.runs", self.plan.runs, ())
        self.findings.raise_faults()

    def _check_numbers(self, name: str, entries: Iterable[Any], lengths: tuple[int, ...]) -> None:
        for index, entry in enumerate(entries):
            for field, value in entry.ListFields():
                if field.type == field.TYPE_DOUBLE:
                    numbers = value[:] if field.is_repeated else [value]
                    fits = not field.is_repeated or len(numbers) in lengths
                else:
                    numbers, fits = list(value.values()) if _maps_amounts(field) else [], True
                if not fits:
                    message = f"it has {len(numbers)} values for {len(self.periods)} periods"
                    self.findings.fault(f"{name}[{index}].{field.name}", message)
                elif not all(abs(number) < _HUGE for number in numbers):
                    self.findings.fault(
                        f"{name}[{index}].{field.name}", "the number is out of range"
                    )

    def _times(self, field: str) -> list[datetime | None]:
        zone, times = zone_of(self.problem.time_zone), list[datetime | None]()
        if zone is None and any(period.HasField(field) for period in self.problem.horizon):  # type: ignore[arg-type]
            name = quoted(self.problem.time_zone)
            self.findings.fault("time_zone", f'{name} is not a zone such as "Europe/Berlin"')
            self.findings.raise_faults()
        for period in self.problem.horizon:
            try:
                given = period.HasField(field)  # type: ignore[arg-type]
                times.append(getattr(period, field).ToDatetime(zone or UTC) if given else None)
            except (OverflowError, ValueError):
                self.findings.fault(f"horizon[{quoted(period.id)}].{field}", "it is out of range")
                self.findings.raise_faults()
        return times

    def _runs(self) -> list[RunView]:
        """In order of period, then of process. Entries for the same run add up."""
        positions, entries = self.positions, dict[tuple[int, str], list[Run]]()
        firm = commitments_by_run(self.problem)
        for index, run in enumerate(self.plan.runs):
            process, place = self.processes.get(run.process), f"plan.runs[{index}]"
            if process is None:
                self.findings.fault(f"{place}.process", f"{quoted(run.process)} is not a process")
            elif run.period not in positions:
                self.findings.fault(f"{place}.period", f"{quoted(run.period)} is not a period")
            elif process.item not in self.items:
                field = f"processes[{quoted(process.id)}].item"
                self.findings.fault(field, f"{quoted(process.item)} is not an item")
            elif run.batches < 0 or not (process.continuous or run.batches.is_integer()):
                self.findings.fault(f"{place}.batches", f"{run.batches:g} batches cannot be run")
            elif message := quantity_fault(run, firm[run.process, run.period], process):
                self.findings.fault(f"{place}.quantity", message)
            elif run.batches:
                entries.setdefault((positions[run.period], run.process), []).append(run)
        return [
            RunView(
                process,
                self.items[process.item],
                period,
                sum(run.batches for run in runs),
                sum(_quantity(run, process, firm[name, run.period]) for run in runs),
                firm[name, self.periods[period]],
            )
            for (period, name), runs in sorted(entries.items())
            for process in [self.processes[name]]
        ]

    def _campaigns(self) -> list[CampaignView]:
        """By reactor, in running order. Their runs are found here, as a plan need not list them."""
        for index, campaign in enumerate(self.plan.campaigns):
            for field, known in (("reactor", self.reactors), ("period", self.positions)):
                if (name := getattr(campaign, field)) not in known:
                    place = f"plan.campaigns[{index}].{field}"
                    self.findings.fault(place, f"{quoted(name)} is not a {field}")
        self.findings.raise_faults()
        runs = defaultdict(list)
        for run in self.runs:
            for reactor, hours in run.process.reactor_hours.items():
                if hours:
                    runs[reactor, self.periods[run.period], run.family].append(run)
        last = {name: reactor.initial_family for name, reactor in self.reactors.items()}
        counts, found = Counter[tuple[str, str]](), []
        for each in sorted(
            self.plan.campaigns, key=lambda c: (c.reactor, self.positions[c.period])
        ):
            cell = each.reactor, each.period
            counts[cell] += 1
            found.append(
                CampaignView(each, counts[cell], last[each.reactor], runs[*cell, each.family])
            )
            last[each.reactor] = each.family
        return found

    def _warn_if_unchecked(self) -> None:
        if not self.plan.problem_hash:
            self.findings.warn("plan", "it has not been checked: `batchplan check` does that")
        elif not is_made_for(self.plan, self.problem):
            message = "it was made for another problem, or before this one was edited"
            self.findings.warn("plan", f"{message}; `batchplan check` says whether it still holds")
        elif not self._arrivals_follow_from_runs():
            message = "its runs were edited, and its stocks and costs no longer follow from them"
            self.findings.warn("plan", f"{message}; `batchplan check` says which rules it breaks")

    def _arrivals_follow_from_runs(self) -> bool:
        arrivals = {name: self.series(item.receipts) for name, item in self.items.items()}
        for run in self.runs:
            outputs = [(run.item.id, run.process.batch_size), *run.process.co_products.items()]
            for name, amount in outputs:
                if name in arrivals and run.arrival < len(self.periods):
                    arrivals[name][run.arrival] += run.batches * run.fill * amount
        return all(
            math.isclose(stated, derived, rel_tol=1e-6, abs_tol=1e-9)
            for flow in self.plan.items
            for stated, derived in zip(
                self.series(flow.arrivals), arrivals.get(flow.item, ()), strict=False
            )
        )


# Far above any cost that a valid problem can have, and low enough that products stay finite.
_HUGE = 1e60


def for_each_period(values: Sequence[float], periods: int) -> list[float]:
    return list(values) if len(values) > 1 else [values[0] if values else 0.0] * periods


def tidy(value: float) -> float:
    """Without the noise of binary arithmetic: 3 × 18.8 is 56.4."""
    return float(f"{value:.14g}") if math.isfinite(value) else value


def _quantity(run: Run, process: Process, firm: list[Commitment]) -> float:
    """The plan's own, unless batches are always full and an edit has left it behind."""
    full = run.batches * process.batch_size
    if process.min_batch_size:
        unfilled = sum(c.batches * process.batch_size - firm_quantity(c, process) for c in firm)
        return run.quantity or max(full - unfilled, run.batches * process.min_batch_size)
    return run.quantity if math.isclose(run.quantity, full, rel_tol=1e-6) else full


def _maps_amounts(field: Any) -> bool:
    return is_map(field) and field.name != "attributes"


def last_day_before(end: datetime) -> datetime | None:
    """Not by the clock: where it skips midnight, a second before 01:00 is the day before."""
    return day_of((end.astimezone(UTC) - timedelta(seconds=1)).astimezone(end.tzinfo))


def day_of(time: datetime | None) -> datetime | None:
    return time and datetime(time.year, time.month, time.day)
