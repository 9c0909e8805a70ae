"""Seeded property tests: any input is read or refused, and what is written is read back."""

import json
from contextlib import suppress
from datetime import date, timedelta
from itertools import accumulate, pairwise, product

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from batchplan.errors import InvalidInputError
from batchplan.files import calls, sources, targets
from batchplan.files.options import Options
from batchplan.files.tables.cells import spell
from batchplan.files.tables.csv_files import write_csv
from batchplan.files.tables.numbers import readings
from batchplan.files.template import template_problem
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.problem_pb2 import Problem
from tests.files import fuzz
from tests.files.tables import read_csv, read_file, warnings_of


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


SCRAPS = st.binary(max_size=6) | st.sampled_from(
    [
        b",",
        b";",
        b'"',
        b"\n",
        b"\0",
        b"-1",
        b"1e999",
        b"1.250",
        b"01/02/03",
        b"<",
        b"9" * 30,
        b"'\"",
    ]
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3)
    ),
    max_leaves=5,
)
AMOUNTS = st.floats(0, 1e12) | st.integers(0, 10**7).map(lambda n: n / 1000)
TEXTS = st.text(max_size=6) | st.text("'\"=0 7,;_x\n", max_size=5)
MAYBE = st.none() | st.just(0) | AMOUNTS
FAMILIES = TEXTS | st.sampled_from(["", "any", "*", "7", "007", "A", "a", "2027-01", "Jan-27"])
# Any second, or one at which a day may begin or end.
TIMES = (
    st.integers(-(10**10), 10**11)
    | st.builds(lambda hour, less: hour * 3600 - less, st.integers(0, 10**6), st.integers(0, 1))
).map(lambda seconds: {"seconds": seconds})


def spliced(data, sample):
    start = data.draw(st.integers(0, len(sample)))
    return sample[:start] + data.draw(SCRAPS) + sample[start + data.draw(st.integers(0, 8)) :]


@pytest.mark.parametrize("kind", fuzz.READERS)
@seeded(40)
@given(st.data())
def test_a_damaged_file_is_read_or_refused(kind, data):
    samples, read = fuzz.READERS[kind]
    name = data.draw(st.sampled_from(sorted(samples)))
    fuzz.survive(read, name, spliced(data, samples[name]))


@seeded(60)
@given(st.data())
def test_a_damaged_archive_is_read_or_refused(data):
    sample = fuzz.zipped({name: fuzz.TABLES[name] for name in ("items.csv", "periods.csv")})
    fuzz.survive(fuzz.read_json, "plant.zip", spliced(data, sample))


@seeded(100)
@given(st.data())
def test_any_json_value_in_any_field_is_read_or_refused(data):
    holder = document = json.loads(fuzz.JSON["plant.json"])
    while True:
        key = data.draw(
            st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder)))
        )
        if not isinstance(holder[key], dict | list) or data.draw(st.integers(0, 5)) == 5:
            break
        holder = holder[key]
    holder[key] = data.draw(JSON_VALUES)
    text = json.dumps(document).encode()
    fuzz.survive(fuzz.read_json, "plant.json", text)
    with suppress(InvalidInputError):
        write_everything(read_file(text, "plant.json").message)


def write_everything(problem):
    plan = {"runs": [{"process": "MIX-VARNISH", "period": "2027-01", "batches": 3}]}
    for form in (pb.EXPORT_FORMAT_ORDERS, pb.EXPORT_FORMAT_B2MML):
        calls.export(pb.ExportRequest(problem=problem, plan=plan, format=form))
    targets.problem_tables(problem, None)


@st.composite
def problems(draw):
    ids = st.lists(TEXTS.filter(bool), min_size=1, max_size=3, unique=True)
    periods, items = draw(ids), draw(ids)
    series = st.sampled_from([0, 1, len(periods)]).flatmap(
        lambda n: st.lists(AMOUNTS, min_size=n, max_size=n)
    )
    problem = Problem(
        name=draw(TEXTS), holding_rate=draw(AMOUNTS), horizon=[{"id": p} for p in periods]
    )
    for name in items:
        attributes = draw(st.dictionaries(TEXTS, TEXTS, max_size=2))
        problem.items.add(
            id=name, demand=draw(series), max_stock=draw(series), attributes=attributes
        )
        problem.processes.add(
            id=name, item=name, batch_size=draw(AMOUNTS), components={items[0]: 1}
        )
        problem.processes[-1].family = draw(FAMILIES)
        problem.commitments.add(
            process=name, period=periods[-1], batches=draw(AMOUNTS), quantity=draw(MAYBE)
        )
        stop = {"start_time": draw(TIMES), "end_time": draw(TIMES), "name": draw(TEXTS)}
        problem.reactors.add(id=name, initial_family=draw(FAMILIES), downtime=[stop])
        problem.cleaning_rules.add(
            from_family=draw(FAMILIES),
            to_family=draw(FAMILIES),
            reactor=draw(st.sampled_from(["", "all", name])),
            cost=draw(MAYBE),
            forbidden=draw(st.booleans()),
        )
        due = draw(st.sampled_from([{"period": periods[0]}, {"due_time": draw(TIMES)}]))
        problem.orders.add(
            id=name, item=name, customer=draw(TEXTS), backlog_cost=draw(MAYBE), **due
        )
    problem.change_weights[:] = draw(series)
    problem.time_zone = draw(st.sampled_from(["", "America/Sao_Paulo", "Pacific/Auckland"]))
    return problem


@seeded(60)
@given(problems(), st.sampled_from([None, "comma"]))
def test_any_problem_survives_csv(problem, decimal):
    reading = sources.problem_from_tables("", targets.problem_tables(problem, decimal), Options())
    assert (reading.message, reading.warnings) == (problem, [])


@seeded(20)
@given(problems())
def test_any_problem_survives_a_workbook(problem):
    assert read_file(targets.problem_workbook(problem)).message == problem


@seeded(60)
@given(st.data(), st.sampled_from([None, "comma"]), st.sampled_from(["from_family", "from/to", ""]))
def test_any_rules_are_read_from_their_matrices(data, decimal, corner):
    names = data.draw(st.lists(FAMILIES.filter(bool), min_size=1, max_size=3, unique=True))
    problem = template_problem()
    del problem.cleaning_rules[:]
    for number, name in enumerate(names):
        problem.processes.add(id=f"P{number}", item="RESIN", family=name)
    tables, families = targets.problem_tables(problem, decimal), [*names, ""]
    labels = [spell(name) or "ALL" for name in families]
    hours, costs = [["reactor", corner, *labels]], [["reactor", corner, *labels]]
    for reactor, (last, label) in product(["", "R2"], zip(families, labels, strict=True)):
        row = [data.draw(MAYBE | st.just("x")) for _ in families]
        hours.append([reactor, label, *row])
        costs.append([reactor, label, *(c if c in (None, "x") else c * 2.0 for c in row)])
        for coming, cell in zip(families, row, strict=True):
            if cell is not None:
                terms = {"forbidden": True} if cell == "x" else {"hours": cell, "cost": cell * 2}
                problem.cleaning_rules.add(
                    from_family=last, to_family=coming, reactor=reactor, **terms
                )
    tables["cleaning_hours.csv"] = write_csv(hours, decimal)
    tables["cleaning_costs.csv"] = write_csv(costs, decimal)
    reading = sources.problem_from_tables("", tables, Options())
    assert (reading.message, reading.warnings) == (problem, [])


@seeded(80)
@given(
    st.dates(date(2026, 1, 1), date(2029, 1, 1)),
    st.lists(st.integers(1, 31), min_size=1, max_size=4),
    st.dictionaries(
        st.tuples(st.sampled_from("AB"), st.integers(-5, 60)), st.integers(1, 999), min_size=1
    ),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
    st.sampled_from(["list", "across", "down", "outline"]),
)
def test_demand_by_day_lands_in_its_period_or_is_warned_of(start, lengths, sales, form, shape):
    def day(offset):
        return (start + timedelta(offset)).strftime(form)

    bounds = list(pairwise(accumulate(lengths, initial=0)))
    days = sorted({offset for _, offset in sales} | {first for first, _ in bounds})
    rows = [["item", *map(day, days)]]
    rows += [[item, *(sales.get((item, offset), "") for offset in days)] for item in "AB"]
    if shape == "down":
        rows = [["date", "A", "B"], *list(zip(*rows, strict=True))[1:]]
    elif shape == "list":
        rows = [["item", "date", "quantity"], *([i, day(d), n] for (i, d), n in sales.items())]
    elif shape == "outline":
        rows = [["Row Labels", "Sum of qty"]]
        for item in sorted({item for item, _ in sales}):
            own = [[day(d), n] for (i, d), n in sales.items() if i == item]
            rows += [[item, sum(n for _, n in own)], *own]
    reading = read_csv(
        periods="id,start_time,end_time\n"
        + "".join(f"P{a},{day(a)},{day(b)}\n" for a, b in bounds),
        demand="\n".join(",".join(map(str, row)) for row in rows),
    )
    for item in reading.message.items:
        expected = [sum(sales.get((item.id, d), 0) for d in range(*each)) for each in bounds]
        assert (list(item.demand) or [0] * len(bounds)) == expected
    is_outside = days[0] < 0 or days[-1] >= sum(lengths)
    assert any("the horizon" in said for said in warnings_of(reading)) == is_outside


@seeded(40)
@given(st.dates(date(2026, 1, 1), date(2029, 1, 1)), st.lists(st.integers(1, 40), min_size=1))
def test_weeks_that_are_shared_between_periods_lose_nothing(start, lengths):
    edges = [start + timedelta(n) for n in accumulate([*lengths, 14], initial=0)]
    weeks = {(start + timedelta(n)).strftime("%G-W%V") for n in range(6, sum(lengths) + 8)}
    reading = read_csv(
        periods="id,start_time,end_time\n" + "".join(f"P{a},{a},{b}\n" for a, b in pairwise(edges)),
        demand="item,period,quantity\n" + "".join(f"A,{week},10\n" for week in sorted(weeks)),
    )
    assert sum(reading.message.items[0].demand) == pytest.approx(10 * len(weeks))


@seeded(150)
@given(
    st.integers(0, 10**12), st.integers(0, 4), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"])
)
def test_a_number_is_read_rightly_under_its_own_mark(digits, decimals, signs):
    text = f"{digits / 10**decimals:,.{decimals}f}"
    found = readings(text.translate(str.maketrans(",.", signs)))
    assert found["point" if signs[1] == "." else "comma"] == float(text.replace(",", ""))


def test_the_typed_samples_are_sound():
    reading = fuzz.read_typed(*next(iter(fuzz.TYPED.items())))
    added = reading.message.cleaning_rules[len(template_problem().cleaning_rules) :]
    assert [(rule.hours, rule.cost) for rule in added if rule.hours] == [(1.5, 300)]
    assert (len(reading.message.orders), reading.message.change_weights) == (2, [4, 2, 1, 0])


@pytest.mark.parametrize("name", fuzz.SHAPES)
def test_the_samples_of_shapes_are_sound(name):
    problem = fuzz.read_shape(name, fuzz.SHAPES[name]).message
    assert problem.items[0].demand == [20, 25, 30, 20]
    assert problem.reactors[0].hours == [160, 160, 80, 160]


def test_the_samples_from_an_erp_are_sound():
    actuals = fuzz.read_actuals(*next(iter(fuzz.ACTUALS.items()))).message
    assert (len(actuals.stock), len(actuals.runs), len(actuals.receipts)) == (1, 1, 1)
    assert b"1000418" in fuzz.read_held(*next(iter(fuzz.HELD.items()))).message.file.content


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx", "plan", "runs"])
def test_the_samples_are_sound(kind):
    samples, read = fuzz.READERS[kind]
    expected = fuzz.PLAN if read is fuzz.read_plan else template_problem()
    assert read(*next(iter(samples.items()))).message == expected
