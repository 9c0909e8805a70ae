"""Reads demand from a pivot table that has both its items and its dates under Row Labels."""

from collections.abc import Iterator

from batchplan.files.tables.cells import text_or_nothing
from batchplan.files.tables.pivot_groups import Group, groups_of
from batchplan.files.tables.row import Row
from batchplan.files.tables.series_shapes import names_time, summed_columns
from batchplan.files.tables.series_table import BLANKS, Entry, Line, SeriesTable

_ADVICE = (
    "expand the pivot table, with only the item and the ungrouped date as its rows, or show it in "
    "tabular form"
)
_NO_SUM = f"this is not the sum of the rows below it; {_ADVICE}"
_MAY_BE_HEAD = (
    f"this has no quantity, so it may be a misspelt item or date, or another level; {_ADVICE}"
)


class SeriesOutline(SeriesTable):
    """Each item has its dates below it, or each date its items."""

    is_list = True

    def _known_columns(self) -> dict[str, list[int]]:
        labels = [min(self._header)]
        return {"item": labels, "period": labels, "quantity": summed_columns(self._header)}

    def _time_texts(self) -> list[str]:
        return [text for text in super()._time_texts() if not self._is_item(text)]

    def _names_item(self, row: Row) -> bool:
        return self._is_item(text_or_nothing(row.cell("item") or ""))

    def _is_item(self, text: str) -> bool:
        """Whatever is no time, so that a misspelt item is a fault as an item."""
        return not names_time(text, self.timeline.ids, self._items)

    def _lines(self) -> Iterator[Line]:
        rows = list(self.rows())
        while rows and rows[-1].cell("item") in BLANKS and len(rows[-1].cells) == 1:
            rows.pop()
        self._warn_of_copies(rows)
        for group in filter(self._is_sound, groups_of(rows, self._names_item)):
            is_by_item = self._names_item(group.head)
            if is_by_item and not group.members:
                yield Line(group.head, "item", [])  # A fault if it is no item, but a year, say.
            for row in group.members:
                item, time = (group.head, row) if is_by_item else (row, group.head)
                if row.cell("quantity") is not None:
                    yield from self._line(item, time, row)

    def _is_sound(self, group: Group) -> bool:
        """Whether all its rows are its own, and none belongs to a head that was not recognised."""
        if group.has_subtotals(["quantity"]):
            if not group.adds_up(["quantity"]):
                rows = [group.head, *group.members]
                for row in rows:
                    row.amount("quantity", signed=True)  # A fault if it is no number.
                if not any(row.faulty for row in rows):
                    group.head.fault("quantity", _NO_SUM)
                return False
        elif empty := [row for row in group.members[:-1] if row.cell("quantity") is None]:
            empty[0].fault("item", _MAY_BE_HEAD)
            return False
        return True

    def _line(self, item: Row, time: Row, amount: Row) -> Iterator[Line]:
        when = None
        if not time.faulty:
            when = self._when(time, "period", day_names_period=self._days_name_periods)
        if when and not item.faulty and self._is_within(when, amount.number, self.columns["item"]):
            yield Line(item, "item", [Entry(when, amount, "quantity")])
