"""Reads demand from a pivot table that has both its items and its dates under Row Labels."""

from collections.abc import Iterator

from batchplan.files.tables.cells import text_or_nothing
from batchplan.files.tables.pivot_groups import groups_of
from batchplan.files.tables.row import Row
from batchplan.files.tables.series_shapes import names_time
from batchplan.files.tables.series_table import BLANKS, Entry, Line, SeriesTable

_NO_SUM = (
    "this is not the sum of the rows below it; expand the pivot table, with only the item and "
    "the date as its rows, or show it in tabular form"
)


class SeriesOutline(SeriesTable):
    """Each item has its dates below it, or each date its items."""

    is_list = True

    def _known_columns(self) -> dict[str, list[int]]:
        labels, amounts = self._header
        return {"item": [labels], "period": [labels], "quantity": [amounts]}

    def _time_texts(self) -> list[str]:
        return [text for text in super()._time_texts() if not self._is_item(text)]

    def _names_item(self, row: Row) -> bool:
        return self._is_item(text_or_nothing(row.cell("item") or ""))

    def _is_item(self, text: str) -> bool:
        """Whatever is no time, so that a misspelt item is a fault as an item."""
        return not names_time(text, self.timeline.ids, self._items)

    def _lines(self) -> Iterator[Line]:
        rows = [r for r in self.rows() if r.cell("item") not in BLANKS or len(r.cells) > 1]
        for group in groups_of(rows, self._names_item):
            if group.has_subtotals(["quantity"]) and not group.adds_up(["quantity"]):
                group.head.fault("quantity", _NO_SUM)
                continue
            is_by_item = self._names_item(group.head)
            for row in group.members:
                item, time = (group.head, row) if is_by_item else (row, group.head)
                if row.cell("quantity") is not None:
                    yield from self._line(item, time, row)

    def _line(self, item: Row, time: Row, amount: Row) -> Iterator[Line]:
        when = None
        if not time.faulty:
            when = self._when(time, "period", day_names_period=self._days_name_periods)
        if when and not item.faulty and self._is_within(when, amount.number, self.columns["item"]):
            yield Line(item, "item", [Entry(when, amount, "quantity")])
