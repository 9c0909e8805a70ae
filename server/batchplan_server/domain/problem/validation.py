"""Refuses a problem that cannot be planned, with every fault by field and id."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, Literal

from batchplan.catalogue.field import Field
from batchplan.catalogue.problem import FIELDS, LISTS, SERIES
from batchplan.errors import Fault, InvalidInputError, quoted
from batchplan.v1.plan_pb2 import Run
from batchplan.v1.problem_pb2 import (
    STORAGE_WAREHOUSE,
    CleaningRule,
    Commitment,
    Item,
    Order,
    Problem,
    Process,
    Reactor,
    Tank,
)
from batchplan_server.domain.problem.cleaning_rules import families_by_reactor
from batchplan_server.domain.problem.leeway import TOLERANCE
from batchplan_server.domain.problem.periods import order_faults
from batchplan_server.domain.problem.recipes import components_of, cycles
from batchplan_server.domain.problem.values import under, value_faults
from batchplan_server.domain.problem.warnings import warnings_of
from batchplan_server.domain.wording import number, place
from batchplan_server.support.limits import Limits

MOST_FAULTS = 10_000
_TIMES: tuple[Literal["start_time", "end_time"], ...] = ("start_time", "end_time")


def validate(problem: Problem, limits: Limits) -> list[Fault]:
    """Raises InvalidInputError with every fault, or returns the warnings."""
    refuse(size_faults(problem, limits))
    refuse(_Validator(problem, limits).faults())
    return warnings_of(problem)


def refuse(faults: Iterable[Fault]) -> None:
    """Raises InvalidInputError if there are faults."""
    found = list(islice(faults, MOST_FAULTS + 1))
    if len(found) > MOST_FAULTS:
        found[-1] = Fault("", f"there are more faults; these are the first {MOST_FAULTS:,}")
    if found:
        raise InvalidInputError(found)


def size_faults(problem: Problem, limits: Limits) -> Iterator[Fault]:
    lengths = {table: len(getattr(problem, table)) for table in ("horizon", *LISTS)}
    if faults := list(count_faults(lengths, (len(tank.items) for tank in problem.tanks), limits)):
        yield from faults
    elif (size := problem.ByteSize()) > limits.max_message_bytes:
        yield Fault("problem", f"takes {size:,} bytes; the limit is {limits.max_message_bytes:,}")
    else:
        yield from _campaign_size_faults(problem, limits)


def count_faults(
    lengths: Mapping[str, int], items_by_tank: Iterable[int], limits: Limits
) -> Iterator[Fault]:
    """What the lengths of a problem's lists show, which are known long before it is read whole."""
    periods = lengths.get("horizon", 0)
    if periods > limits.max_periods:
        yield Fault("horizon", f"has {periods:,} periods; the limit is {limits.max_periods:,}")
    # A tank that admits nothing still takes memory, so it counts as one pair.
    rows = sum(lengths.get(table, 0) for table in (*SERIES, "orders"))
    if rows <= limits.max_cells:
        rows += sum(max(count - 1, 0) for count in items_by_tank)
    if rows * max(periods, 1) > limits.max_cells:
        most = limits.max_cells // rows
        advice = f"plan at most {most:,} of the periods, or fewer items" if most else "plan fewer"
        yield Fault(
            "problem",
            f"is too large: {rows:,} items, processes, materials, reactors, setups, orders and "
            f"tank-item pairs times {periods:,} periods is above the limit of "
            f"{limits.max_cells:,}; {advice}",
        )


def _campaign_size_faults(problem: Problem, limits: Limits) -> Iterator[Fault]:
    counts = [len(families) for families in families_by_reactor(problem).values()]
    states, width = sum(counts) + len(problem.reactors), max(*counts, 0, len(problem.horizon))
    if counts and states * width > limits.max_cells:
        yield Fault(
            "cleaning_rules",
            f"apply to too much: {states:,} reactors and reactor-family pairs times {width:,} "
            f"periods, or families on one reactor, is above the limit of {limits.max_cells:,}",
        )


@cache
def _checked_fields(message: str) -> list[Field]:
    return [f for f in FIELDS[message].values() if f.refers_to or (f.required and f.is_series)]


class _Validator:
    """The methods for one row yield faults whose paths start at that row."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self.periods = len(problem.horizon)
        self.ids = {table: Counter(row.id for row in getattr(problem, table)) for table in LISTS}
        self.in_warehouse = {i.id for i in problem.items if i.storage == STORAGE_WAREHOUSE}
        self.processes = {process.id: process for process in problem.processes}
        self.has_times = all(period.HasField("end_time") for period in problem.horizon)
        self.changes: set[tuple[str, str, str]] = set()
        self.baseline: set[tuple[str, str]] = set()

    def faults(self) -> Iterator[Fault]:
        problem = self.problem
        if not self.periods:
            yield Fault("horizon", "is empty; give at least one period")
        elif problem.frozen_periods > self.periods:
            words = f"is {problem.frozen_periods}, but the horizon has {self.periods} periods"
            yield Fault("frozen_periods", words)
        yield from self.values(problem)
        yield from order_faults(problem)
        rules: dict[str, Callable[[Any], Iterable[Fault]]] = {
            "items": self.item,
            "reactors": self.reactor,
            "tanks": self.tank,
            "processes": self.process,
            "commitments": self.commitment,
            "orders": self.order,
        }
        for table in LISTS:
            yield from self.rows(table, rules.get(table, lambda _: ()))
        for position, run in enumerate(problem.baseline):
            yield from under(f"baseline[{position}]", self.baseline_run(run))
        for position, rule in enumerate(problem.cleaning_rules):
            yield from under(f"cleaning_rules[{position}]", self.cleaning_rule(rule))
        for cycle in cycles(components_of(problem)):
            path = " needs ".join(map(quoted, cycle))
            yield Fault("processes", f"their components form a cycle: {path}")

    def rows(self, table: str, rules: Callable[[Any], Iterable[Fault]]) -> Iterator[Fault]:
        seen: set[str] = set()
        for position, row in enumerate(getattr(self.problem, table)):
            name = row.id
            if faults := [*self.own_id(table, name, seen), *self.values(row), *rules(row)]:
                unique = 0 < len(name) <= self.limits.max_id_length and self.ids[table][name] == 1
                yield from under(place(table, name) if unique else f"{table}[{position}]", faults)
            seen.add(name)

    def values(self, message: Any) -> Iterator[Fault]:
        """What the catalogue asks of the message's own fields."""
        yield from value_faults(message, self.periods, self.limits.max_number)
        for field in _checked_fields(message.DESCRIPTOR.name):
            value = getattr(message, field.name)
            if field.is_series and not value:
                yield Fault(field.name, "is required")
            elif field.refers_to and (value or field.required):
                names = [value] if isinstance(value, str) else dict.fromkeys(value)
                yield from self.refer(field.name, names, field.refers_to)

    def own_id(self, table: str, name: str, seen: set[str]) -> Iterator[Fault]:
        if not name:
            if FIELDS[LISTS[table]]["id"].required:
                yield Fault("id", "is missing")
        elif len(name) > self.limits.max_id_length:
            yield Fault(
                "id", f"has {len(name):,} characters; the limit is {self.limits.max_id_length}"
            )
        elif name in seen:
            yield Fault("id", f"{quoted(name)} is also the id of an earlier {LISTS[table].lower()}")

    def refer(self, field: str, names: Iterable[str], table: str) -> Iterator[Fault]:
        for name in names:
            if not name:
                yield Fault(field, f"the id of the {LISTS[table].lower()} is missing")
            elif name not in self.ids[table]:
                yield Fault(field, f"{LISTS[table].lower()} {quoted(name)} is not defined")

    def item(self, item: Item) -> Iterator[Fault]:
        life = item.shelf_life_periods
        for position, lot in enumerate(item.initial_lots):
            yield from under(f"initial_lots[{position}]", self.values(lot))
            if lot.usable_periods == 0 or lot.usable_periods > life:
                allowed = f"must be from 1 to the shelf life, {life}"
                lifeless = "the item has no shelf_life_periods; set that, or use initial_stock"
                yield Fault(
                    f"initial_lots[{position}].usable_periods",
                    f"is {lot.usable_periods}, but {allowed if life else lifeless}",
                )

    def reactor(self, reactor: Reactor) -> Iterator[Fault]:
        yield from self.family("initial_family", reactor.initial_family)
        for position, stop in enumerate(reactor.downtime):
            faults = list(self.values(stop))
            faults += [Fault(f, "is missing") for f in _TIMES if not stop.HasField(f)]
            length = stop.end_time.ToNanoseconds() - stop.start_time.ToNanoseconds()
            if not faults and length <= 0:
                faults.append(Fault("end_time", "is not after start_time"))
            yield from under(f"downtime[{position}]", faults)

    def family(self, field: str, name: str) -> Iterator[Fault]:
        if len(name) > (limit := self.limits.max_id_length):
            yield Fault(field, f"has {len(name):,} characters; the limit is {limit}")

    def tank(self, tank: Tank) -> Iterator[Fault]:
        admitted = Counter(tank.items)
        for name, count in admitted.items():
            if count > 1:
                yield Fault("items", f"item {quoted(name)} is listed {count} times")
            if name in self.in_warehouse:
                yield Fault(
                    "items", f"item {quoted(name)} is kept in the warehouse, so no tank may list it"
                )
        if (
            tank.initial_item
            and tank.initial_item in self.ids["items"]
            and tank.initial_item not in admitted
        ):
            yield Fault("initial_item", f"the tank does not admit {quoted(tank.initial_item)}")

    def process(self, process: Process) -> Iterator[Fault]:
        if process.batch_size == 0:
            yield Fault("batch_size", "must be above 0")
        elif process.min_batch_size > process.batch_size:
            words = f"is above the batch_size, {number(process.batch_size)}"
            yield Fault("min_batch_size", f"{number(process.min_batch_size)} {words}")
        if process.min_batch_size and process.continuous:
            yield Fault("min_batch_size", "does not suit a continuous process; use min_batches")
        yield from self.family("family", process.family)
        if process.setup or process.min_batches > 0:
            limited = process.max_batches or any(process.reactor_hours.values())
            if not limited:
                cause = "a setup" if process.setup else "min_batches"
                words = f"is required for a process with {cause} and no reactor_hours"
                yield Fault("max_batches", words)

    def commitment(self, order: Commitment) -> Iterator[Fault]:
        if (process := self.processes.get(order.process)) is None:
            return
        if not process.continuous and order.batches % 1 > 0:
            words = f"is not whole, and process {quoted(order.process)} is not continuous"
            yield Fault("batches", f"{number(order.batches)} {words}")
        elif order.HasField("quantity"):
            most = order.batches * process.batch_size
            least = order.batches * (process.min_batch_size or process.batch_size)
            if order.quantity < least * (1 - TOLERANCE) or order.quantity > most * (1 + TOLERANCE):
                span = f"{number(least)} to {number(most)}" if least < most else number(most)
                hint = "" if process.min_batch_size else "; the process has no min_batch_size"
                words = f"{number(order.batches)} batches of {quoted(process.id)} yield {span}"
                yield Fault("quantity", f"is {number(order.quantity)}, but {words}{hint}")

    def order(self, order: Order) -> Iterator[Fault]:
        if order.HasField("due_time") == bool(order.period):
            yield Fault("period", "give either this or due_time")
        elif order.HasField("due_time") and not self.has_times:
            yield Fault("due_time", "needs an end_time on every period; or give the order a period")

    def cleaning_rule(self, rule: CleaningRule) -> Iterator[Fault]:
        yield from self.values(rule)
        yield from self.family("from_family", rule.from_family)
        yield from self.family("to_family", rule.to_family)
        change = rule.from_family, rule.to_family, rule.reactor
        if change in self.changes:
            last, coming = (quoted(name) if name else "any family" for name in change[:2])
            where = f" on {quoted(rule.reactor)}" if rule.reactor else ""
            yield Fault("to_family", f"an earlier rule is also from {last} to {coming}{where}")
        self.changes.add(change)
        if rule.from_family == rule.to_family != "" and (rule.hours or rule.cost or rule.forbidden):
            words = "is also the from_family, and a family follows itself without cleaning"
            yield Fault("to_family", f"{quoted(rule.to_family)} {words}")

    def baseline_run(self, run: Run) -> Iterator[Fault]:
        yield from self.values(run)
        if (run.process, run.period) in self.baseline:
            words = f"{quoted(run.process)} already has a run in {quoted(run.period)}"
            yield Fault("process", words)
        self.baseline.add((run.process, run.period))
