"""Small problems as tables, and ways to edit them as people and their programs do."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from batchplan.errors import InvalidInputError
from batchplan.files import paths, sources, targets
from batchplan.files.options import Options
from batchplan.files.template import template_problem
from batchplan_server.domain.problem.validation import validate
from batchplan_server.support.limits import Limits

FAULTS = Path(__file__).with_name("faults")  # synthetic
SMALL = {
    "periods": "id\n2027-01\n2027-02\n",
    "items": "id,price\nA,10\nB,20\n",
    "demand": "item,2027-01,2027-02\nA,1495.18,2\n",
}


def read_csv(*, decimal=None, dates=None, **tables):
    """Reads SMALL with some tables replaced, by text or by bytes."""
    files = {
        f"{name}.csv": text.encode() if isinstance(text, str) else text
        for name, text in (SMALL | tables).items()
    }
    return sources.problem_from_tables("plant", files, Options(decimal, dates))


def read_file(data, name="plant.xlsx", **options):
    return sources.problem_from_file(name, data, Options(**options))


def read_fault(name):
    return paths.load_problem(FAULTS / name, Options())


def refusal(read, *arguments, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(*arguments, **options)
    return [str(fault) for fault in caught.value.faults]


def validated(reading):
    """The server's faults, or else its warnings, each with its cell."""
    try:
        found = validate(reading.message, Limits())
    except InvalidInputError as error:
        found = error.faults
    return [reading.locate(each) for each in found]


def warnings_of(reading):
    return [str(warning) for warning in reading.warnings]


def open_workbook(data=None):
    """The template, unless other bytes are given."""
    return openpyxl.load_workbook(io.BytesIO(data or targets.problem_workbook(template_problem())))


def saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def three_mistakes():
    """The template with one cell that cannot be read, and two that validation refuses."""
    workbook = open_workbook()
    workbook["demand"]["D4"] = -18
    workbook["tank_items"]["B4"] = "VARNIS"
    workbook["processes"]["D4"] = 0
    return saved(workbook)


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
