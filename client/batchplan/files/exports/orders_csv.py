"""Planned orders as CSV, for an ERP. docs/erp.md maps the columns to SAP's fields."""

from batchplan.files.exports.order_rows import OrderRows
from batchplan.files.exports.orders import Order, Selection, kind_of, orders_of
from batchplan.files.exports.plan_view import PlanView
from batchplan.files.exports.previous import held_by_file, held_by_plan
from batchplan.files.exports.reconcile import reconcile
from batchplan.files.exports.schedule_view import ScheduleView
from batchplan.files.exports.sizes import check_export_size
from batchplan.files.options import Options
from batchplan.files.tables.csv_files import write_csv
from batchplan.sizes import least_bytes
from batchplan.v1.files_pb2 import ExportRequest


def write_orders(
    view: PlanView,
    schedule: ScheduleView | None,
    request: ExportRequest,
    selection: Selection,
    options: Options,
) -> bytes:
    view.warn_if_undated()
    rows = OrderRows(view, schedule, early_components=request.early_components)
    _check_estimate(rows, selection, options.max_bytes)
    if request.HasField("previous_file"):
        holdings = held_by_file(request.previous_file, rows, selection, options)
    else:
        holdings = held_by_plan(request.previous_plan, rows, selection)
    cells = (
        [row.get(name) for name in rows.header] for row in reconcile(rows, selection, holdings)
    )
    data = write_csv([rows.header, *cells], options.decimal)
    check_export_size(view, "the orders", len(data), (), options.max_bytes)
    return data


def _check_estimate(rows: OrderRows, selection: Selection, max_bytes: int) -> None:
    def size_of(order: Order) -> int:
        values = rows.values(order) | {"action": "keep"}
        return len(write_csv([[values.get(name) for name in rows.header]], None))

    view = rows.view
    runs = [run for run in view.runs if selection.covers(kind_of(run.process), run.period)]
    orders = orders_of(view, runs, selection, rows.schedule)
    periods = [order.run.period for order in orders]
    check_export_size(view, "the orders", least_bytes(orders, size_of), periods, max_bytes)
