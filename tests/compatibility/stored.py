"""The files that the release wrote, and the content of such a file as plain data.

It wrote them as tests/release.py runs it: with HiGHS alone, and so with no diagnosis.
"""

import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import openpyxl

STORED = Path(__file__).with_name("c08e184")


def stored(name):
    return json.loads((STORED / name).read_text(encoding="utf-8"))


def edit_report(source, target):
    """As a planner would: one run taken out, one made larger, and one added."""
    workbook = openpyxl.load_workbook(source)
    sheet = workbook["runs"]
    header = next(row for row in sheet.values if "process" in row)
    column = {name: number for number, name in enumerate(header)}
    rows = {(row[column["process"]].value, row[column["period"]].value): row for row in sheet}
    rows["MIX/P", "W14"][column["batches"]].value = 0
    rows["COOK", "W14"][column["batches"]].value += 1
    added = {"process": "BUY", "period": "W13", "batches": 1}
    sheet.append({column[name] + 1: value for name, value in added.items()})
    workbook.save(target)


def content_of(name, data):
    """What a program would read from the file. Of a report, only its runs are promised."""
    match Path(name).suffix:
        case ".json":
            return json.loads(data)
        case ".csv":
            text = data.decode("utf-8-sig")
            delimiter = ";" if ";" in text.partition("\n")[0] else ","
            return _by_key(list(csv.DictReader(io.StringIO(text), delimiter=delimiter)))
        case ".xml":
            tags = "ID", "StartTime", "EndTime", "RequestState"
            return [{tag: request[tag] for tag in tags} for request in b2mml_requests(data)]
    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    if "runs" in workbook:
        return [[run["process"], run["period"], run["batches"]] for run in _rows(workbook["runs"])]
    return {sheet.title: _by_key(_rows(sheet)) for sheet in workbook if sheet.title != "guide"}


def b2mml_requests(data):
    return _elements(ElementTree.fromstring(data))["OperationsRequest"]


def _by_key(rows):
    """For the two tables whose rows are in no particular order."""
    if rows and "setting" in rows[0]:
        return {row["setting"]: row.get("value") for row in rows}
    if rows and "column" in rows[0]:
        return {f"{row['table']} {row['id']} {row['column']}": row for row in rows}
    return rows


def _rows(sheet):
    """Below the title, if there is one."""
    header, *rows = (row for row in sheet.values if any(row[1:]) or len(row) == 1)
    cells = (zip(header, row, strict=False) for row in rows)
    return [{str(name): str(value) for name, value in row if value is not None} for row in cells]


def _elements(parent):
    found = {}
    for child in parent:
        found.setdefault(child.tag.partition("}")[2], []).append(_elements(child))
    return {tag: each[0] if len(each) == 1 else each for tag, each in found.items()} or parent.text
