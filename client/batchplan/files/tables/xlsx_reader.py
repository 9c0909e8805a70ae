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
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_APP, ARC_STYLE
from openpyxl.xml.functions import fromstring, localname

from batchplan.errors import BatchplanError, quoted
from batchplan.files.faults import Findings, refuse
from batchplan.files.tables.cells import MOST_CELLS, Cell, Sheet, Unreadable, column_letters, trim
from batchplan.files.tables.formulas import result_of

# Opening and saving is not enough: LibreOffice keeps whatever result it finds.
_RECALCULATE = (
    "recalculate all formulas (Excel: Ctrl+Alt+F9; LibreOffice: Data > Calculate > "
    "Recalculate Hard), and save the workbook"
)
_UNCALCULATED = Unreadable(f"the formula has no saved result; {_RECALCULATE}")
_MANUAL = re.compile(rb"""calcMode=["']manual|calcCompleted=["'](0|false)""")
_RESULT_OTHER_THAN_0 = re.compile(rb"(</f>|<f [^<>]*/>)\s*<v>(?!0?</v>)")
_LOOKUP = re.compile(r"(LOOKUP|INDEX|SUMIFS?|GETPIVOTDATA)\(|!")
_MOST_WORKED_OUT = 1000
_ZEROS = re.compile("0{2,40}")
_NOT_CODES = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_MOST_MERGED = 1_000_000


class Workbook:
    def __init__(self, parts: Mapping[str, bytes], place: str, findings: Findings) -> None:
        self._parts, self._findings = parts, findings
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
            self._is_manual = bool(_MANUAL.search(settings))

    @property
    def names(self) -> list[str]:
        return list(self._paths)

    def sheet(self, name: str) -> Sheet:
        sheet = Sheet(f"sheet {quoted(name)}", counts_from_1904=self._excel.wb.epoch == MAC_EPOCH)
        with _reading(sheet.place):
            source = self._parts[self._paths[name]]
            if source.count(b"<") > MOST_CELLS:
                refuse(sheet.place, "the sheet has too many cells")
            parser = _Parser(source, self._excel, self._styles, self._stale)
            for _, cells in parser.parse():
                for cell in cells:
                    if (value := self._value(cell)) != "":
                        sheet.rows.setdefault(cell["row"], {})[cell["column"] - 1] = value
                        if self._is_reformatted(cell):
                            sheet.reformatted.add((cell["row"], cell["column"] - 1))
            self._doubt_results(sheet, parser.formulas)
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                self._spread(sheet, merged.ref)
        sheet.rows = dict(sorted(sheet.rows.items()))
        return sheet

    def _doubt_results(self, sheet: Sheet, formulas: dict[tuple[int, int], str]) -> None:
        """Warns, once for the sheet, if the saved results may not be what the formulas give."""
        if formulas and self._is_manual:
            words = "the workbook is calculated by hand, so its saved results may be stale"
            self._warn(sheet, next(iter(formulas)), f"{words}; set calculation to automatic")
            return
        zeros = [at for at in formulas if sheet.rows.get(at[0], {}).get(at[1]) == 0]
        lookups = [at for at, formula in formulas.items() if _LOOKUP.search(formula)]
        results = {at: result_of(formulas[at], sheet.rows) for at in zeros[:_MOST_WORKED_OUT]}
        if wrong := [at for at, result in results.items() if result and abs(result) > 1e-6]:
            words = f"the formula gives {results[wrong[0]]:g}, but its saved result, 0, is read"
            self._warn(sheet, wrong[0], f"{words}; {_RECALCULATE}")
        elif (unknown := [at for at in zeros if results.get(at) is None]) and self._has_only_zeros:
            words = "every formula's saved result is 0, as if none had been calculated"
            self._warn(sheet, unknown[0], f"{words}; {_RECALCULATE}")
        elif len(lookups) > 1 and set(lookups) <= set(zeros) and not self._is_from_excel:
            words = "every look-up in the sheet has the saved result 0, as if never calculated"
            self._warn(sheet, lookups[0], f"{words}; {_RECALCULATE}")

    @property
    def _is_from_excel(self) -> bool:
        """Excel calculates what it opens, so its zeros are real."""
        return b"<Application>Microsoft" in self._parts.get(ARC_APP, b"")

    @cached_property
    def _has_only_zeros(self) -> bool:
        if self._is_from_excel:
            return False
        sheets = (self._parts.get(path, b"") for path in self._paths.values())
        return not any(map(_RESULT_OTHER_THAN_0.search, sheets))

    def _warn(self, sheet: Sheet, cell: tuple[int, int], words: str) -> None:
        row, column = cell
        self._findings.warn(f"{sheet.place}, row {row}, column {column_letters(column)}", words)

    def _is_reformatted(self, cell: dict[str, Any]) -> bool:
        value = cell["value"]
        if isinstance(value, int | float):
            return "E+" in self._code(cell)
        return isinstance(value, datetime | time | timedelta)

    def _code(self, cell: dict[str, Any]) -> str:
        style = cell["style_id"] or 0
        return self._formats[style] if 0 <= style < len(self._formats) else ""

    def _format(self, number: int) -> str:
        if number < BUILTIN_FORMATS_MAX_SIZE:
            return BUILTIN_FORMATS.get(number, "")
        own = self._styles.number_formats[number - BUILTIN_FORMATS_MAX_SIZE :]
        return str(own[0]) if own else ""

    def _value(self, cell: dict[str, Any]) -> Cell:
        """Numbers stay numbers. A date, or a number padded with zeros, becomes text."""
        value, code = cell["value"], self._code(cell)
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
        self.formulas: dict[tuple[int, int], str] = {}  # By row and column, as a Sheet counts.

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if (formula := element.find(FORMULA_TAG)) is not None:
            self.formulas[cell["row"], cell["column"] - 1] = formula.text or ""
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
