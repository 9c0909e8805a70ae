"""A small invented plant that uses every common table, to copy from."""

from importlib import resources

from batchplan.files.json_reader import from_json
from batchplan.v1.problem_pb2 import Problem


def template_problem() -> Problem:
    return from_json(resources.files(__package__).joinpath("template.json").read_bytes(), Problem)
