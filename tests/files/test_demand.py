"""Demand as ERPs export it. No number is dropped or misplaced quietly."""

import pytest

from batchplan.files import sources, targets
from batchplan.files.options import Options
from tests.files.demand import (
    DATED,
    LIST,
    MONTHS,
    NUMBERED_WEEKS,
    WEEKS,
    WORKING_WEEKS,
    check,
    read,
)
from tests.files.tables import (
    open_workbook,
    read_csv,
    read_fault,
    read_file,
    refusal,
    saved,
    warnings_of,
)


def test_days_add_up_into_their_weeks():
    reading = read_fault("daily-demand")
    assert (reading.message.items[0].demand, reading.warnings) == ([70, 70], [])


def test_a_date_is_in_the_week_that_starts_on_it_and_not_in_one_that_looks_like_its_month():
    problem = read_fault("week-read-as-month").message
    assert problem.commitments[0].period == "05.2027"
    assert problem.items[0].demand == [0, 0, 0, 0, 0, 20]


def test_a_date_outside_the_horizon_is_no_week_that_looks_like_its_month():
    firm = "process,period,batches\nP,2027-05-01,1\n"
    reading = read(LIST, NUMBERED_WEEKS, commitments=firm)
    assert reading.message.commitments[0].period == "2027-05-01"


def test_a_demand_table_with_no_rows_is_warned_of():
    assert "demand.csv: the table has no rows" in "".join(warnings_of(read_fault("empty-demand")))


def test_a_number_that_is_merged_over_months_is_refused():
    faults = refusal(read_fault, "merged-demand.xlsx")
    assert faults[0].startswith('sheet "demand", row 3, column C (2027-02): the number is merged')


@pytest.mark.parametrize(("sheet", "cells"), [("by_period", "D3:E3"), ("recipes", "D2:D3")])
def test_other_merged_amounts_are_warned_of(sheet, cells):
    book = open_workbook()
    book[sheet].merge_cells(cells)
    (warning,) = warnings_of(read_file(saved(book)))
    assert "counts in full in each" in warning


@pytest.mark.parametrize(
    "text",
    [
        LIST + "A,2027-01-04,1\nB,2027-01-17,4\nA,2027-01-10,2\nA,2027-01-11,5\n",
        "Period;Qty;Item\nW1;1,5;A\nw2;4;B\nW1;1,5;A\n11.01.2027;5;A\n",
        "Material,Requirement date,Planned qty\nA,20270105,3\nA,W 02.2027,5\nB,D 12.01.2027,4\n",
        "item,date,period,quantity,unit\nA,,W1,3,t\nA,2027-01-12,W2,5,T\nB,13/01/2027,,4,\n",
        "item,2027-01-05,2027-01-06,2027-01-15\nA,1,2,5\nB,,,4\n",
        "item,Tue 05.01.2027,Sun 17.01.2027 (t)\nA,3,5\nB,-,4\n",
        "item,2027-W01,KW 2/2027\nA,3,5\nB,0,4\n",
        "Sum of qty,Column Labels,\nRow Labels,W1,W2\nA,3,5\nB,,4\n(blank),,\n",
        "Exported;2027-01-04\n;W1 2027;W2 2027\nA;3;5\nB;;4\n",
        "date,A,B\n2027-01-04,1,\n2027-01-05,2,\n2027-01-12,5,4\n",
        "Date,a (t),B [t]\nW1,3,\nW2,5,4\n",
        ";B;A\nW1;;3\nW2;4;5\n",
        "Item number,Date,Sales quantity,Unit\nA,1/5/2027,3,t\nA,1/14/2027,5,t\nB,1/14/2027,4,t\n",
        "Liste 04.01.2027\n------\n|Material|Bedarfstermin|Bedarfsmenge|BME|\n|------|\n"
        "|A |05.01.2027| 3,0 |TO|\n|A |12.01.2027| 5,0 |TO|\n|B |12.01.2027| 4,0 |TO|\n------\n",
        "Artikel;Jahr;KW;Summe von Menge\nA;2027;1;3\nA;2027;2;5\nB;2027;2;4\n",
        "item,week,quantity\nA,01.2027,3\nA,02.2027,5\nB,202702,4\n",
        "Plant,1000,\nRow Labels,W1,W2\nA,3,5\nB,,4\n",
        "Row Labels\tA\tB\n46391\t3\t\n46398\t5\t4\n",
        "item,W/C 04/01/2027,w/c 11/01/2027\nA,3,5\nB,,4\n",
        "item,W/E 08/01/2027,W/E 15/01/2027\nA,3,5\nB,,4\n",
        "item,week,quantity\nA,Week ending 1/10/2027,3\nA,WE 1/17/2027,5\nB,WE 1/17/2027,4\n",
        "item;04.01.2027-10.01.2027;11.01.2027 bis 17.01.2027\nA;3;5\nB;;4\n",
        "date,A,B\n2027-01-04 - 2027-01-11,3,\n2027-01-11 to 2027-01-18,5,4\n",
        "Row Labels,Sum of Open qty\nA,8\n2027-01-05,3\n2027-01-12,5\nB,4\nW2,4\n(blank),\n",
        "Zeilenbeschriftungen;Summe von Menge\nW1;\nA;3\nW2;\nA;5\nB;4\n",
        "item,Tu 05.01.2027,We 06.01.2027,Th 14.01.2027,Su 17.01.2027\nA,1,2,5,\nB,,,,4\n",
        LIST + "A,W1,1.5\nA,W1,1.5\nA,W2,5\nB,W2,4\n",
    ],
)
def test_every_shape_gives_the_same_demand(text):
    reading = read(text)
    assert [item.demand for item in reading.message.items] == [[3, 5], [0, 4]]
    assert reading.warnings == []


TOTALS = "a row of totals"


@pytest.mark.parametrize(
    ("text", "periods", "expected", "warnings"),
    [
        (
            "Row Labels,W1,W2,Grand Total\nA,3,5,8\nGrand Total,3,5,8",
            WEEKS,
            [3, 5],
            [TOTALS, '"Grand'],
        ),
        (
            "Row Labels,A,Grand Total\nW1,3,3\nW2,5,5\nGrand Total,8,8",
            WEEKS,
            [3, 5],
            [TOTALS, '"Grand'],
        ),
        (",W1,W2\nTotal,3,5\n   A,3,5", WEEKS, [3, 5], [TOTALS]),
        ("Row Labels,W2\nA,5", WEEKS, [0, 5], ['no column falls in "W1"']),
        ("date,A\n2027-01-12,5", WEEKS, [0, 5], ['no row falls in "W1"']),
        (LIST + "A,W1,3\n,W2,5\nA Total,,8\nTotal,,8", WEEKS, [3, 5], ["and 1 more", "row above"]),
        (LIST + "A,W1,3\nA,W2,5\nA,,8", WEEKS, [3, 5], [TOTALS]),
        (LIST + "A,2027-01-03,9\nOld,2026-01-01,9\nA,W2,5", WEEKS, [0, 5], ["2 rows before the"]),
        (LIST + "A,31.12.9999,9\nA,W2,5", WEEKS, [0, 5], ["1 row outside the horizon"]),
        ("item,W1,W2,2027-01-18,2027-01-19\nA,3,5,9,x", WEEKS, [3, 5], ["2 columns outside"]),
        ("item,W1,W2,2027-01-05\nA,3,5,1", WEEKS, [4, 5], ["they are added up"]),
        ("item,2027-01-05,2027-01-06,W1,W2\nA,1,2,3,5", WEEKS, [3, 5], ["as a total"]),
        ("item,W1,W2,Jan 2027\nA,3,5,99", WEEKS, [3, 5], ["periods of this month have columns"]),
        ("date,A\nJan 2027,8\n2027-01-05,3\n2027-01-12,5", WEEKS, [3, 5], ["as a total"]),
        (LIST + "A,W1,0.1\nA,W1,0.2\nA,W1,-0.3\nA,W2,5", WEEKS, [0, 5], ["-0.3 is taken off"]),
        (LIST + "A,W1,\nA,W2,5", WEEKS, [0, 5], ["the row is ignored"]),
        (LIST + "A,2027-01-09,3", WORKING_WEEKS, [0, 3], ["between two periods"]),
        ("item,2027-W01,2027-W02\nA,3,5", WORKING_WEEKS, [3, 5], []),
        ("item,2027-W12,2027-W13\nA,1,70", MONTHS, [31, 40], ["shared by days"]),
        ("item,12.2027,13.2027\nA,1,70", MONTHS, [31, 40], ["shared by days"]),
        ("item,22.03.2027,29.03.2027,05.04.2027\nA,1,2,4", MONTHS, [3, 4], ["whole weeks apart"]),
        ("item,2027-03,Apr-27\nA,3,5", MONTHS, [3, 5], []),
        (LIST + "A,2027-01,310", WEEKS, [70, 70], ["shared by days", "only 45% of the month"]),
        (LIST + "A,02.2027,280", NUMBERED_WEEKS, [], ["outside the horizon"]),
        (LIST + "A,2027-05,3", NUMBERED_WEEKS, [3, 0], ["and not as a month"]),
        (
            LIST + "A,May 2027,3\nA,Feb 2027,28",
            NUMBERED_WEEKS,
            [7, 7],
            ["outside", "shared", "50%"],
        ),
        ("item,May-27,Jun-27\nA,3,5", NUMBERED_WEEKS, [3, 5], []),
        (LIST + "A,2027-02-01,8\nA,2027-03-01,8", NUMBERED_WEEKS, [8, 0], ["months ap", "outside"]),
        (LIST + "A,2027-01-31,3\nA,2027-02-01,5", "id\n2027-01\n2027-02", [3, 5], ["no dates"]),
        ("item,period,quantity\nA,P2,5", "id\nP1\nP2", [0, 5], []),
        (LIST + "A,2027-01-17,5", "id,start_time\nW1,2027-01-04\nW2,2027-01-11", [0, 5], []),
        ("item,period,quantity,unit\nA,W2,5,kg", WEEKS, [0, 5], ['unit is "t", not "kg"']),
        ("item,period,quantity,customer\nA,W2,5,Total", WEEKS, [0, 5], ['"customer" is not']),
        ("Row Labels,4-Jan,5-Jan,11-Jan,1-Feb\nA,1,2,5,9", WEEKS, [3, 5], ["no year", "outside"]),
        ("item,period,quantity\nA,2027-01-04,1\nA,2027-01-05,2", WEEKS, [3, 0], []),
        ("item,KW 1,KW 2,KW 53\nA,3,5,9", WEEKS, [3, 5], ["no year", "before the horizon"]),
        ("item,week,quantity\nA,1,3\nA,2,5", WEEKS, [3, 5], ["no year"]),
        ("item;04.01.;11.01.\nA;3;5", WEEKS, [3, 5], ["no year"]),
        ("item,Mar 5,Mar 27,Apr 2\nA,1,2,5", MONTHS, [3, 5], ["no year"]),
        ("Row Labels,Mrz,April\nA,3,5", MONTHS, [3, 5], ["no year"]),
        ("item,year,month,quantity\nA,2027,3,3\nA,2028,4,9", MONTHS, [3, 0], ["outside"]),
        (
            ",2026,2027,\nRow Labels,April,March,May\nA,9,3,9",
            MONTHS,
            [3, 0],
            ["before", "outside", "Apr"],
        ),
        ("Jahr;KW;A\n2027;1;3\n;2;5\n2028;1;9", WEEKS, [3, 5], ["outside"]),
        ("item,year,period,quantity\nA,FY27,W2,5", WEEKS, [0, 5], []),
        ("KW;A\n09.2027;1\n10.2027;2", MONTHS, [3, 0], ['no row falls in "Apr"']),
        ("item,week,quantity\nA,2027-02,5", "id\n2027-01\n2027-02", [0, 5], []),
        (LIST + "A,W1,10\nA,W1,5-\nA,W1,(2)", WEEKS, [3, 0], ["-5 is taken off"]),
        ("Product,Date,Quantity\n[A] Glue,W1,3\n[A] Glue,W2,5", WEEKS, [3, 5], ['the id "A"']),
        ("item,customer,W1,W2\nA,x,1,5\nA,y,2,", WEEKS, [3, 5], ["customer", "added to row 2"]),
        (
            "item,customer,2027-01-05,W1,W2\nA,x,1,1,5\nA,y,2,2,",
            WEEKS,
            [3, 5],
            ["customer", "added to row 2", "as a total"],
        ),
        ("item,date,quantity (kg)\nA,W2,5", WEEKS, [0, 5], ['unit is "t", not "kg"']),
        ("item,ME,W1,W2\nA,KG,3,5", WEEKS, [3, 5], ['unit is "t", not "KG"']),
        ("item,W1\nB,9\nPage 2\nitem,W1,W2\nA,3,5", WEEKS, [3, 5], ["row 2, column A (item): ig"]),
        ("B,W1,9\nPage 2\n" + LIST + "A,W2,5", WEEKS, [0, 5], ["above the header"]),
        (LIST, WEEKS, [], ["the table has no rows"]),
        ("Row Labels,Sum of Net value\nA,8\nW1,3\nW2,5", WEEKS, [3, 5], ["looks like money"]),
        ("Summe von Umsatz;;\nZeilenbeschriftungen;W1;W2\nA;3;5", WEEKS, [3, 5], ["like money"]),
        (2 * (LIST + "A,W1,3\nA,W2,5\n"), WEEKS, [6, 10], ["row 5: from here on the list repeats"]),
        (LIST + 3 * "A,W1,3\nA,W2,5\n", WEEKS, [9, 15], ["repeats rows 2 to 3"]),
        ("Row Labels,Sum of qty\n" + 2 * "A,3\nW1,3\n", WEEKS, [6, 0], ["pasted twice"]),
        ("date,item,Sum of qty\n2027-01-12,B,3\n,A,4", WEEKS, [0, 4], ["an empty date is read"]),
        (
            "item,4.1.27-10.1.27,11.1.27-17.1.27,4.1.27-17.1.27\nA,3,5,8",
            WEEKS,
            [3, 5],
            ["as a total"],
        ),
        (",2026,2027\nitem,Mar,Apr\nA,3,5", MONTHS, [3, 5], ['"Mar" is not in 2026']),
        (
            "item,Year,customer,Mar,Apr\nA,2027,x,1,5\nA,2027,y,2,",
            MONTHS,
            [3, 5],
            ["Year", "customer", "added to row 2"],
        ),
        ("Row Labels,Sum of value,Sum of qty\nA,90,3\nW1,90,3", WEEKS, [3, 0], ["Sum of value"]),
        (LIST + 4 * "A,W1,3\n", WEEKS, [12, 0], []),
        ("item,Week of 2027-03-29\nA,70", MONTHS, [30, 40], ["shared by days"]),
        ("item,W/C 2027-01-03\nA,7", WEEKS, [6, 0], ["only 86% of the week", "no column falls"]),
        ("item,2027-03-01 - 2027-04-01,Apr\nA,3,5", MONTHS, [3, 5], []),
        ("item,W/E 08/01/27\nA,3", DATED + "W/E 08/01/27,2027-01-04,2027-01-09", [3], []),
        ("Row Labels,W1,W2\nGlues,3,9\nA,3,5\nB,,4", WEEKS, [3, 5], ['"Glues", as groups']),
        ("Row Labels,W1,W2\nNorth,,\nA,1,5\nSouth,,\nA,2,", WEEKS, [3, 5], ["as groups"]),
        ("Row Labels;W1;W2\nA;3,5;5\nNorth;1,5;5\nSouth;2;-", WEEKS, [3.5, 5], ["as groups"]),
        ("Row Labels,Sum of qty\nA,9\n2026-12-01,1\nW1,3\nW2,5", WEEKS, [3, 5], ["1 row before"]),
    ],
)
def test_what_is_left_out_shared_or_netted_is_said(text, periods, expected, warnings):
    reading = read(text, periods)
    check(reading, reading.message.items[0].demand, expected, warnings)


@pytest.mark.parametrize(
    ("date", "period"),
    [
        ("2027-01-11", 1),
        ("2027-01-11 05:59", 0),
        ("2027-01-11T08:59Z", 0),
        ("2027-01-11T09:00Z", 1),
    ],
)
def test_a_day_belongs_where_its_last_second_does_on_the_plants_clock(date, period):
    periods = WEEKS.replace("-04", "-04 06:00").replace("-11", "-11 06:00")
    reading = read(f"{LIST}A,{date},1", periods, settings="setting,value\ntime_zone,America/Bahia")
    assert reading.message.items[0].demand[period] == 1


@pytest.mark.parametrize(
    ("text", "periods", "fault"),
    [
        ("item,when,amount\nA,2027-01-04,1", WEEKS, "be a list with the columns item, quantity,"),
        ("part,when,amount\nA,2027-01-04,1\nB,2027-01-04,1", WEEKS, "demand must have a column"),
        ("Row Labels,Sum of qty\nA,3\nB,3", WEEKS, "demand must have a column"),
        (
            "Row Labels,Sum of qty\nA,3\nW1,3\nB,4",
            WEEKS,
            "row 4, column B (Sum of qty): this",
        ),
        ("Row Labels,Sum of qty\nA,3\nJan 2027,3\n2027-01-05,3", WEEKS, "not the sum of the rows"),
        ("Row Labels,Sum of qty\nC,8\nW1,3\nW2,5", WEEKS, '"C" is not an id in the items table'),
        ("Row Labels,Sum of qty\nA,\nW1,3\n50012,\nW1,40", WEEKS, "a misspelt item or date"),
        ("Row Labels,Sum of qty\nW1,\nA,3\n(blank),\nB,4", WEEKS, "a misspelt item or date"),
        ("Row Labels,Sum of qty\nA,\nW1,3\n(blank),\nW2,4", WEEKS, '"(blank)" is not an id'),
        ("Row Labels,Sum of qty\nMar,\n2026,\nA,9\nApr,\nA,3", MONTHS, "or another level"),
        ("Row Labels,Sum of qty\n2026,\nA,\nMar,9\nApr,3", MONTHS, '"2026" is not an id'),
        ("date,store,item,sales\n2027-01-05,1,A,3", WEEKS, 'no column for "quantity"; not'),
        ("Code,Shipped,Qty\nA,2027-01-05,3", WEEKS, 'no column for "item", "date"; not'),
        ("item,Year,Mar,Apr\nA,2026,9,9\nA,2027,3,5", MONTHS, "of several years"),
        ("Row Labels,Mar,Apr\nA,12,14\n2026,9,9\n2027,3,5", MONTHS, "of several years"),
        ("Year,Month,A\n2026,Mar,9\n2027,Apr,3", MONTHS, '"Mar" is not in 2026'),
        ("Row Labels,Sum of qty\nA,3\nW1,n/a\nW2,1", WEEKS, "row 3, column B (Sum of qty): exp"),
        ("Row Labels,Sum of qty,Sum of Menge\nA,3,4\nW1,3,4", WEEKS, "repeats column B"),
        ("item,P1,P2\nA,45000,46000", WEEKS, 'no column for "W1", "W2"'),
        ("Row Labels,W1,W2\nGlues,9,9\nA,3,5\nB,,4", WEEKS, '"Glues" is not an id'),
        ("Row Labels,W1,W2\nA,3,5\nBb,3,5\nB,1,1", WEEKS, '"Bb" is not an id'),
        ("date,item,quantity\n2027-01-05,A,3\n,B,4", WEEKS, "repeat all its labels"),
        ("item,2027-01-10 - 2027-01-04\nA,3", WEEKS, "ends before it starts"),
        ("item,W/E 07/03/2027,W/E 04/04/2027\nA,1,1", MONTHS, "--dates day-first"),
        ("Count of qty,,\nRow Labels,W1,W2\nA,1,1", WEEKS, "have it show sums"),
        (LIST + "A,2027-01-05,1", "id\nW1\nW2", "give every period a start_time"),
        ("item,2027-01-04,2027-01-05\nA,1,1", "id\nW1\nW2", "give every period a start_time"),
        ("item,2026-01-04,2026-01-05\nA,1,1", WEEKS, "are outside the horizon"),
        (LIST + "A,W1,1e308\nA,W1,1e308", WEEKS, "too large"),
        (LIST + "A,W9,1", WEEKS, "expected a period's id, a date such as"),
        (LIST + "A,W1,1\nA,,2", WEEKS, "row 3, column B (date): the cell is empty"),
        (LIST + "A,W1,1\n,W1,1", WEEKS, "row 3, column A (item): the cell is empty"),
        (
            LIST + "A,W1,1\nA,W1,-3",
            WEEKS,
            'row 3, column C (quantity): with this, "W1" adds up to -2',
        ),
        (LIST + "A,03/01/2027,1\nA,05/01/2027,1", MONTHS, "--dates day-first"),
        ("item,date,period,quantity\nA,2027-01-05,W2,1", WEEKS, "is not in this period"),
        ("item,period,quantity,unit\nA,W1,1,t\nA,W2,900,kg", WEEKS, "nothing is converted"),
        ("item,2027-01-05,05.01.2027,W2\nA,1,1,1", WEEKS, "this column repeats column B"),
        ("item,2027-01-05,2027-01-32\nA,1,1", WEEKS, 'not recognised: "2027-01-32"'),
        ("item,2027-01-05,2027-W01,W2\nA,1,9,1", WEEKS, "and is no total"),
        ("date,A\nW1,1\nW2,1\nW1,1", WEEKS, "this row repeats row 2"),
        (",Count of qty,,\n,Row Labels,W1,W2\n,A,1,1", WEEKS, "have it show sums"),
        ("item,date,to,quantity\nA,W1,x,5\n,,y,5", WEEKS, "repeat all its labels"),
        ("date,item,quantity\n2027-01-05,A,1\nW1,,1", WEEKS, "(item): the cell is empty"),
        ("Material;Datum;Menge;ME\nA;W1;1;t\nA;W1;900;kg", WEEKS, "nothing is converted"),
        ("item,to,W1,W2\nA,x,1,2\nA,x,1,2", WEEKS, "is already given"),
        ("item,name,to,W1,W2\nA,Glue,x,1,2\nA,Glue,,1,2", WEEKS, "is already given"),
        ("item,to,W1,W2\nA,x,1,2\nA,Result,1,2", WEEKS, "is already given"),
        ("item,year,week,quantity\nA,2028,W1,1", WEEKS, "is not in 2028"),
        ("item,week,quantity\nA,KW 10,1", MONTHS.replace("Mar", "W1"), "expected a period's id"),
        ("item,week,quantity\nA,2,1", DATED + "Y,2027-01-01,2029-01-01", "add its year"),
        ("item,13/01/2027,01/14/2027,01/05/2027,01/15/2027\nA,1,1,1,1", WEEKS, "another order"),
        (LIST + "A,03/01/2027,1\nA,04/01/2027,1\nA,05/01/2027,1", MONTHS, "--dates day-first"),
        ("date,A,C\nW1,1,1\nW2,1,1", WEEKS, '"C" is not an id in the items table'),
    ],
)
def test_what_cannot_be_placed_is_refused(text, periods, fault):
    (found,) = refusal(read, text, periods)
    assert fault in found


@pytest.mark.parametrize(("other", "count"), [("B,", 1), ("B,0", 0), ("M,", 0)])
def test_an_empty_table_is_warned_of_unless_items_has_each_end_products_demand(other, count):
    reading = read(
        "item,W1,W2",
        items="id,demand\nA,5\n" + other,
        processes="id,item,batch_size\nP,A,1",
        recipes="process,type,id,amount\nP,component,M,1",
    )
    assert len(reading.warnings) == count
    written = targets.problem_tables(reading.message, None)
    again = sources.problem_from_tables("", written, Options())
    assert (again.message, again.warnings) == (reading.message, [])


def test_an_id_without_its_zeros_is_no_date_in_a_pivot_table():
    reading = read("Row Labels,Sum of qty\nA,\nW1,3\n50012,\nW2,4", items="id\nA\n00050012")
    assert [item.demand for item in reading.message.items] == [[3, 0], [0, 4]]


def test_dates_that_are_read_against_the_order_asked_for_are_warned_of():
    reading = read("item,03/01/2027,04/01/2027\nA,3,5", MONTHS, dates="day-first")
    check(reading, reading.message.items[0].demand, [3, 5], ["read month-first"])


def test_an_export_of_orders_with_no_rows_is_warned_of():
    (warning,) = warnings_of(read_csv(orders="id,item,quantity,date\n"))
    assert warning.startswith("orders.csv: the table has no rows")


def test_a_problem_without_demand_is_not_written_like_a_failed_export():
    problem = read("item,W1,W2\nA,,").message
    reading = sources.problem_from_tables("", targets.problem_tables(problem, None), Options())
    assert (reading.message, reading.warnings) == (problem, [])
