"""Rows as reports lay them out: totals, units, and a parent that is written once."""

import pytest

from tests.files.demand import (
    check,
    read,
)
from tests.files.tables import read_csv, read_fault, refusal


def test_totals_beside_a_unit_are_no_item():
    reading = read_fault("totals-with-unit")
    ids = (item.id for item in reading.message.items)
    check(reading, ids, ["glue", "wax"], ["items.csv, row 4, column A (id): ignored: a row of tot"])


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("A,t,1\nB,t,2\nSubtotal,t,3\nC,t,4\nGrand Total,t,7", "A B C"),
        ("Total,t,3\nA,t,1\nB,t,2", "A B"),
        ("A,t,1\nB,t,2\nTotal resins,t,3", "A B"),
        ("A,t,1\nB,t,2\nGesamtergebnis,t,3", "A B"),
        ("A,t,1\nB,t,2\n,Total,3", "A B"),
        ("A,t,1\nTotal Care,t,1", "A Total Care"),
    ],
)
def test_totals_are_known_wherever_they_stand(rows, ids):
    reading = read_csv(items="id,unit,initial_stock\n" + rows)
    assert " ".join(item.id for item in reading.message.items) == ids
    assert len(reading.warnings) == ("Care" not in ids)


@pytest.mark.parametrize("items", ["A,t,1\nTotal,t,1\nB,t,2", "A,t,1\nB,t,2\nTotal,t,3"])
def test_an_item_that_a_process_makes_may_be_named_total(items):
    reading = read(
        "item,W1,W2\nTotal,3,5\nA,1,1\nB,1,1\nTotal,5,7",
        items="id,unit,initial_stock\n" + items,
        processes="id,item,batch_size\nSum,Total,1\nP,A,1",
        recipes="process,type,id,amount\nSum,component,A,1",
        lots="item,quantity,usable_periods\nTotal,1,1",
    )
    (item,) = (item for item in reading.message.items if item.id == "Total")
    check(reading, item.demand, [3, 5], ["demand.csv, row 5, column A (item): ignored: a row of"])
    assert (len(item.initial_lots), reading.message.processes[0].components) == (1, {"A": 1})


def test_a_row_named_total_that_adds_nothing_up_is_an_item():
    reading = read_csv(items="id,price\nA,10\nTotal,7\nB,20")
    check(reading, (i.id for i in reading.message.items), ["A", "Total", "B"], ["read as an id"])


def test_a_row_of_units_may_have_dashes_under_the_text():
    reading = read_csv(items="id,price\n-,EUR\nA,10\nB,20\n")
    check(reading, (item.id for item in reading.message.items), ["A", "B"], ["a row of units"])


def recipes(rows):
    processes = "id,item,batch_size\nP,A,1\nQ,B,1"
    return read_csv(processes=processes, recipes="process,type,id,amount\n" + rows).message


@pytest.mark.parametrize(
    "rows",
    [
        "P,reactor,R,1\n,material,M,2\nQ,reactor,R,3\n,component,A,4",
        "P,,,\n,reactor,R,1\n,material,M,2\n\nQ,,,\n,reactor,R,3\n,component,A,4",
    ],
)
def test_a_blank_process_continues_the_row_above(rows):
    assert recipes(rows) == recipes("P,reactor,R,1\nP,material,M,2\nQ,reactor,R,3\nQ,component,A,4")


def test_the_first_row_of_recipes_has_none_to_continue():
    (fault,) = refusal(recipes, ",reactor,R,1\nP,material,M,2")
    assert fault.startswith("recipes.csv, row 2, column A (process): the cell is empty")
