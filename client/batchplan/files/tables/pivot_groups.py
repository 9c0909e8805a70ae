"""Finds the groups of a pivot table that has two fields under its Row Labels."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from batchplan.files.tables.row import Key, Row
from batchplan.files.tables.totals import is_total_of


class Group(NamedTuple):
    head: Row
    members: list[Row]

    def adds_up(self, keys: Iterable[Key]) -> bool:
        return all(
            is_total_of(self.head.cell(key), [row.cell(key) for row in self.members])
            for key in keys
        )

    def has_subtotals(self, keys: Iterable[Key]) -> bool:
        return any(self.head.cell(key) is not None for key in keys)


def groups_of(rows: list[Row], is_item: Callable[[Row], bool]) -> list[Group]:
    """Each row of the first one's kind heads the rows below it."""
    groups: list[Group] = []
    heads_are_items = bool(rows) and is_item(rows[0])
    for row in rows:
        if is_item(row) == heads_are_items:
            groups.append(Group(row, []))
        else:
            groups[-1].members.append(row)
    return groups


def are_grouped(rows: list[Row], is_item: Callable[[Row], bool], keys: list[Key]) -> bool:
    """Whether the rows that name no item, such as families or customers, only repeat the others.

    Every row must fit, or a misspelt item could pass for such a row.
    """
    groups = groups_of(rows, is_item)
    return sum(len(group.members) for group in groups) > 1 and all(
        group.members
        and (group.adds_up(keys) or not (is_item(group.head) or group.has_subtotals(keys)))
        for group in groups
    )
