"""Periods follow one another, and dates are the plant's in every zone."""

import csv
import io
from datetime import date, timedelta
from itertools import pairwise

import pytest
from click.testing import CliRunner

from batchplan import files
from batchplan.cli.group import group
from batchplan.files import calls, targets
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.questions_pb2 import RollRequest
from batchplan_server.analysis.roll import roll
from batchplan_server.domain.problem.orders import due_periods
from batchplan_server.domain.problem.validation import validate
from tests.files.tables import FAULTS, read_csv, read_fault, read_file, refusal, validated
from tests.schedules.support import LIMITS, plan_of, scheduled

ITEMS = "id,storage,disposal_cost\nA,warehouse,1\n"
# Days on which the clock skips or repeats the hour before or after midnight.
CHANGES = [
    ("America/Santiago", "2027-09-05"),
    ("America/Santiago", "2027-04-04"),
    ("America/Havana", "2027-03-14"),
    ("America/Havana", "2027-11-07"),
    ("Asia/Beirut", "2027-03-28"),
    ("Asia/Beirut", "2027-10-31"),
    ("America/Asuncion", "2023-10-01"),
    ("America/Asuncion", "2024-03-24"),
]


def with_periods(*spans, zone="America/Chicago", **tables):
    rows = "".join(f"P{n},{span}\n" for n, span in enumerate(spans, 1))
    return read_csv(
        settings=f"setting,value\ntime_zone,{zone}\n",
        periods=f"id,start_time,end_time\n{rows}",
        items=ITEMS,
        demand=f"item,{','.join(f'P{n + 1}' for n in range(len(spans)))}\nA{',0' * len(spans)}",
        **tables,
    )


def findings(*spans):
    return [
        f"{f.field.partition(', in')[0]}: {f.description}" for f in validated(with_periods(*spans))
    ]


def test_periods_out_of_order_are_refused_with_their_dates():
    reading = read_fault("periods-out-of-order")
    assert refusal(validate, reading.message, LIMITS) == [
        'horizon["W8"].start_time: is 2027-02-22, but the period is listed after "W11", which '
        "starts 2027-03-15; list the periods in order of time"
    ]


@pytest.mark.parametrize(
    "spans",
    [
        ("2027-03-08,", "2027-03-01,"),
        (",2027-03-08", ",2027-03-01"),
        ("2027-03-08,", ",", "2027-03-01,"),
    ],
)
def test_so_are_periods_with_some_of_their_times(spans):
    (fault,) = refusal(validate, with_periods(*spans).message, LIMITS)
    assert "is 2027-03-01, but" in fault


def test_a_last_day_in_place_of_the_end_is_warned_of():
    first, last = validated(read_fault("last-day-typed"))
    assert first.field.endswith("periods.csv, row 2, column C (end_time)")
    assert first.description.startswith('is 2027-01-31, but "2027-02" starts 2027-02-01: end_time')
    assert last.description.startswith("is 2027-02-28, short of a whole month")


@pytest.mark.parametrize(
    ("spans", "words"),
    [
        (["2027-03-08,2027-03-14"], "short of a whole week"),
        (["2027-03-01,2027-03-08", "2027-03-08,2027-03-14"], "short of a whole week"),
        (["2027-03-08,2027-03-14", "2027-03-15,2027-03-22"], "a day early"),
        (["2027-03-01,2027-03-07 23:59:59", "2027-03-08,2027-03-15"], "belongs to no period"),
        (["2027-03-01,2027-03-08", "2027-03-15,2027-03-22"], "belongs to no period"),
        (["2027-03-01,2027-03-09", "2027-03-08,2027-03-15"], "overlap"),
        (["2027-03-01,2027-03-08", "2027-03-01,2027-03-08"], "overlap"),
        (["2027-03-01,9999-12-31", "2027-03-08,2027-03-15"], "overlap"),
    ],
)
def test_gaps_and_overlaps_are_warned_of(spans, words):
    (warning,) = findings(*spans)
    assert words in warning


@pytest.mark.parametrize(
    "spans",
    [
        ["2027-03-08 06:00,2027-03-15 06:00", "2027-03-15 06:00,2027-04-01"],
        ["2027-03-01,2027-03-07", "2027-03-07,2027-03-13"],
        ["2027-04-19,2027-04-25", "2027-04-25,2027-05-01"],
        ["2027-03-01,", "2027-03-08,"],
    ],
)
def test_periods_that_join_get_no_warning(spans):
    assert findings(*spans) == []


def test_a_mistyped_zone_is_one_fault_at_the_setting():
    (fault,) = refusal(read_fault, "mistyped-zone.xlsx")
    assert fault.startswith('sheet "settings", row 4, column B (value): ')
    assert "did you mean" in fault


def test_it_stays_one_among_many_dates_and_hides_no_other():
    orders = "id,item,quantity,date\n" + "".join(f"{n},A,1,2027-03-02\n" for n in range(1500))
    faults = refusal(with_periods, "2027-03-01,soon", zone="Berlin", orders=orders)
    assert len(faults) == 2
    assert faults[1].endswith('did you mean "Europe/Berlin"?')


def days_of(problem, plan, **options):
    request = pb.ExportRequest(
        problem=problem, plan=plan, format=pb.EXPORT_FORMAT_ORDERS, **options
    )
    rows = csv.DictReader(io.StringIO(calls.export(request).file.content.decode()))
    return [(row["start_date"], row["end_date"]) for row in rows]


def test_an_extension_is_read_on_the_plants_clock(server, tmp_path):
    plant, week = (FAULTS / "extension-zone" / name for name in ("plant", "week3"))
    problem = files.read_problem(plant)
    files.write_plan(tmp_path / "plan.json", plan_of(problem, ("mix", "W1", 1), ("mix", "W2", 1)))
    arguments = ["roll", plant, tmp_path / "plan.json", tmp_path / "next.json", "--extend", week]
    result = CliRunner().invoke(
        group, [*map(str, arguments), "--strict", "--server", server.address]
    )
    assert result.exit_code == 0, result.output
    rolled = files.read_problem(tmp_path / "next.json")
    plan = plan_of(rolled, ("mix", "W2", 1), ("mix", "W3", 1))
    assert days_of(rolled, plan)[1] == ("2027-03-15", "2027-03-21")


def test_roll_warns_of_an_extension_that_was_read_on_another_clock():
    problem, week = (read_fault(f"extension-zone/{name}").message for name in ("plant", "week3"))
    plan = plan_of(problem, ("mix", "W1", 2))
    (warning,) = roll(RollRequest(problem=problem, plan=plan, extension=week), LIMITS).warnings
    assert '"W3" starts 2027-03-14 19:00:00: the two overlap' in warning.description


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_dates_hold_where_the_clock_changes_at_midnight(zone, day):
    def on(days):
        return str(date.fromisoformat(day) + timedelta(days))

    reading = with_periods(
        *(f"{on(first)},{on(last)}" for first, last in pairwise((-14, -7, 0, 7))),
        zone=zone,
        processes="id,item,batch_size\nmix,A,1\n",
        orders=f"id,item,quantity,date\nbefore,A,1,{on(-1)}\nafter,A,1,{on(0)}\n",
        commitments=f"process,period,batches\nmix,{on(0)},1\n",
    )
    problem = reading.message
    assert [*reading.warnings, *validated(reading)] == []
    assert (due_periods(problem), problem.commitments[0].period) == ([1, 2], "P3")
    assert read_file(targets.problem_workbook(problem)).message == problem

    runs = ("mix", "P2", 1), ("mix", "P3", 1)
    rolled = roll(RollRequest(problem=problem, plan=plan_of(problem, *runs)), LIMITS).problem
    assert days_of(rolled, plan_of(rolled, *runs)) == [(on(-7), on(-1)), (on(0), on(6))]


def test_a_batch_that_ends_at_a_skipped_midnight_ends_on_the_day_before():
    problem = with_periods(
        "2027-09-04,2027-09-05",
        zone="America/Santiago",
        processes="id,item,batch_size\nmix,A,1\n",
        reactors="id,hours\nR,24\n",
        recipes="process,type,id,amount\nmix,reactor,R,24\n",
    ).message
    plan = plan_of(problem, ("mix", "P1", 1))
    assert days_of(problem, plan, schedule=scheduled(problem, plan)) == [("2027-09-04",) * 2]
