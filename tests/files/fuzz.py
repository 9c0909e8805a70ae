"""What every reader must do with any bytes: give a problem, or refuse with InvalidInputError.

The property tests call these functions. To let a coverage-guided fuzzer call them, install atheris
and run `python -m tests.files.fuzz json|csv|xlsx FOLDER -max_total_time=60`.
"""

import sys
from contextlib import suppress
from pathlib import Path

from batchplan.errors import InvalidInputError
from batchplan.files import from_json, sources, targets, to_json
from batchplan.files.options import Options
from batchplan.files.template import template_problem
from batchplan.v1.problem_pb2 import Problem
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


def read_json(name, data):
    return sources.problem_from_file(name, data, Options())


def read_table(name, data):
    return sources.problem_from_tables("plant", TABLES | {name: data}, Options())


def read_part(name, data):
    return sources.problem_from_file("plant.xlsx", zipped(PARTS | {name: data}, 0), Options())


READERS = {"json": (JSON, read_json), "csv": (TABLES, read_table), "xlsx": (PARTS, read_part)}


def survive(read, name, data):
    """Whatever comes back must be fit to send on, and to show on a terminal."""
    try:
        reading = read(name, data)
    except InvalidInputError as error:
        findings = error.faults
        assert findings
    else:
        findings = reading.warnings
        assert from_json(to_json(reading.message), Problem).name == reading.message.name
    assert all(str(finding).isprintable() for finding in findings)


def main(kind, folder, *flags):
    import atheris

    samples, read = READERS[kind]
    names = sorted(samples)
    Path(folder).mkdir(exist_ok=True)
    # An input's first byte says which file or part the rest replaces.
    for index, name in enumerate(names):
        Path(folder, f"seed-{index}").write_bytes(bytes([index]) + samples[name])
    with suppress(InvalidInputError):
        read(names[0], samples[names[0]])  # Imports what is imported late.
    for name, module in list(sys.modules.items()):
        if name.startswith("batchplan.files."):
            instrument(atheris, module)
    atheris.Setup(
        [sys.argv[0], folder, *flags],
        lambda d: d and survive(read, names[d[0] % len(names)], d[1:]),
    )
    atheris.Fuzz()


def instrument(atheris, module):
    for value in list(vars(module).values()):
        if getattr(value, "__module__", None) == module.__name__:
            for member in vars(value).values() if isinstance(value, type) else [value]:
                if hasattr(member, "__code__"):
                    atheris.instrument_func(member)


if __name__ == "__main__":
    main(*sys.argv[1:])
