"""Whatever a user has named things, every export holds it as text."""

import csv
import io
import re
from xml.etree import ElementTree

import pytest

from batchplan.files import calls
from batchplan.files.exports.scenarios_report import write_scenarios_report
from batchplan.files.tables.cells import text_of
from batchplan.v1 import files_pb2 as pb
from batchplan.v1.scenarios_pb2 import ScenariosResponse
from tests.files.tables import open_workbook, unzipped
from tests.schedules.support import item, plan_of, plant, process, scheduled, span

TEXTS = [
    "=1+1", "@SUM(A1)", "-2+3", "{=A1}", "http://example.invalid/", "<r><b>&</r>", "007",
    "]]><!--", "'a/b:[c]*?\\'", 'a,b;"c"', "_x0041_", "=" + "long " * 12 + "name",
]  # fmt: skip


@pytest.fixture(scope="module", params=TEXTS)
def text(request):
    return request.param


@pytest.fixture(scope="module")
def export(text):
    """The text is every id and label of a plant that has every sheet, and a late delivery."""
    labels = {"name": text, "attributes": {text: text}}
    made = {"family": text, "setup": text, "materials": {text: 1}, "min_batch_size": 1, **labels}
    problem = plant(
        [24],
        [item(text, unit=text) | labels],
        [process(text, {text: 20}) | made],
        downtime={text: [span(1, 9, name=text)]},
        name=text,
        currency=text,
        materials=[{"id": text, "unit": text, "cost": [1], "supply": [5], **labels}],
        tanks=[{"id": text, "capacity": [50], "items": [text], **labels}],
        setups=[{"id": text, "reactor_hours": {text: 1}}],
        cleaning_rules=[{"from_family": "other", "to_family": text, "hours": 1, "cost": 1}],
        commitments=[{"id": text, "process": text, "period": text, "batches": 1, **labels}],
        orders=[{"id": text, "item": text, "quantity": 5, "period": text, "customer": text}],
        changes=[{"description": text}],
    )
    problem.horizon[0].id = problem.reactors[0].name = problem.orders[0].attributes[text] = text
    problem.reactors[0].initial_family = "other"
    problem.reactors.add(id=f"{text.upper()}?", hours=[1])  # Its sheet's name is nearly the same.
    problem.reactors.add(id=f"{text.upper()}*", hours=[1])
    plan = plan_of(problem, (text, text, 1))
    given = {"problem": problem, "plan": plan, "schedule": scheduled(problem, plan)}

    def content(form, **options):
        request = pb.ExportRequest(format=f"EXPORT_FORMAT_{form}", **given, **options)
        return calls.export(request).file.content

    return content


def texts_by_sheet(data):
    """Fails on a formula or a link, and on XML that is not well formed."""
    for name, part in unzipped(data).items():
        if name.endswith(".xml"):
            tags = {node.tag.rpartition("}")[2] for node in ElementTree.fromstring(part).iter()}
            assert "worksheets" not in name or tags.isdisjoint({"f", "hyperlink"})
            assert "sharedStrings" not in name or "r" not in tags
    return {
        sheet.title: {text_of(v) for row in sheet.values for v in row if isinstance(v, str)}
        for sheet in open_workbook(data)
    }


@pytest.mark.sweep(4)
def test_in_the_report_and_its_dispatch_lists(export, text):
    sheets = texts_by_sheet(export("REPORT"))
    dispatch = [name for name in sheets if name.startswith("dispatch")]
    assert len({name.casefold() for name in dispatch}) == 3
    assert all(re.fullmatch(r"[^\\/:*?\[\]']{1,31}", name) for name in dispatch)
    new = ("summary", "campaigns", "orders", "item flows", "materials", "delays", dispatch[0])
    assert [name for name in new if text not in sheets[name]] == []
    assert text_of(open_workbook(export("REPORT"))["summary"]["A1"].value).count(text) == 1


def test_in_the_scenarios_report(text):
    results = [{"name": text, "cost": 1, "description": "dearer"}, {"name": "b", "plan_from": text}]
    sheets = texts_by_sheet(write_scenarios_report(ScenariosResponse(scenarios=results), text))
    assert {text, f"{text}: dearer."} <= sheets["scenarios"]


@pytest.mark.parametrize("by_batch", [False, True])
def test_in_planned_orders(export, text, by_batch):
    header, row = csv.reader(io.StringIO(export("ORDERS", by_batch=by_batch).decode("utf-8-sig")))
    assert not [cell for cell in header + row if cell.lstrip().startswith(tuple("=+-@"))]
    order = dict(zip(header, map(text_of, row), strict=True))
    assert {order[name] for name in ("item", "process", "family", "commitment_ids")} == {text}


def test_in_b2mml(export, text):
    root = ElementTree.fromstring(export("B2MML"))
    for tag in ("ProcessSegmentID", "EquipmentID", "MaterialDefinitionID", "ValueString"):
        assert text in {node.text for node in root.iterfind(f".//{{*}}{tag}")}, tag
