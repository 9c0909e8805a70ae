"""What the ERP is told of an order: its values, by the name of their column."""

from functools import cached_property

from batchplan.files.exports.attributes import attribute_names, listed, run_attributes
from batchplan.files.exports.orders import Order, without_noise
from batchplan.files.exports.plan_view import PlanView, RunView, day_of, last_day_before
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.tables.held_orders import Values
from batchplan.files.tables.layout import PLANNED_ORDER_COLUMNS, SCHEDULE_COLUMNS


class OrderRows:
    def __init__(
        self, view: PlanView, schedule: ScheduleView | None, *, early_components: bool
    ) -> None:
        self.view, self.schedule, self._early_components = view, schedule, early_components

    @cached_property
    def header(self) -> list[str]:
        """Columns that were added later come last, for imports that go by position."""
        view = self.view
        return [
            *PLANNED_ORDER_COLUMNS,
            *attribute_names(view.problem),
            "erp_id",
            *(["fill"] if view.has_part_batches else []),
            *(["family", "campaign"] if view.problem.cleaning_rules else []),
            *(SCHEDULE_COLUMNS if self.schedule else []),
        ]

    def values(self, order: Order) -> Values:
        view, run = self.view, order.run
        batches = without_noise(run.batches)
        is_early = self._early_components and self._is_used_on_arrival(run)
        return {
            "key": order.key,
            "firm": "yes" if order.firm else "no",
            "kind": order.kind,
            "item": run.item.id,
            "item_name": run.item.name,
            "quantity": order.quantity,
            "unit": run.item.unit,
            "start_date": view.first_day(run.period),
            "end_date": view.first_day(run.arrival) if is_early else view.last_day(run.arrival),
            "process": run.process.id,
            "batches": batches,
            "firm_batches": batches if order.firm else 0.0,
            "period": view.period_id(run.period),
            "arrival_period": view.period_id(run.arrival),
            "reactors": listed(sorted(run.process.reactor_hours)),
            "commitment_ids": order.commitment_id,
            **run_attributes(view, run, firm=order.firm),
            "fill": without_noise(run.fill) if run.process.min_batch_size else None,
            "family": run.family if view.campaigns_of(run) else None,
            "campaign": listed(view.campaigns_of(run)),
            **(self._scheduled(self.schedule, order) if self.schedule else {}),
        }

    def _scheduled(self, schedule: ScheduleView, order: Order) -> Values:
        run, tasks = order.run, order.tasks
        if not tasks:  # It is of an earlier plan, whose times are not known.
            return dict.fromkeys(SCHEDULE_COLUMNS)
        start, end = schedule.start_of(tasks), schedule.arrival_of(run, tasks)
        release = schedule.release_of(tasks)
        # What ends at midnight ends on the day before, but nothing before it starts or arrives.
        days = (
            [day_of(start), self.view.first_day(run.arrival), last_day_before(end)] if end else []
        )
        return {
            "start_date": day_of(start),
            "end_date": max(filter(None, days), default=None),
            "campaign": None,  # A schedule need not keep the plan's order.
            "start_time": start.isoformat(),
            "end_time": end.isoformat() if end else None,
            "release_time": release.isoformat() if release else None,
            "task": tasks[0].id,
        }

    def _is_used_on_arrival(self, run: RunView) -> bool:
        outputs = (run.item.id, *run.process.co_products)
        return any((item, run.arrival) in self._used for item in outputs)

    @cached_property
    def _used(self) -> set[tuple[str, int]]:
        return {(item, run.period) for run in self.view.runs for item in run.process.components}
