"""Series other than demand, such as reactor hours, as a list by date."""

import pytest

from tests.files.demand import (
    check,
    read,
)
from tests.files.tables import refusal


def series(rows, usual=""):
    by_period = "table,id,column,date,value\n" + "".join(f"reactors,R,{row}\n" for row in rows)
    reactors = f"id,hours,overtime_cost\nR,{usual},{usual}"
    return read("item,W1,W2\nA,1,1", reactors=reactors, by_period=by_period)


def daily(column, value, days):
    return [f"{column},2027-01-{day:02},{value}" for day in days]


@pytest.mark.parametrize(
    ("rows", "usual", "expected", "warnings"),
    [
        (["hours,W2,80"], 160, [160, 80], []),
        (["hours,2027-01-11,0"], 160, [160, 0], ['is read as the whole of "W2"']),
        (["hours,2027-01-04,40", "hours,2027-01-11,80"], "", [40, 80], []),
        (daily("hours", 8, range(4, 11)), 160, [56, 160], []),
        (daily("hours", 8, (4, 5, 11, 12, 13)), "", [16, 24], ["only some days"]),
        (daily("overtime_cost", 9, range(4, 18)), "", [9, 9], []),
        (["overtime_cost,2027-01,9"], "", [9, 9], []),
        (["overtime_cost,2027-01-13,9"], 5, [5, 9], ['only a part of "W2"']),
    ],
)
def test_hours_add_up_and_a_cost_does_not(rows, usual, expected, warnings):
    reading = series(rows, usual)
    values = getattr(reading.message.reactors[0], rows[0].partition(",")[0])
    check(reading, values, expected, warnings)


@pytest.mark.parametrize(
    ("rows", "usual", "fault"),
    [
        (["hours,2027-01-06,0"], 160, 'only some days of "W1"'),
        (["hours,4.1.27-7.1.27,9", "hours,6.1.27-9.1.27,9"], 160, 'only some days of "W1"'),
        (["hours,W1,40", "hours,W1,40"], 160, "given twice"),
        (["hours,W1,40"], "", 'there is no value for "W2"'),
        (["hours,W1,-4"], 160, "not negative"),
        (["overtime_cost,2027-01-04,9", "overtime_cost,2027-01-05,8"], 5, "does not add up"),
    ],
)
def test_a_series_that_would_be_guessed_is_refused(rows, usual, fault):
    (found,) = refusal(series, rows, usual)
    assert fault in found
