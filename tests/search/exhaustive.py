"""The best cost of a tiny problem with whole quantities, by trying everything. No solver helps."""

from functools import cache
from itertools import pairwise, permutations, product
from math import inf
from typing import NamedTuple


class Run(NamedTuple):
    process: dict
    period: int
    batches: int
    quantity: int

    def amount(self, field, name):
        """Of a material, component or co-product, which follow the quantity."""
        return self.process[field].get(name, 0) * self.quantity // self.process["batch_size"]


def at(thing, field, period, default=0):
    series = thing.get(field) or [default]
    return series[period] if len(series) > 1 else series[0]


def best_cost(problem, serve=None):
    """`serve` takes the place of `services`, to add rules on what is delivered."""
    periods, items = range(len(problem["horizon"])), problem["items"]
    flows = [
        cache(lambda *a, item=item: item_cost(problem, item, *a, serve or services))
        for item in items
    ]
    reactors = [cache(lambda *a, r=r: reactor_cost(problem, r, *a)) for r in problem["reactors"]]
    storages = tank_choices(problem, periods)

    @cache
    def stock_cost(*moved):
        return min(
            changeovers + sum(f(*m, r) for f, m, r in zip(flows, moved, rooms, strict=True))
            for changeovers, rooms in storages
        )

    options = [period_choices(problem, period) for period in periods]
    best = inf
    for chosen in product(*options):
        costs, runs, *loads = zip(*chosen, strict=True)
        if (cost := sum(costs)) >= best:
            continue
        cost += sum(of_reactor(*load) for of_reactor, load in zip(reactors, loads, strict=True))
        if cost < best and has_materials(problem, runs):
            best = min(best, cost + stock_cost(*(movements(item, runs) for item in items)))
    return best


def period_choices(problem, period):
    """For each choice of a period's runs: their own cost, the runs, and each reactor's load."""
    name, found = problem["horizon"][period]["id"], []
    planned = {r["process"]: r["batches"] for r in problem["baseline"] if r["period"] == name}
    for runs in product(*(choices(problem, process, period) for process in problem["processes"])):
        running = [run for run in runs if run.batches]
        needed = {run.process["setup"] for run in running}
        setups = [setup for setup in problem["setups"] if setup["id"] in needed]
        cost = sum(at(setup, "cost", period) for setup in setups)
        for run in runs:
            changes = abs(run.batches - planned.get(run.process["id"], 0))
            changes *= at(problem, "change_weights", period, 1)
            cost += changes * run.process.get("change_cost", problem["change_cost"])
            cost += run.batches * at(run.process, "batch_cost", period)
            for material in problem["materials"]:
                cost += run.amount("materials", material["id"]) * at(material, "cost", period)
        loads = [load_of(reactor, running, setups) for reactor in problem["reactors"]]
        found.append((cost, running, *loads))
    return sorted(found, key=lambda choice: choice[0])


def choices(problem, process, period):
    orders = [
        order
        for order in problem["commitments"]
        if (order["process"], order["period"]) == (process["id"], problem["horizon"][period]["id"])
    ]
    firm, most = sum(order["batches"] for order in orders), at(process, "max_batches", period)
    is_fixed = (
        any(order["exact"] for order in orders)
        or period < problem["frozen_periods"]
        or period + process["lead_periods"] >= len(problem["horizon"])
    )
    if is_fixed:
        counts = [firm] if firm <= most else []
    else:
        counts = [n for n in range(firm, most + 1) if n == 0 or n >= process["min_batches"]]
    full = process["batch_size"]
    least = process.get("min_batch_size", full)
    promised = sum(order.get("quantity", order["batches"] * full) for order in orders)
    return [
        Run(process, period, n, promised + more)
        for n in counts
        for more in range((n - firm) * least, (n - firm) * full + 1)
    ]


def has_materials(problem, runs):
    for material in problem["materials"]:
        kept = material.get("initial_stock", 0)
        for period, now in enumerate(runs if "supply" in material else ()):
            kept += at(material, "supply", period)
            kept -= sum(run.amount("materials", material["id"]) for run in now)
            if kept < 0:
                return False
            kept = min(kept, at(material, "max_stock", period, inf))
    return True


def movements(item, runs):
    periods = range(len(runs))
    arrivals, consumed = [at(item, "receipts", t) for t in periods], [0 for _ in periods]
    for run in (run for now in runs for run in now):
        consumed[run.period] += run.amount("components", item["id"])
        if (arrival := run.period + run.process["lead_periods"]) in periods:
            arrivals[arrival] += run.amount("co_products", item["id"])
            arrivals[arrival] += run.quantity * (run.process["item"] == item["id"])
    return tuple(arrivals), tuple(consumed)


def hours_on(reactor, user):
    return user["reactor_hours"].get(reactor["id"], 0)


def family(process):
    return process.get("family", process["item"])


def load_of(reactor, running, setups):
    """The hours of a period's batches and setups on the reactor, and the families that it runs."""
    hours = sum(run.batches * hours_on(reactor, run.process) for run in running)
    hours += sum(hours_on(reactor, setup) for setup in setups)
    return hours, frozenset(family(r.process) for r in running if hours_on(reactor, r.process))


def cleaning(problem, reactor, last, coming):
    """The hours and cost of a change of family. A forbidden one costs infinity."""
    rules = {(r["from_family"], r["to_family"], r["reactor"]): r for r in problem["cleaning_rules"]}
    changes = [(last, coming), (last, "")] if last else []
    for change in [*changes, ("", coming), ("", "")] if last != coming else []:
        for place in (reactor["id"], ""):
            if rule := rules.get((*change, place)):
                return rule["hours"], inf if rule["forbidden"] else rule["cost"]
    return 0, 0


def reactor_cost(problem, reactor, *loads):
    """Of overtime and cleanings. Tries every order of the campaigns, and cleaning ahead."""
    may_be_empty = {
        family(process)
        for process in problem["processes"]
        if hours_on(reactor, process) and process.get("continuous") and not process["min_batches"]
    }
    change = cache(lambda last, coming: cleaning(problem, reactor, last, coming))

    def overtime(period, hours):
        extra = max(0, hours - at(reactor, "hours", period))
        fits = extra <= at(reactor, "overtime_hours", period)
        return extra * at(reactor, "overtime_cost", period) if fits else inf

    @cache
    def onward(period, last, hours_before):
        """From this period on, and the overtime of the one before, which may yet be cleaned in."""
        if period == len(loads):
            return overtime(period - 1, hours_before)
        (hours, families), best = loads[period], inf
        for listed in {families, *(families | {empty} for empty in may_be_empty)}:
            for order in permutations(listed):
                steps = [change(*pair) for pair in pairwise((last, *order))]
                used, cost = hours + sum(h for h, _ in steps), sum(c for _, c in steps)
                for ahead in {0, steps[0][0] if steps and period else 0}:
                    before = overtime(period - 1, hours_before + ahead) if period else 0
                    later = onward(period + 1, (last, *order)[-1], used - ahead)
                    best = min(best, before + cost + later)
        return best

    return onward(0, reactor["initial_family"], 0)


def tank_choices(problem, periods):
    """For each way to use the tanks: the changeovers' cost, and each item's room."""
    tanks, items, cheapest = problem["tanks"], problem["items"], {}
    for uses in product(*(product(["", *tank["items"]], repeat=len(periods)) for tank in tanks)):
        cost, room = (
            0,
            {item["id"]: [inf if "storage" in item else 0 for _ in periods] for item in items},
        )
        for tank, held in zip(tanks, uses, strict=True):
            sequence = [name for name in (tank["initial_item"], *held) if name]
            cost += tank["changeover_cost"] * sum(a != b for a, b in pairwise(sequence))
            for period, name in enumerate(held):
                if name:
                    room[name][period] += at(tank, "capacity", period)
        rooms = tuple(map(tuple, room.values()))
        cheapest[rooms] = min(cost, cheapest.get(rooms, inf))
    return [(cost, rooms) for rooms, cost in cheapest.items()]


def due_period(problem, order):
    """Its position, or None past the horizon."""
    for position, period in enumerate(problem["horizon"]):
        is_before_its_end = "due_time" in order and order["due_time"] < period["end_time"]
        if is_before_its_end or order.get("period") == period["id"]:
            return position
    return None


def services(problem, item, t, waiting):
    """Each way to serve a period: what is delivered, what then waits, and the cost.

    `waiting` has what is open of the forecast, and then of each of the item's orders.
    """
    orders = [order for order in problem["orders"] if order["item"] == item["id"]]
    ordered = [order["quantity"] * (due_period(problem, order) == t) for order in orders]
    forecast = max(0, at(item, "demand", t) - sum(ordered))
    usual = at(item, "backlog_cost", t, inf)
    rates = [usual, *(inf if o.get("on_time") else o.get("backlog_cost", usual) for o in orders)]
    if t == len(problem["horizon"]) - 1:
        rates = [rate + item.get("final_backlog_cost", inf) for rate in rates]
    for lost in range(forecast + 1 if item.get("lost_sale_cost") else 1):
        due = [old + new for old, new in zip(waiting, [forecast - lost, *ordered], strict=True)]
        most = [n if rate < inf else 0 for n, rate in zip(due, rates, strict=True)]
        for waits in product(*(range(n + 1) for n in most)):
            cost = sum(n * rate for n, rate in zip(waits, rates, strict=True) if n)
            yield sum(due) - sum(waits), waits, cost + lost * at(item, "lost_sale_cost", t)


def item_cost(problem, item, arrivals, consumed, room, serve):
    """Tries every whole amount to lose, deliver and keep."""
    life, last = item["shelf_life_periods"], len(arrivals) - 1
    lots = item.get("initial_lots", [])
    opening = item["initial_stock"] + sum(lot["quantity"] for lot in lots)
    none_due = (0 for order in problem["orders"] if order["item"] == item["id"])
    costs = {(item["initial_backlog"], *none_due): {opening: 0}}  # by what waits, then by stock
    for t, arrived in enumerate(arrivals):
        safety, reached = at(item, "safety_stock", t), {}
        fresh = sum(arrivals[max(0, t + 1 - life) : t + 1]) + item["initial_stock"] * (life > t + 1)
        fresh += sum(lot["quantity"] for lot in lots if lot["usable_periods"] > t + 1)
        holding = at(item, "holding_cost", t, problem["holding_rate"] * at(item, "price", t))
        disposal = at(item, "disposal_cost", t, problem["disposal_rate"] * at(item, "price", t))
        final = item.get("final_stock", 0) * (t == last)
        limit = min(room[t], at(item, "max_stock", t, inf), fresh if life else inf)
        least = max(
            safety * ("safety_stock_cost" not in item), final * ("final_stock_cost" not in item)
        )
        served = {}
        for waiting, stocks in costs.items():
            for delivered, waits, cost in serve(problem, item, t, waiting):
                for stock, so_far in stocks.items():
                    state = stock + arrived - consumed[t] - delivered, waits
                    served[state] = min(so_far + cost, served.get(state, inf))
        for (left, waits), so_far in served.items():
            fewest = max(least, left - at(item, "max_disposal", t, left))
            for kept in range(fewest, min(left, limit) + 1):
                cost = so_far + kept * holding + (left - kept) * disposal
                cost += max(0, safety - kept) * at(item, "safety_stock_cost", t)
                cost += max(0, final - kept) * item.get("final_stock_cost", 0)
                stocks = reached.setdefault(waits, {})
                stocks[kept] = min(cost, stocks.get(kept, inf))
        costs = reached
    return min((cost for stocks in costs.values() for cost in stocks.values()), default=inf)
