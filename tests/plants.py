"""Problems for tests: the cases with known answers, the examples, and ones written in place."""

import csv
import json
from fnmatch import fnmatch
from pathlib import Path

from google.protobuf.json_format import ParseDict

from batchplan.v1.problem_pb2 import Problem

CASES = Path(__file__).parent / "cases"
EXAMPLES = Path(__file__).parent.parent / "examples"


def problem_of(fields):
    return ParseDict(fields, Problem())


def case(name):
    return problem_of(json.loads((CASES / f"{name}.json").read_text(encoding="utf-8")))


def example(name):
    return problem_of(json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8")))


def expected(pattern):
    """The known value of each case whose name matches, as text."""
    rows = csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines())
    return {Path(row["file"]).stem: row["value"] for row in rows if fnmatch(row["file"], pattern)}
