"""Dates as people and spreadsheets write them.

dateutil is not used: it fills in what is missing and swaps day and month unasked.
"""

import re
from collections.abc import Container, Iterable
from datetime import datetime, time, timedelta, tzinfo
from typing import get_args

from batchplan.files.options import DateOrder

DATE_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

# In English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar jänner janvier enero janeiro gennaio januari",
    "february februar février fevrier febrero fevereiro febbraio februari",
    "march märz maerz mrz mars marzo março marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dezembro dicembre",
)
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<year>\d{4}|\d\d)"
_NAME, _GAP = r"(?P<name>[^\W\d]{3,10})", r"[-./, ]+"
_EITHER_ORDER = (
    rf"(?P<year>\d{{4}})[-./]{_MONTH}([-./]{_DAY})?",
    rf"{_MONTH}[-./](?P<year>\d{{4}})",
    rf"{_DAY}\.{_MONTH}\.{_YEAR}",
    rf"({_DAY}{_GAP})?{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}",
)
_CLOCK = r"([ T](?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d))? ?(?P<half>[ap]m)?)?"
_FORMS = {
    order: [re.compile(form + _CLOCK, re.IGNORECASE) for form in (*_EITHER_ORDER, own)]
    for order, own in (
        ("day-first", rf"{_DAY}[-/]{_MONTH}[-/]{_YEAR}"),
        ("month-first", rf"{_MONTH}[-/]{_DAY}[-/]{_YEAR}"),
    )
}
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")  # A date that lost its format: 1982 to 2119.
_FROM_1900_TO_1904 = timedelta(days=1462)
_LAST_SECOND = time(23, 59, 59, fold=1)  # The fold makes it so also if the clock changes then.
_LATEST_TIMESTAMP = 253_402_300_799


def parse_date(text: str, order: DateOrder) -> datetime | None:
    """The time, with a zone only if the text names one. A month stands for its first day."""
    try:
        if _SERIAL.fullmatch(text):
            seconds = round(float(text.replace(",", ".")) * 86400)
            return datetime(1899, 12, 30) + timedelta(seconds=seconds)
        for form in _FORMS[order]:
            if match := form.fullmatch(text):
                return _assemble(match.groupdict())
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _assemble(parts: dict[str, str]) -> datetime:
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    month = month_named(parts["name"]) if "name" in parts else int(parts["month"])
    hour, minute, second = (int(parts[unit] or 0) for unit in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return datetime(year, month, int(parts.get("day") or 1), hour, minute, second)


def month_named(name: str) -> int:
    """The one month whose name is this, or begins so; or else 0."""
    start = f" {name.lower()}"
    found = [number for number, names in enumerate(_MONTHS, 1) if start in f" {names}"]
    return found[0] if len(found) == 1 else 0


def proven_order(texts: Iterable[str], expected: Container[object] = ()) -> DateOrder | None:
    """The order under which more of the texts are dates at all, or else are the expected dates."""
    distinct = set(texts)

    def fit(order: DateOrder) -> tuple[int, int]:
        found = [date for text in distinct if (date := parse_date(text, order))]
        return len(found), sum(date in expected for date in found)

    fits = {order: fit(order) for order in DATE_ORDERS}
    return max(DATE_ORDERS, key=fits.__getitem__) if len(set(fits.values())) > 1 else None


def last_second(day: datetime, zone: tzinfo) -> int:
    """Of that day, in seconds since 1970. An ERP's 31.12.9999 is within range in every zone."""
    return min(int(datetime.combine(day, _LAST_SECOND, zone).timestamp()), _LATEST_TIMESTAMP)


def from_1904(text: str) -> str:
    """A serial number of a workbook that counts its days from 1904, as a date. Else the text."""
    if _SERIAL.fullmatch(text) and (date := parse_date(text, "day-first")):
        return (date + _FROM_1900_TO_1904).isoformat(" ")
    return text
