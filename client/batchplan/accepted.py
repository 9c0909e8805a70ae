"""Tells which warnings a problem's `accepted_warnings` cover."""

import re

from batchplan.errors import quoted
from batchplan.v1.problem_pb2 import AcceptedWarning

_ENTRY = re.compile(r"\[.*\]", re.DOTALL)


def path_of(accepted: AcceptedWarning) -> str:
    """The field of the warnings that it covers, such as `items["A"].storage` or `items[*].id`."""
    table, column = accepted.table.lower(), accepted.column.lower()
    path = {"periods": "horizon", "settings": ""}.get(table, table)
    if accepted.id:
        path += "[*]" if accepted.id == "*" else f"[{quoted(accepted.id)}]"
    return ".".join(filter(None, (path, column)))


def paths_covering(field: str) -> set[str]:
    """Each `path_of` that covers a warning about this field."""
    return {field, _ENTRY.sub("[*]", field)}
