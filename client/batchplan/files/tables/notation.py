"""How one table writes its numbers, dates and ids.

Each table is judged by itself, since the files of one folder come from different programs. Its
separator proves nothing. What its cells leave open is decided by an option, or refused.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Protocol

from batchplan.errors import quoted
from batchplan.files.faults import Findings
from batchplan.files.options import DateOrder, DecimalMark, Options
from batchplan.files.tables import dates, numbers
from batchplan.files.tables.cells import CellError, Sheet
from batchplan.files.tables.ids import Ids, PeriodIds
from batchplan.files.tables.spans import is_month

Place = Callable[[], str]  # Worded only when there is something to say.


class Evidence(Protocol):
    """What a table's cells settle, if anything."""

    sheet: Sheet

    @property
    def proven_mark(self) -> DecimalMark | None: ...

    @property
    def proven_order(self) -> DateOrder | None: ...


class Notation:
    def __init__(self, evidence: Evidence, options: Options, findings: Findings) -> None:
        self._evidence, self._options, self._findings = evidence, options, findings
        self._said: set[str] = set()
        self.has_guessed = False  # It has refused the table, and reads on to find other faults.
        self.lacks_zone = False  # It has dates that need the time zone, which is unknown.

    def number(self, text: str, place: Place) -> float:
        found = numbers.readings(text)
        if not found:
            is_date = not text.isdigit() and any(
                dates.parse_date(text, o) for o in dates.DATE_ORDERS
            )
            raise CellError(f"expected a number, found {'the date ' * is_date}{quoted(text, 40)}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark, asked = self._evidence.proven_mark, self._options.decimal
        if mark and asked and mark != asked:
            message = f"read with a decimal {mark}, as the table's other numbers are written"
            self._say_once("decimal", self._findings.warn, place, message)
        elif not mark and not asked:
            point, comma = (numbers.spell_number(found[each]) for each in ("point", "comma"))
            message = (
                f"{quoted(text)} could be {point} or {comma}, and the table does not settle which; "
                "say --decimal point or --decimal comma (in a request: decimal_mark)"
            )
            self.has_guessed = True
            self._say_once("decimal", self._findings.fault, place, message)
        return found[mark or asked or "point"]

    def date(self, text: str, place: Place) -> datetime | None:
        if self._evidence.sheet.counts_from_1904:
            text = dates.from_1904(text)
        found = {order: dates.parse_date(text, order) for order in dates.DATE_ORDERS}
        if found["day-first"] == found["month-first"]:
            return found["day-first"]
        order = self._evidence.proven_order or self._options.dates
        if self._options.dates not in (None, order):
            message = f"read {order}, which fits the table's dates better"
            self._say_once("dates", self._findings.warn, place, message)
        if order is None:
            message = (
                f"the table does not settle whether {quoted(text)} has the day or the month first; "
                "say --dates day-first or --dates month-first (in a request: date_order)"
            )
            self.has_guessed = True
            self._say_once("dates", self._findings.fault, place, message)
            return found["day-first"] or found["month-first"]
        return found[order]

    def identify(self, text: str, ids: Ids, place: Place) -> str | None:
        """The id that the text stands for, if any."""
        if text in ids.names:
            return text
        if meant := ids.by_likeness(text):
            message = f"{quoted(text)} is read as the id {quoted(meant)}"
            self._say_once(f"id {text}", self._findings.warn, place, message)
            return meant
        if isinstance(ids, PeriodIds):
            known = ids.by_month if ids.by_month and is_month(text) else ids.by_date
            date = self.date(text, place) if known else None
            return known.get(date) if date else ids.by_spelling(text)
        return None

    def warn_once(self, topic: str, place: Place, message: str) -> None:
        self._say_once(topic, self._findings.warn, place, message)

    def _say_once(
        self, topic: str, say: Callable[[str, str], None], place: Place, message: str
    ) -> None:
        if topic not in self._said:
            self._said.add(topic)
            say(place(), message)
