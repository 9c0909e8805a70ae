"""Once an export's actions are applied to what the ERP holds, the ERP holds exactly the plan."""

from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from batchplan.files import calls
from batchplan.files.runs import order_key
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.plan_pb2 import Plan
from batchplan.v1.problem_pb2 import PROCESS_KIND_BUY, Problem
from batchplan.v1.questions_pb2 import RollRequest
from batchplan.v1.schedule_pb2 import Schedule, Task
from batchplan_server.analysis.roll import roll
from batchplan_server.support.limits import Limits
from tests.files.mock_erp import MockErp, rows_of

MONDAY, WEEKS, ROLLS = date(2027, 1, 4), 6, 3
PROCESSES = {
    "cook": {"batch_size": 25, "min_batch_size": 15},
    "mix/2": {"batch_size": 10},
    "buy": {"batch_size": 20, "lead_periods": 1, "kind": PROCESS_KIND_BUY},
}


def monday(week):
    return MONDAY + timedelta(weeks=week)


def week_of(order):
    return int(order["period"].removeprefix("W"))


def plant():
    times = [datetime.combine(monday(w), datetime.min.time(), UTC) for w in range(WEEKS + 1)]
    return Problem(
        horizon=[
            {"id": f"W{w}", "start_time": times[w], "end_time": times[w + 1]} for w in range(WEEKS)
        ],
        items=[{"id": name, "storage": "STORAGE_WAREHOUSE"} for name in PROCESSES],
        processes=[
            {"id": name, "item": name, "attributes": {"ProductionVersion": "0001"}, **fields}
            for name, fields in PROCESSES.items()
        ],
    )


class Site:
    """A planner and an ERP. The ERP's firm orders come back as commitments under their numbers."""

    def __init__(self, data, *, by_list, more_columns=()):
        self.draw, self.by_list, self.more_columns = data.draw, by_list, more_columns
        self.problem, self.erp, self.week, self.last_export = plant(), MockErp(), 0, None
        self.free = {}  # The batches that are not firm, and what they yield, by process and week.
        self.by_batch = self.draw(st.booleans())

    def pick(self, choices):
        return self.draw(st.sampled_from(list(choices))) if choices else None

    def weeks(self, process):
        return range(self.week, WEEKS - PROCESSES[process].get("lead_periods", 0))

    def some_run(self):
        process = self.pick(PROCESSES)
        batches = self.draw(st.integers(1, 4))
        each = self.pick([15, 22.4, 25]) if process == "cook" else PROCESSES[process]["batch_size"]
        return process, self.pick(self.weeks(process)[:3]), batches, batches * each

    def dates(self, process, week):
        end = monday(week + 1 + PROCESSES[process].get("lead_periods", 0)) - timedelta(days=1)
        return {"start_date": str(monday(week)), "end_date": str(end), "period": f"W{week}"}

    def orders(self, firm):
        return {
            number: order
            for number, order in self.erp.orders.items()
            if week_of(order) >= self.week and order["firm"] == firm
        }

    def committed(self):
        return [c for c in self.problem.commitments if c.id in self.erp.orders]

    def commit(self, process, week, batches, quantity, number=""):
        new = self.problem.commitments.add(id=number, process=process, period=f"W{week}")
        new.batches = batches
        if process == "cook":
            new.quantity = quantity

    def replan(self):
        for _ in range(self.draw(st.integers(1, 4))):
            process, week, *amounts = self.some_run()
            self.free[process, week] = amounts
        if self.draw(st.booleans()):
            del self.free[self.pick(self.free)]

    def firm_in_the_console(self):
        if run := self.pick(self.free):
            self.commit(*run, *self.free.pop(run))

    def withdraw_in_the_console(self):
        if own := self.pick([c for c in self.problem.commitments if not c.id]):
            self.problem.commitments.remove(own)

    def new_version(self):
        attributes = self.pick(self.problem.processes).attributes
        attributes["ProductionVersion"] = f"{int(attributes['ProductionVersion']) + 1:04}"

    def firm_in_the_erp(self):
        """The order itself, or some of its batches under a new number."""
        if not (number := self.pick(self.orders("no"))):
            return
        order = self.erp.orders[number]
        batches = self.draw(st.integers(1, int(order["batches"])))
        part = {"batches": batches, "quantity": order["quantity"] * batches / order["batches"]}
        run = order["process"], week_of(order)
        alike = [
            other
            for other in self.erp.orders.values()
            if other is not order
            and (other["process"], week_of(other)) == run
            and other["quantity"] == pytest.approx(part["quantity"], abs=1e-3)
        ]
        if alike and not self.by_list:
            return  # An earlier export cannot show which of two equal orders it was.
        if batches < order["batches"]:
            number = self.erp.add({**order, **part, "key": ""})
            order |= {name: order[name] - amount for name, amount in part.items()}
        self.erp.orders[number]["firm"] = "yes"
        self.commit(*run, *part.values(), number)

    def cancel_in_the_erp(self):
        if commitment := self.pick(self.committed()):
            del self.erp.orders[commitment.id]
            self.problem.commitments.remove(commitment)

    def move_a_firm_order(self):
        if commitment := self.pick(self.committed()):
            week = self.pick(self.weeks(commitment.process))
            if commitment.period == f"W{week}" and not self.by_list:
                return  # An earlier export cannot show a move within the week.
            commitment.period = f"W{week}"
            if self.draw(st.booleans()):  # Or else the planner has moved it, and not the ERP.
                self.erp.orders[commitment.id] |= self.dates(commitment.process, week)

    def tamper_in_the_erp(self):
        """What only its own list can reveal."""
        number = self.pick([n for n, o in self.erp.orders.items() if week_of(o) >= self.week])
        if number and self.by_list:
            order = self.erp.orders[number]
            match self.pick(["lose", "move", "copy", "resize"]):
                case "lose":
                    del self.erp.orders[number]
                case "move":
                    order |= self.dates(order["process"], self.pick(self.weeks(order["process"])))
                case "copy":
                    self.erp.add(dict(order, key=""))
                case "resize":
                    order |= {"batches": 2 * order["batches"], "quantity": 2 * order["quantity"]}

    def runs(self):
        """Batches, quantity and firm batches, by process and week."""
        totals = Counter()
        for (process, week), (batches, quantity) in self.free.items():
            totals.update({(process, week, "batches"): batches, (process, week, "t"): quantity})
        for c in self.problem.commitments:
            run = c.process, int(c.period[1:])
            quantity = c.quantity or c.batches * PROCESSES[c.process]["batch_size"]
            totals.update({(*run, "batches"): c.batches, (*run, "t"): quantity})
            totals[*run, "firm"] += c.batches
        return totals

    def plan(self):
        totals = self.runs()
        runs = [
            {"process": p, "period": f"W{w}", "batches": n, "quantity": totals[p, w, "t"]}
            for (p, w, what), n in totals.items()
            if what == "batches"
        ]
        return Plan(runs=runs)

    def export(self, **options):
        previous = self.erp.open_orders(*self.more_columns) if self.by_list else self.last_export
        response = calls.export(
            pb.ExportRequest(
                problem=self.problem,
                plan=self.plan(),
                format=pb.EXPORT_FORMAT_ORDERS,
                by_batch=self.by_batch,
                previous_file=previous and pb.File(name="held.csv", content=previous),
                **options,
            )
        )
        self.last_export = response.file.content
        self.erp.apply(rows := rows_of(self.last_export))
        return rows, " ".join(warning.description for warning in response.warnings)

    def export_and_compare(self):
        _, warnings = self.export()
        versions = {p.id: p.attributes["ProductionVersion"] for p in self.problem.processes}
        held = Counter()
        for number, order in list(self.erp.orders.items()):
            run = process, week = order["process"], week_of(order)
            if order.get("missed"):
                assert not self.by_list or self.may_still_run(order)
                assert f'"{number}"' in warnings or f'"{order["key"]}"' in warnings
                del self.erp.orders[number]
            elif week >= self.week:
                assert order["process.ProductionVersion"] == versions[process]
                held.update({(*run, "batches"): order["batches"], (*run, "t"): order["quantity"]})
                held.update({(*run, "firm"): order["batches"]} if order["firm"] == "yes" else {})
        self.compare_dates([o for o in self.erp.orders.values() if week_of(o) >= self.week])
        assert dict(held) == pytest.approx(dict(self.runs()), abs=0.01)
        assert {row["action"] for row in self.export()[0]} <= {"keep"}

    def may_still_run(self, order):
        return False

    def compare_dates(self, orders):
        for order in orders:
            assert order.items() >= self.dates(order["process"], week_of(order)).items()

    def pass_a_week(self):
        missed = {p for p in PROCESSES if self.draw(st.booleans())}
        self.problem = roll(RollRequest(problem=self.problem, plan=self.plan()), Limits()).problem
        for item in self.problem.items:
            if item.id in missed:
                del item.receipts[:]
        for number, order in list(self.erp.orders.items()):
            if week_of(order) == self.week and order["process"] in missed:
                order["missed"] = True
            elif order["end_date"] < str(monday(self.week + 1)):
                del self.erp.orders[number]
        self.week += 1
        self.free = {run: amounts for run, amounts in self.free.items() if run[1] >= self.week}
        under_way = {n for n, o in self.erp.orders.items() if week_of(o) < self.week}
        under_way -= {number for number, order in self.erp.orders.items() if order.get("missed")}
        self.export_and_compare()
        assert under_way <= self.erp.orders.keys()


class ScheduledSite(Site):
    """Each new plan, and now and then the same one, has its batches on other days."""

    def __init__(self, data, *, days, **options):
        super().__init__(data, **options)
        self.days, self.schedule, self.scheduled = days, None, None

    def replan(self):
        super().replan()
        self.scheduled = None

    def export(self, **options):
        if self.scheduled != (now := self.problem.SerializeToString(), self.plan()):
            self.scheduled = now, self.plan()
            tasks = [task for run in self.plan().runs for task in self.batches(run)]
            self.schedule = Schedule(tasks=tasks)
        return super().export(schedule=self.schedule, **options)

    def batches(self, run):
        firm = [
            c
            for c in self.problem.commitments
            if (c.process, c.period) == (run.process, run.period)
        ]
        quantities = [
            (c.quantity / c.batches or PROCESSES[run.process]["batch_size"])
            for c in sorted(firm, key=lambda c: not c.id)
            for _ in range(int(c.batches))
        ]
        if rest := int(run.batches) - len(quantities):
            quantities += [(run.quantity - sum(quantities)) / rest] * rest
        for number, quantity in enumerate(quantities, 1):
            day = monday(int(run.period[1:])) + timedelta(self.draw(st.integers(0, self.days - 1)))
            start = datetime.combine(day, time(20), UTC)
            yield Task(
                id=order_key(run.process, run.period, number),
                kind="TASK_KIND_BATCH",
                process=run.process,
                period=run.period,
                quantity=quantity,
                start_time=start,
                end_time=start + timedelta(hours=8),
            )

    def may_still_run(self, order):
        return order["end_date"] >= str(monday(self.week))

    def compare_dates(self, orders):
        """Each order runs from one of its run's batches to one, and all of them span the run."""
        spans = defaultdict(list)
        for task in self.schedule.tasks:
            arrival = monday(int(task.period[1:]) + PROCESSES[task.process].get("lead_periods", 0))
            end = max(task.end_time.ToDatetime().date(), arrival)
            spans[task.process, task.period].append(
                (str(task.start_time.ToDatetime().date()), str(end))
            )
        for run, batches in spans.items():
            own = [
                (o["start_date"], o["end_date"])
                for o in orders
                if (o["process"], o["period"]) == run
            ]
            for side, pick in enumerate((min, max)):
                held, scheduled = ([span[side] for span in each] for each in (own, batches))
                assert pick(held) == pick(scheduled)
                assert Counter(held) <= Counter(scheduled)


EVENTS = (
    Site.replan,
    Site.firm_in_the_erp,
    Site.firm_in_the_console,
    Site.move_a_firm_order,
    Site.cancel_in_the_erp,
    Site.withdraw_in_the_console,
    Site.tamper_in_the_erp,
    Site.new_version,
)


@pytest.mark.slow
@pytest.mark.parametrize("by_list", [True, False], ids=["the ERP's list", "the last export"])
@settings(max_examples=12, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_the_erp_holds_the_plan_week_after_week(by_list, data):
    live_through_weeks(Site(data, by_list=by_list), data)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"by_list": True, "days": 7},
        {"by_list": True, "days": 9, "more_columns": ["period"]},
        {"by_list": False, "days": 9},
    ],
    ids=["a list of dates", "a list of periods, and late batches", "the last export, likewise"],
)
@settings(
    max_examples=6,
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # Shrinking a failure takes many minutes.
)
@given(data=st.data())
def test_the_erp_holds_the_schedule_week_after_week(options, data):
    live_through_weeks(ScheduledSite(data, **options), data)


def live_through_weeks(site, data):
    for _ in range(ROLLS):
        site.replan()
        if data.draw(st.booleans()):
            site.export(last_period=f"W{site.week + 1}", kinds=[PROCESS_KIND_BUY])
        site.export_and_compare()
        for event in data.draw(st.lists(st.sampled_from(EVENTS), min_size=3, max_size=8)):
            getattr(site, event.__name__)()
            # An export records the ERP as it was, and the problem shows one step from there.
            if not site.by_list or data.draw(st.booleans()):
                site.export_and_compare()
        site.by_batch = data.draw(st.booleans())
        site.export_and_compare()
        site.pass_a_week()
