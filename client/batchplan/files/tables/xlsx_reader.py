"""Reads the sheets of an .xlsx workbook.

This drives openpyxl's own parsers, since `load_workbook` cannot do three things at once: skip
empty cells without building them, tell an uncalculated formula from an empty cell, and show merges.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE
from openpyxl.xml.functions import fromstring, localname

from batchplan.errors import BatchplanError, quoted
from batchplan.files.faults import refuse
from batchplan.files.tables.cells import MOST_CELLS, Cell, Sheet, Unreadable, trim

_UNCALCULATED = Unreadable(
    "the formula has no saved result; recalculate the workbook in Excel or LibreOffice, and save it"
)
_ZEROS = re.compile("0{2,40}")
_NOT_CODES = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_MOST_MERGED = 1_000_000


class Workbook:
    def __init__(self, parts: Mapping[str, bytes], place: str) -> None:
        self._parts = parts
        self._merged = 0
        with _reading(place):
            self._excel: Any = ExcelReader(_repacked(parts), keep_links=False)
            self._excel.read_manifest()
            self._excel.read_strings()
            self._excel.read_workbook()
            self._paths = {str(s.name): link.target for s, link in self._excel.parser.find_sheets()}
            self._styles = _number_styles(parts.get(ARC_STYLE, b"<styleSheet/>"))
            self._formats = [self._format(style.numFmtId) for style in self._styles.cell_styles]
            # Programs that cannot calculate store 0 for each formula, and set this flag.
            settings = parts[self._excel.parser.workbook_part_name]
            self._stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))

    @property
    def names(self) -> list[str]:
        return list(self._paths)

    def sheet(self, name: str) -> Sheet:
        sheet = Sheet(f"sheet {quoted(name)}")
        with _reading(sheet.place):
            source = self._parts[self._paths[name]]
            if source.count(b"<") > MOST_CELLS:
                refuse(sheet.place, "the sheet has too many cells")
            parser = _Parser(source, self._excel, self._styles, self._stale)
            for _, cells in parser.parse():
                for cell in cells:
                    if (value := self._value(cell)) != "":
                        sheet.rows.setdefault(cell["row"], {})[cell["column"] - 1] = value
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                self._spread(sheet, merged.ref)
        sheet.rows = dict(sorted(sheet.rows.items()))
        return sheet

    def _format(self, number: int) -> str:
        if number < BUILTIN_FORMATS_MAX_SIZE:
            return BUILTIN_FORMATS.get(number, "")
        own = self._styles.number_formats[number - BUILTIN_FORMATS_MAX_SIZE :]
        return str(own[0]) if own else ""

    def _value(self, cell: dict[str, Any]) -> Cell:
        """Numbers stay numbers. A date, or a number padded with zeros, becomes text."""
        value, style = cell["value"], cell["style_id"] or 0
        code = self._formats[style] if 0 <= style < len(self._formats) else ""
        if value is None or isinstance(value, str | bool):
            return "" if value is None else trim(str(value).replace("_x000D_", ""))
        if isinstance(value, int | float):
            if _ZEROS.fullmatch(code) and float(value).is_integer():
                return str(int(value)).zfill(len(code))
            return float(value)
        if isinstance(value, datetime):
            return _date_text(value, code)
        return value if isinstance(value, Unreadable) else str(value)

    def _spread(self, sheet: Sheet, reference: str) -> None:
        """A merged cell shows its value in all the rows and columns that it covers."""
        left, top, right, bottom = (bound or 0 for bound in range_boundaries(reference))
        row = sheet.rows.get(top, {})
        is_title = len(row) == 1
        if left - 1 not in row or is_title:
            return
        self._merged += (right - left + 1) * (bottom - top + 1)
        if self._merged > _MOST_MERGED:
            refuse(sheet.place, "too many cells are merged")
        covered = dict.fromkeys(range(left - 1, right), row[left - 1])
        for number in range(top, bottom + 1):
            sheet.rows.setdefault(number, {}).update(covered)
            sheet.merged.update((number, column) for column in covered)
        sheet.merged.discard((top, left - 1))


class _Parser(WorkSheetParser):
    def __init__(self, source: bytes, excel: Any, styles: Any, stale: bool) -> None:
        super().__init__(
            io.BytesIO(source),
            excel.shared_strings,
            data_only=True,
            epoch=excel.wb.epoch,
            date_formats=styles.date_formats,
            timedelta_formats=styles.timedelta_formats,
        )
        self._stale = stale

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            missing = cell["value"] is None and element.get("t") != "str"
            if missing or (self._stale and cell["value"] == 0):
                cell["value"] = _UNCALCULATED
        return cell


def _number_styles(source: bytes) -> Any:
    """Number formats only. Over other styles openpyxl refuses, and prints, what Excel opens."""
    root: Any = fromstring(source)
    root[:] = [part for part in root if localname(part) in ("numFmts", "cellXfs")]
    return Stylesheet.from_tree(root)


def _date_text(value: datetime, code: str) -> str:
    if value.time() != time():
        return value.isoformat(" ")
    # Excel turns a typed 2027-01 into the first of January, shown without its day.
    is_month = value.day == 1 and "d" not in _NOT_CODES.sub("", code).lower()
    return value.date().isoformat()[: 7 if is_month else 10]


def _repacked(parts: Mapping[str, bytes]) -> io.BytesIO:
    """openpyxl wants an archive, and would inflate the original without a limit."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, b"" if name.startswith("xl/worksheets/") else data)
    return packed


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern features that are lost on saving.
            yield
    except (BatchplanError, MemoryError):
        raise
    except Exception:  # On a damaged file openpyxl raises whatever its parsing runs into.
        refuse(place, "it is damaged, or not an ordinary .xlsx workbook; open it and save it again")
