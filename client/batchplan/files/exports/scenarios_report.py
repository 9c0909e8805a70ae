"""The workbook that sets scenarios side by side."""

from batchplan.files.exports.report_page import HEADER_ROW, Entry, Page
from batchplan.files.exports.scenario_rows import scenario_rows, verdicts
from batchplan.files.tables.cells import spell
from batchplan.files.tables.xlsx_writer import Book, width_of
from batchplan.v1.scenarios_pb2 import ScenariosResponse


def write_scenarios_report(response: ScenariosResponse, currency: str) -> bytes:
    book = Book()
    money = f"Costs are in {spell(currency)}. " if currency else ""
    note = f"{money}The first is the base. Quantities add up different items' units as they are."
    page = Page(book, "scenarios", "Scenarios side by side", note)
    header = ["Figure", *(result.name for result in response.scenarios)]
    figures = list(scenario_rows(response))
    rows: list[list[Entry]] = [[label, *values] for label, values in figures]
    page.block(HEADER_ROW, header, rows)
    page.sheet.set_column(0, 0, width_of([label for label, _ in figures]))
    page.sheet.set_column(1, len(header) - 1, width_of([*header], least=18) + 2)
    page.sheet.freeze_panes(HEADER_ROW + 1, 1)
    for row, words in enumerate(verdicts(response), HEADER_ROW + len(rows) + 2):
        book.write(page.sheet, row, 0, spell(words), {})
    return book.close()
