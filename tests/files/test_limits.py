"""What is past the size limit is refused before it is unpacked or parsed."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest

from batchplan import files
from batchplan.files import calls
from batchplan.files.template import template_problem
from batchplan.v1.files_pb2 import PROBLEM_FORMAT_XLSX, ConvertRequest
from tests.files.tables import read_csv, read_file, refusal, zipped

MIB = 2**20
# Reads a problem with room for only so many more MiB than the imports took.
CAPPED = """
import json, resource, sys, psutil
from batchplan import files
from batchplan.errors import InvalidInputError
cap = psutil.Process().memory_info().vms + int(sys.argv[2]) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    files.read_problem(sys.argv[1])
except InvalidInputError as error:
    print(json.dumps(str(error)))
"""

needs_rlimit = pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")


def refusal_within(path, spare_mib):
    return json.loads(subprocess.check_output([sys.executable, "-c", CAPPED, path, str(spare_mib)]))


@pytest.fixture(scope="module")
def bomb():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("items.csv", "w") as part,
    ):
        for _ in range(100):
            part.write(b" " * MIB)
    return file.getvalue()


@needs_rlimit
def test_a_workbook_that_unzips_past_the_limit(bomb, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(bomb)
    assert "unzipped, it is larger than the limit of 64 MiB" in refusal_within(
        tmp_path / "a.xlsx", 16
    )


@needs_rlimit
def test_an_archive_that_understates_its_size(bomb, tmp_path):
    lying, entry = bytearray(bomb), bomb.rindex(b"PK\x01\x02")
    struct.pack_into("<I", lying, entry + 16, zlib.crc32(b" " * 10))
    struct.pack_into("<I", lying, entry + 24, 10)
    (tmp_path / "a.zip").write_bytes(lying)
    assert "the file is empty" in refusal_within(tmp_path / "a.zip", 16)


@needs_rlimit
@pytest.mark.parametrize(("names", "given"), [(["a.json"], "a.json"), (["a.csv", "b.csv"], "")])
def test_large_files_are_not_even_read(names, given, tmp_path):
    for name in names:
        with (tmp_path / name).open("wb") as file:
            file.truncate(66 * MIB // len(names))
    assert "larger than the limit of 64 MiB" in refusal_within(tmp_path / given, 16)


@needs_rlimit
def test_json_of_countless_empty_objects(tmp_path):
    (tmp_path / "a.json").write_text('{"items": [' + "{}," * 10_000_000 + "{}]}")
    assert "objects and lists" in refusal_within(tmp_path / "a.json", 128)


def test_countless_rows_parts_and_faults():
    assert "more than 1,048,576 rows" in refusal(read_csv, items="id\n" + "a\n" * 2**20)[0]
    assert (
        "more than 10,000 files"
        in refusal(read_file, zipped(dict.fromkeys(map(str, range(10_001)), b"")))[0]
    )
    assert (
        refusal(read_csv, items="id,price\n" + "A,x\n" * 5000)[-1]
        == "reading stopped after 1000 faults"
    )


def test_the_limit_is_a_setting(tmp_path):
    files.write_problem(tmp_path / "a.xlsx", template_problem())
    size = (tmp_path / "a.xlsx").stat().st_size
    assert "unzipped" in refusal(files.read_problem, tmp_path / "a.xlsx", max_bytes=size)[0]
    request = ConvertRequest(template=True, format=PROBLEM_FORMAT_XLSX)
    assert refusal(calls.convert, request, 9000) == [
        "the answer would be larger than the limit of 9000 bytes"
    ]
