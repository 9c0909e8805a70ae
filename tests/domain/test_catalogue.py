"""Every field of the contract is in the catalogue, survives a workbook, and does something."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from scipy import sparse

from batchplan.catalogue.features import BASIC, Feature
from batchplan.catalogue.field import Inert
from batchplan.catalogue.problem import FIELDS, messages_in
from batchplan.catalogue.support import features_of
from batchplan.errors import InvalidInputError
from batchplan.files import read_problem, write_problem
from batchplan.v1.problem_pb2 import Problem
from batchplan_server.domain.problem.arrays import build_plant
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits
from tests.plants import problem_of

ENTRIES = [(message, field) for message, own in FIELDS.items() for field in own.values()]
EACH_FIELD = pytest.mark.parametrize(
    ("message", "field"), ENTRIES, ids=[f"{message}.{field.name}" for message, field in ENTRIES]
)


def full_problem():
    """Sets every field. Give a new field a value here."""
    labels = {"name": "a name", "attributes": {"key": "value"}}
    item = {
        "id": "A",
        **labels,
        "unit": "t",
        "demand": [3, 4],
        "price": [50, 60],
        "max_stock": [30, 31],
        "initial_stock": 2,
        "initial_lots": [{"quantity": 1, "usable_periods": 2}],
        "receipts": [1, 2],
        "holding_cost": [1, 2],
        "disposal_cost": [3, 4],
        "max_disposal": [5, 6],
        "backlog_cost": [7, 8],
        "final_backlog_cost": 900,
        "initial_backlog": 1,
        "lost_sale_cost": [800, 801],
        "safety_stock": [1, 2],
        "safety_stock_cost": [3, 4],
        "shelf_life_periods": 2,
        "final_stock": 4,
        "final_stock_cost": 70,
    }
    process = {
        "id": "make",
        **labels,
        "item": "A",
        "batch_size": 5,
        "kind": "PROCESS_KIND_PACK",
        "reactor_hours": {"R": 2},
        "materials": {"M": 3},
        "components": {"B": 1},
        "co_products": {"C": 1},
        "batch_cost": [10, 11],
        "lead_periods": 1,
        "setup": "S",
        "min_batches": 1,
        "max_batches": [4, 5],
        "continuous": True,
        "family": "light",
        "change_cost": 5,
        "release_hours": 12,
    }
    buy = {
        "id": "buy",
        "item": "B",
        "batch_size": 2,
        "min_batch_size": 1,
        "reactor_hours": {"R": 1},
    }
    run = {"process": "make", "period": "W1", "batches": 2}
    times = {"start_time": "2027-01-04T00:00:00Z", "end_time": "2027-01-11T00:00:00Z"}
    material = {"cost": [1, 2], "supply": [9, 8], "initial_stock": 4, "max_stock": [5, 6]}
    reactor = {"hours": [20, 21], "overtime_hours": [2, 3], "overtime_cost": [4, 5]}
    reactor |= {"initial_family": "dark", "downtime": [{**times, "weekly": True, "name": "check"}]}
    firm = {**run, "period": "W2", "process": "buy", "exact": True, "quantity": 3}
    order = {"item": "A", "quantity": 2, "customer": "Acme", "attributes": {"key": "value"}}
    tank = {"capacity": [9, 8], "items": ["A", "B"], "initial_item": "A", "changeover_cost": 7}
    return problem_of(
        {
            "name": "full",
            "currency": "EUR",
            "time_zone": "UTC",
            "horizon": [{"id": "W1", **times}, {"id": "W2", "end_time": "2027-01-18T00:00:00Z"}],
            "holding_rate": 0.02,
            "disposal_rate": 0.1,
            "items": [item, {"id": "B", "price": [9]}, {"id": "C", "storage": "STORAGE_WAREHOUSE"}],
            "materials": [{"id": "M", **labels, "unit": "kg", **material}],
            "reactors": [{"id": "R", **labels, **reactor}, {"id": "spare", "hours": [1]}],
            "tanks": [{"id": "T", **labels, **tank}],
            "processes": [process, buy],
            "setups": [{"id": "S", "cost": [6, 7], "reactor_hours": {"R": 1}}],
            "commitments": [{"id": "4711", **labels, **firm}],
            "frozen_periods": 1,
            "baseline": [run],
            "change_cost": 3,
            "change_weights": [2, 0.5],
            "changes": [{"description": "=A in W1: 2 → 3", "record": '{"edits": []}'}],
            "accepted_warnings": [{"table": "items", "id": "B", "column": "id", "reason": "=ok"}],
            "cleaning_rules": [
                {"from_family": "light", "to_family": "B", "reactor": "R", "hours": 2, "cost": 30},
                {"from_family": "dark", "to_family": "light", "reactor": "R", "forbidden": True},
            ],
            "orders": [
                {"id": "1", **order, "period": "W2", "backlog_cost": 9},
                {"id": "2", **order, "due_time": "2027-01-05T12:00:00Z", "on_time": True},
            ],
        }
    )


def holders(problem, message, field):
    """The messages in the problem that have the field set."""
    rows = [row for row in messages_in(problem) if row.DESCRIPTOR.name == message]
    return [row for row in rows if field.name in (f.name for f, _ in row.ListFields())]


def contract_messages(descriptor=Problem.DESCRIPTOR):
    yield descriptor
    for field in descriptor.fields:
        inner = field.message_type
        if inner and inner.file.package == "batchplan.v1" and not inner.GetOptions().map_entry:
            yield from contract_messages(inner)


def test_the_catalogue_has_the_fields_of_the_contract():
    contract = {m.name: {field.name for field in m.fields} for m in contract_messages()}
    assert {name: set(own) for name, own in FIELDS.items()} == contract


@EACH_FIELD
def test_a_number_has_a_unit_and_only_a_list_of_numbers_is_a_series(message, field):
    own = next(m for m in contract_messages() if m.name == message).fields_by_name[field.name]
    is_map = own.message_type and own.message_type.GetOptions().map_entry
    value = own.message_type.fields_by_name["value"] if is_map else own
    assert (field.unit is not None) == (value.type in (own.TYPE_DOUBLE, own.TYPE_INT32))
    assert not field.is_series or (own.is_repeated and own.type == own.TYPE_DOUBLE)


@EACH_FIELD
def test_the_full_problem_sets_the_field(message, field):
    assert bool(holders(full_problem(), message, field)) == (field.feature is not Inert.NOT_READ)


@pytest.mark.parametrize("name", ["plant.xlsx", "plant.json", "tables"])
def test_no_field_is_lost_in_a_file(tmp_path, name):
    write_problem(tmp_path / name, full_problem())
    assert read_problem(tmp_path / name) == full_problem()


def arrays(value):
    if is_dataclass(value):
        names = {f.name for f in fields(value)} - {"features", "units", "currency"}
        return {name: arrays(getattr(value, name)) for name in names}
    return np.asarray(value.toarray() if sparse.issparse(value) else value).tolist()


@EACH_FIELD
def test_a_field_changes_the_plant_unless_it_is_marked_as_inert(message, field):
    problem = full_problem()
    validate(problem, Limits())
    for row in holders(problem, message, field):
        if field.required and field.feature is Inert.SCHEDULES_ONLY:
            getattr(row, field.name).seconds += 86_400
        else:
            row.ClearField(field.name)
    try:
        validate(problem, Limits())
        has_effect = arrays(build_plant(problem)) != arrays(build_plant(full_problem()))
    except InvalidInputError:
        has_effect = True
    assert has_effect == isinstance(field.feature, Feature)


def test_a_problem_has_the_features_of_the_fields_that_it_sets():
    assert features_of(full_problem()) == frozenset(Feature) >= BASIC
    plain = {"horizon": [{"id": "W1"}], "items": [{"id": "A", "name": "a", "max_disposal": [0]}]}
    assert features_of(problem_of(plain)) == {Feature.BATCHES, Feature.STOCK_LIMITS}
