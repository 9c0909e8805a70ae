"""What every reader must do with any bytes: give a message, or refuse with InvalidInputError.

The property tests call these functions. To let a coverage-guided fuzzer call them, install atheris
and run `python -m tests.files.fuzz READER FOLDER -max_total_time=60`, with a name from READERS.
"""

import random
import re
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from batchplan.errors import InvalidInputError
from batchplan.files import calls, from_json, sources, targets, to_json
from batchplan.files.actuals import load_actuals
from batchplan.files.options import Options
from batchplan.files.template import template_problem
from batchplan.v1.files_pb2 import EXPORT_FORMAT_ORDERS, ExportRequest
from batchplan.v1.plan_pb2 import Plan
from tests.files.tables import unzipped, zipped

JSON = {"plant.json": to_json(template_problem()).encode()}
TABLES = targets.problem_tables(template_problem(), None)
PARTS = {
    name: data
    for name, data in unzipped(targets.problem_workbook(template_problem())).items()
    if not any(
        word in name for word in ("comments", "drawings", "theme", "docProps", "sheets/_rels")
    )
}
PLAN = Plan(
    runs=[
        {"process": "MIX-VARNISH", "period": "2027-01", "batches": 3, "firm_batches": 2}
        | {"item": "VARNISH", "quantity": 24, "arrival_period": "2027-01"}
    ]
)
ORDERS = ExportRequest(problem=template_problem(), plan=PLAN, format=EXPORT_FORMAT_ORDERS)
# Tables that the template leaves empty, or that batchplan writes in another form.
TYPED = {
    "cleaning_hours.csv": b"reactor;from/to;RESIN;any\nR1;RESIN;-;1,5\n;VARNISH;x;\n",
    "cleaning_costs.csv": b",RESIN,any\nRESIN,0,300\n",
    "orders.csv": b"id,item,quantity,date,period\n1,RESIN,2,15/01/2027,\n2,RESIN,3,,Feb-27\n",
    "recipes.csv": b"process,type,id,amount\nCOOK-RESIN,,,\n,reactor,R1,24\n,material,OIL,6.5\n",
    "downtime.csv": b"reactor,start_time,end_time,weekly\nR1,5.1.2027 8:00,6.1.2027,yes\n",
    "by_period.csv": TABLES["by_period.csv"] + b"settings,,change_weights,4,2,1,0\n",
}
# Each gives the template's demand for RESIN, or its series. The name starts with the table's.
SHAPES = {
    "demand list": b"item;date;quantity;unit\nRESIN;15/01/2027;22,5;t\n;20.1.27;-2,5;t\n"
    b"RESIN;Feb-27;25;t\nRESIN;2027-W10;30;t\nRESIN;46490;20;t\nRESIN;;95;\n",
    "demand days": b"item,2027-01-04,Tue 5.1.2027,2027-01,KW 6/2027,M 03.2027,2027-04-30,Q3 2027\n"
    b"RESIN,5,15,20,25,30,20,9\n",
    "demand down": b",RESIN,Total\n2027-01-31T12:00Z,20,20\n2027-02,25,25\n202703,30,30\n"
    b"1 Apr 2027,20,20\nTotal,95,95\n",
    "demand pivot": b"Sum of qty,Column Labels,,,,\nRow Labels,Jan-27,Feb-27,Mar-27,Apr-27,Total\n"
    b"RESIN,20,25,30,20,95\nGrand Total,20,25,30,20,95\n",
    "demand by year": b"-----\n|Material|Jahr|Monat|Menge (t)|\n|[RESIN] Harz|2027|Jan|25|\n"
    b"|RESIN|2027|1|5-|\n|RESIN|2027|KW 6|25|\n|RESIN|2027|Mar 5|30|\n|RESIN|2027|02.04.|20|\n",
    "demand by customer": b"item,customer,unit,Jan,Feb,Mar,Apr\nRESIN,x,t,25,25,,20\n"
    b"RESIN,y,TO,(5),,30,\n",
    "demand outline": b"Row Labels,Sum of qty\nRESIN,95\nW/C 04/01/2027,20\nWE 14/02/2027,25\n"
    b"01.03.2027-31.03.2027,30\n2027-04-09,20\nGrand Total,95\n",
    "demand by date": b"Row Labels,Sum of value,Sum of qty\n2027-01,,\nRESIN,9,20\nFeb-27,,\n"
    b"RESIN,9,25\nWe 03.03.2027,,\nRESIN,9,30\n2027-04-09,9,20\nRESIN,9,20\n(blank),,\n",
    "demand in groups": b"Row Labels,Jan,Feb,Mar,Apr\nNorth,5,25,,20\nRESIN,5,25,,20\nSouth,,,,\n"
    b"RESIN,15,,30,\n",
    "by_period list": b"table,id,column,date,value\nreactors,R1,hours,2027-01-04,80\n"
    b"reactors,R1,hours,2027-W02,80\nreactors,R1,hours,2027-02,160\nreactors,R1,hours,Mar-27,80\n"
    b"reactors,R1,hours,2027-04-01,160\nmaterials,OIL,cost,Q1 2027,950\n"
    b"materials,OIL,cost,2027-04-09,1020\n",
}
ACTUALS = {
    "actuals.csv": b"type,item,process,period,quantity,batches,arrival_period\n"
    b"stock,RESIN,,2027-01,2.5,,\nrun,,MIX-VARNISH,Jan-27,12,2,\n"
    b"receipt,PRIMER,,2027-01,5,,2027-02\n"
}
HELD = {
    "list.csv": b"PlannedOrder;Material;TotalQuantity;PlndOrderPlannedStartDate;"
    b"PlannedOrderIsFirm\n"
    b"1000417;VARNISH;16,0;14.01.2027;X\n1000418;000630;5;03.02.2027;\n"
}
RUNS = {
    "orders.csv": calls.export(ORDERS).file.content,
    "runs.txt": b"process\tperiod\tbatches\nCOOK-RESIN\t01/02/2027\t1,5\n",
}
VALUE = re.compile(rb'(?<=[">,:\t\n\[])[^"<>,\t\r\n\[\]{}=]+(?=["<,\t\r\n\]}])')


def read_json(name, data):
    return sources.problem_from_file(name, data, Options())


def read_table(name, data):
    return sources.problem_from_tables("plant", TABLES | {name: data}, Options())


def read_typed(name, data):
    return sources.problem_from_tables("plant", TABLES | TYPED | {name: data}, Options())


def read_part(name, data):
    return sources.problem_from_file("plant.xlsx", zipped(PARTS | {name: data}, 0), Options())


def read_plan(name, data):
    return sources.plan_from_file(name, data, ORDERS.problem, Options())


def read_shape(name, data):
    return read_table(f"{name.split()[0]}.csv", data)


def read_actuals(name, data):
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(data)
        return load_actuals(path, ORDERS.problem, Options())


def read_held(name, data):
    request = ExportRequest(previous_file={"name": name, "content": data})
    request.MergeFrom(ORDERS)
    response = calls.export(request)
    return sources.Reading(response, [warning.description for warning in response.warnings])


READERS = {
    "json": (JSON, read_json),
    "csv": (TABLES, read_table),
    "typed": (TYPED, read_typed),
    "xlsx": (PARTS, read_part),
    "plan": ({"plan.json": to_json(PLAN).encode()}, read_plan),
    "runs": (RUNS, read_plan),
    "shapes": (SHAPES, read_shape),
    "actuals": (ACTUALS, read_actuals),
    "held": (HELD, read_held),
}


def survive(read, name, data):
    """Whatever comes back must be fit to send on, and to show on a terminal."""
    try:
        reading = read(name, data)
    except InvalidInputError as error:
        findings = error.faults
        assert findings
    else:
        findings = reading.warnings
        text = to_json(reading.message)
        assert to_json(from_json(text, type(reading.message))) == text
    assert all(str(finding).isprintable() for finding in findings)


def main(kind, folder, *flags):
    import atheris

    samples, read = READERS[kind]
    names = sorted(samples)
    Path(folder).mkdir(exist_ok=True)
    # An input's first byte says which file or part the rest replaces.
    starts = [bytes([index]) + samples[name] for index, name in enumerate(names)]
    with suppress(InvalidInputError):
        read(names[0], samples[names[0]])  # Imports what is imported late.
    for name, module in list(sys.modules.items()):
        if name.startswith("batchplan.files."):
            instrument(atheris, module)
    atheris.Setup(
        [sys.argv[0], folder, "-max_len=8192", "-len_control=0", *flags],
        lambda d: d and survive(read, names[d[0] % len(names)], d[1:]),
        custom_mutator=partial(mutate, atheris, starts),
    )
    atheris.Fuzz()


def mutate(atheris, starts, data, max_size, seed):
    """Mostly changes one value and keeps the syntax, since broken XML or JSON gets nowhere."""
    choose = random.Random(seed).choice
    if choose((True, False)):  # The samples cover the same code, so the fuzzer keeps only one.
        data = choose(starts)
    values = list(VALUE.finditer(data, 1))
    if not values or seed % 4 == 0:
        return atheris.Mutate(data[:max_size], max_size)
    value = choose(values)
    changed = atheris.Mutate(value[0], len(value[0]) + 8) if seed % 4 > 1 else choose(values)[0]
    return (data[: value.start()] + changed + data[value.end() :])[:max_size]


def instrument(atheris, module):
    for value in list(vars(module).values()):
        if getattr(value, "__module__", None) == module.__name__:
            for member in vars(value).values() if isinstance(value, type) else [value]:
                if hasattr(member, "__code__"):
                    atheris.instrument_func(member)


if __name__ == "__main__":
    main(*sys.argv[1:])
