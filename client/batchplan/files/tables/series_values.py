"""Makes one value for each period of the cells that a table has for a series."""

import math
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from batchplan.catalogue.field import Field
from batchplan.errors import quoted
from batchplan.files.tables import layout
from batchplan.files.tables.cells import DASHES
from batchplan.files.tables.row import MERGED
from batchplan.files.tables.series_table import Entry, SeriesTable
from batchplan.files.tables.timeline import common
from batchplan.files.tables.totals import is_sum


class _Part(NamedTuple):
    entry: Entry
    amount: float


class SeriesValues:
    """Demand and receipts add up, and so do hours. A price or a capacity does not."""

    def __init__(self, table: SeriesTable, field: Field, *, has_usual: bool) -> None:
        self._table, self._timeline, self._field = table, table.timeline, field
        self._has_usual = has_usual
        self._adds_up = field.is_event or field.name in layout.PER_PERIOD

    def by_period(self, entries: list[Entry]) -> dict[int, float]:
        parts = [_Part(entry, self._amount(entry)) for entry in entries]
        if self._adds_up:
            lines = groupby(parts, lambda part: self._table.is_across and part.entry.row)
            parts = [part for _, line in lines for part in self._without_subtotals(list(line))]
        groups: dict[int, list[_Part]] = {}
        for part in parts:
            for period in part.entry.when.shares:
                groups.setdefault(period, []).append(part)
            self._warn_of_placing(part)
        if self._adds_up and not self._field.is_event:
            self._check_days(groups)
        combine = self._sum if self._adds_up else self._same
        return {period: combine(period, group) for period, group in groups.items()}

    def _amount(self, entry: Entry) -> float:
        row, key, is_event = entry.row, entry.key, self._field.is_event
        if is_event and row.cell(key) in DASHES:
            return 0
        amount = row.amount(key, signed=is_event) or 0
        if amount and self._adds_up and row.is_merged(key):
            if is_event:
                row.fault(key, "the number is merged over several cells; give each its own number")
            else:
                self._warn("merged", entry, MERGED)
        return amount

    def _without_subtotals(self, parts: list[_Part]) -> list[_Part]:
        """A month beside its own days is their total, or else the two would count twice."""
        shortest = min((len(part.entry.when.days) for part in parts), default=0)
        nouns = {part.entry.when.noun for part in parts}
        if len(nouns) < 2 and "range" not in nouns:
            return parts
        kept = [part for part in parts if len(part.entry.when.days) == shortest]
        longer = [part for part in parts if len(part.entry.when.days) > shortest]
        for part in sorted(longer, key=lambda each: len(each.entry.when.days)):
            entry, when = part.entry, part.entry.when
            held = [other for other in kept if other.amount and when.holds(other.entry.when)]
            if held and part.amount:
                within = f"{quoted(when.text)} overlaps {quoted(held[0].entry.when.text)}"
                if not self._table.is_list and is_sum(part.amount, (p.amount for p in held)):
                    self._warn(
                        "subtotal", entry, f"ignored, with others like it: {within}, as a total"
                    )
                    continue
                if self._table.is_list or when.noun == "period":
                    self._warn("overlap", entry, f"{within}; they are added up, as are others")
                else:
                    entry.row.fault(entry.key, f"{within}, and is no total; remove one of them")
            kept.append(part)
        return kept

    def _warn_of_placing(self, part: _Part) -> None:
        entry, when = part.entry, part.entry.when
        if when.noun == "period" or not (part.amount or not self._field.is_event):
            return
        names = [quoted(self._timeline.names[period]) for period in when.shares]
        if when.is_in_gap:
            message = f"{quoted(when.text)} is between two periods, and counts in {names[0]}"
            self._warn("gap", entry, f"{message}; others like it count in their next period too")
        if not self._adds_up:
            return
        if len(names) > 1:
            message = f"the {when.noun} {quoted(when.text)} is shared by days between {names[0]}"
            until = f"{' and' if len(names) == 2 else ' to'} {names[-1]}"
            self._warn("shared", entry, f"{message}{until}; so are others that span periods")
        if (within := sum(when.shares.values())) < 1 - 1e-9:
            self._warn(
                f"partly {when.text}",
                entry,
                f"only {within:.0%} of the {when.noun} {quoted(when.text)} is within the horizon, "
                "so only that share of its amounts is read",
            )

    def _sum(self, period: int, parts: list[_Part]) -> float:
        amounts = [_share(part.amount, part.entry.when.shares[period]) for part in parts]
        # In decimals, so that 0.1 and 0.2 less 0.3 leave nothing.
        total = float(sum(Decimal(repr(each)) for each in amounts)) if parts[1:] else amounts[0]
        if total == math.inf:
            parts[-1].entry.row.fault(parts[-1].entry.key, "with this, the sum is too large")
        elif min(amounts) < 0:
            entry, amount = min(parts, key=lambda part: part.amount)
            if total >= 0:
                message = f"{amount:g} is taken off the period's other amounts, as are all below 0"
                self._warn("return", entry, message)
            elif parts[1:]:
                name = quoted(self._timeline.names[period])
                entry.row.fault(entry.key, f"with this, {name} adds up to {total:g}, less than 0")
            else:
                message = f"expected a finite number that is not negative, found {amount:g}"
                entry.row.fault(entry.key, message)
        return max(total, 0)

    def _same(self, period: int, parts: list[_Part]) -> float:
        first, name = parts[0], quoted(self._timeline.names[period])
        if other := next((part for part in parts if part.amount != first.amount), None):
            earlier = first.entry.row.place(first.entry.key)
            other.entry.row.fault(
                other.entry.key,
                f"{name} has {first.amount:g} already, in {earlier}; "
                f"{self._field.name} does not add up, so give one value for each period",
            )
        elif self._lacks_days(period, parts) and not self._names_period(period, parts):
            message = f"{self._field.name} is given for only a part of {name}, and holds for all"
            self._warn(f"part {self._field.name}", first.entry, f"{message} of it; so in others")
        return first.amount

    def _check_days(self, groups: dict[int, list[_Part]]) -> None:
        """One day's shutdown must not pass for the hours of its whole week."""
        are_periods = all(self._names_period(*group) for group in groups.items())
        for period, parts in groups.items():
            entry, name = parts[-1].entry, quoted(self._timeline.names[period])
            days = [part.entry.when.days for part in parts]
            if len(set(days)) < len(days) or (parts[1:] and entry.when.noun == "period"):
                entry.row.fault(entry.key, f"{self._field.name} is given twice within {name}")
            elif are_periods and self._has_usual and self._lacks_days(period, parts):
                message = (
                    f"{quoted(entry.when.text)} is read as the whole of {name}, and other first "
                    "days likewise; name the period, or give all of its days"
                )
                self._warn(f"first day {self._field.name}", entry, message)
            elif not are_periods and self._lacks_days(period, parts):
                some = f"{self._field.name} is given for only some days of {name}"
                if self._has_usual:
                    entry.row.fault(entry.key, f"{some}; give all of them, or name the period")
                else:
                    message = f"{some}; days that are not given have none, here and elsewhere"
                    self._warn(f"days {self._field.name}", entry, message)

    def _lacks_days(self, period: int, parts: list[_Part]) -> bool:
        own = self._timeline.days_of(period)
        return len({day for part in parts for day in common(own, part.entry.when.days)}) < len(own)

    def _names_period(self, period: int, parts: list[_Part]) -> bool:
        """A period's first day stands for the period, if it is the only one given."""
        when = parts[0].entry.when
        is_first_day = (
            when.noun == "day" and when.days.start == self._timeline.days_of(period).start
        )
        return len(parts) == 1 and (when.noun == "period" or is_first_day)

    def _warn(self, topic: str, entry: Entry, message: str) -> None:
        self._table.notation.warn_once(topic, lambda: entry.row.place(entry.key), message)


def _share(amount: float, share: float) -> float:
    """To 12 digits, so that three sevenths of 70 are 30."""
    return amount if share == 1 else float(f"{amount * share:.12g}")
