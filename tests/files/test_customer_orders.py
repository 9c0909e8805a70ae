"""The tables with dates: customers' orders and downtime."""

import pytest

from batchplan import files
from batchplan.files import targets
from batchplan_server.domain.problem.orders import due_periods
from tests.files.tables import read_csv, read_file, refusal, validated, warnings_of, zipped

WEEKS = (
    "id,start_time,end_time\n"
    "W1,2027-01-04 06:00,2027-01-11 06:00\nW2,2027-01-11 06:00,2027-01-18 06:00\n"
)
PLANNED = (
    "key,action,firm,kind,item,quantity,start_date,process,batches,period\n"
    "make/W1/1,create,no,make,A,10,2027-01-04,make,1,W1\n"
)


def read(zone="America/Sao_Paulo", **tables):
    plant = {"periods": WEEKS, "demand": "item,W1,W2\nA,,", "reactors": "id,hours\nR1,9"}
    return read_csv(settings=f"setting,value\ntime_zone,{zone}", **plant | tables)


def orders(column, *cells):
    return f"id,item,quantity,{column}\n" + "".join(f"o{n},A,5,{c}\n" for n, c in enumerate(cells))


@pytest.mark.parametrize(
    ("column", "cell", "period"),
    [
        ("date", "2027-01-10", 0),
        ("date", "2027-01-11", 1),
        ("date", "11.01.2027", 1),
        ("date", "46398", 1),
        ("date", "2027-01-11 00:00:00", 1),
        ("date", "2027-01-11 05:59", 0),
        ("date", "2027-01-11T00:00:00-03:00", 0),
        ("date", "2026-06-30", 0),
        ("date", "2027-01-18", 2),
        ("date", "31.12.9999", 2),
        ("due_time", "2027-01-11 00:00", 0),
        ("due_time", "2027-01-11 06:00", 1),
        ("period", "W2", 1),
        ("period", "2027-01-11", 1),
    ],
)
def test_an_order_falls_in_its_period(column, cell, period):
    reading = read(orders=orders(column, cell))
    assert (due_periods(reading.message), reading.warnings) == ([period], [])
    assert read_file(targets.problem_workbook(reading.message)).message == reading.message


@pytest.mark.parametrize(
    ("zone", "day", "due"),
    [
        ("Europe/Berlin", "2027-03-28", "2027-03-28T21:59:59Z"),
        ("America/Sao_Paulo", "2018-02-17", "2018-02-18T02:59:59Z"),  # 23:00 came twice.
        ("America/Nuuk", "2025-03-29", "2025-03-30T00:59:59Z"),  # 23:00 never came.
    ],
)
def test_a_day_ends_by_the_clock_of_the_plant(zone, day, due):
    (order,) = read(zone, orders=orders("date", day)).message.orders
    assert order.due_time.ToJsonString() == due


def test_a_day_is_written_as_a_day():
    problem = read(orders=orders("date", "11.01.2027", "11.01.2027 12:00")).message
    assert targets.problem_tables(problem, None)["orders.csv"].decode().splitlines()[1:] == [
        "o0,A,5,,2027-01-11,,,,",
        "o1,A,5,,,,2027-01-11 12:00:00,,",
    ]


def test_the_start_of_a_period_does_not_settle_an_order_s_day_and_month():
    table = orders("date", "04/01/2027")
    (fault,) = refusal(read, orders=table)
    assert fault.startswith("orders.csv, row 2, column D (date): the table does not settle")
    assert due_periods(read(orders=table, dates="month-first").message) == [2]
    assert due_periods(read(orders=orders("date", "04/01/2027", "13/01/2027")).message) == [0, 1]


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (orders("date", ""), "row 2, column D (date): every order needs a date, a period or"),
        (orders("date,period", "2027-01-05,W1"), "row 2, column E (period): the order has a date"),
        (orders("date", "soon"), "row 2, column D (date): expected a date such as"),
        (orders("period", "W1") + "o0,B,1,W2", 'row 3, column A (id): orders["o0"] is already'),
        ("item,quantity,period\nA,1,W1", 'row 1: there is no column for "id"'),
    ],
)
def test_a_fault_in_an_order_names_its_cell(table, fault):
    (found,) = refusal(read, orders=table)
    assert found.startswith(f"orders.csv, {fault}")


def test_validation_names_the_cell_of_an_order_or_a_downtime():
    reading = read(
        periods="id\nW1\nW2",
        orders="Order,item,quantity,date,period\n1,A,1,2027-01-05,\n2,Z,1,,W9\n",
        downtime="reactor,start_time,end_time\nR1,2027-01-05,2027-01-06\nR1,2027-01-05,2027-01-05",
    )
    assert [fault.field for fault in validated(reading)] == [
        'reactors["R1"].downtime[1].end_time, in downtime.csv, row 3, column C (end_time)',
        'orders["1"].due_time, in orders.csv, row 2, column D (date)',
        'orders["2"].item, in orders.csv, row 3, column B (item)',
        'orders["2"].period, in orders.csv, row 3, column E (period)',
    ]


def test_downtime_is_on_the_clock_of_the_plant_and_needs_its_reactor():
    table = "reactor;start_time;end_time;weekly\nR1;05.01.2027 08:00;06.01.2027;ja\n"
    (stop,) = read(downtime=table).message.reactors[0].downtime
    assert (stop.start_time.ToJsonString(), stop.end_time.ToJsonString(), stop.weekly) == (
        "2027-01-05T11:00:00Z",
        "2027-01-06T03:00:00Z",
        True,
    )
    assert refusal(read, downtime=table.replace("R1", "K7")) == [
        'downtime.csv, row 2, column A (reactor): "K7" is not an id in the reactors table'
    ]


@pytest.mark.parametrize("text", [PLANNED, PLANNED.replace(",", ";"), PLANNED.splitlines()[0]])
def test_an_export_named_orders_is_not_taken_for_customers_orders(text):
    reading = read(orders=text)
    assert reading.message == read().message
    assert warnings_of(reading) == [
        "orders.csv: ignored: these are planned orders, not those of customers"
    ]


def test_a_zip_may_hold_both_kinds_of_orders():
    problem = read(orders=orders("period", "W1")).message
    parts = targets.problem_tables(problem, None) | {"export/orders.csv": PLANNED}
    assert read_file(zipped(parts), "plant.zip").message == problem


def test_tables_are_never_written_over_an_export(tmp_path):
    (tmp_path / "orders.csv").write_text(PLANNED)
    (fault,) = refusal(files.write_problem, tmp_path, read(orders=orders("period", "W1")).message)
    assert "orders.csv: it holds planned orders; move it" in fault
    assert len(list(tmp_path.iterdir())) == 1
    files.write_problem(tmp_path, read().message)
    assert (tmp_path / "orders.csv").read_text() == PLANNED
    assert files.read_problem(tmp_path, on_warning=lambda _: None) == read().message
