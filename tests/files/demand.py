"""Periods, and a way to read a table of demand against them."""

from tests.files.tables import read_csv, warnings_of

DATED = "id,start_time,end_time\n"
WEEKS = DATED + "W1,2027-01-04,2027-01-11\nW2,2027-01-11,2027-01-18\n"
MONTHS = DATED + "Mar,2027-03-01,2027-04-01\nApr,2027-04-01,2027-05-01\n"
WORKING_WEEKS = DATED + "W1,2027-01-04,2027-01-09\nW2,2027-01-11,2027-01-16\n"
NUMBERED_WEEKS = DATED + "05.2027,2027-02-01,2027-02-08\n06.2027,2027-02-08,2027-02-15\n"
LIST = "item,date,quantity\n"


def read(demand, periods=WEEKS, **tables):
    return read_csv(demand=demand, periods=periods, **{"items": "id,unit\nA,t\nB,t\n"} | tables)


def check(reading, values, expected, warnings):
    said = warnings_of(reading)
    assert list(values) == expected
    assert len(said) == len(warnings), said
    assert all(any(warning in each for each in said) for warning in warnings), said
