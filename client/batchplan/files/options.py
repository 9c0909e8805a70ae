"""What a caller can tell the readers."""

from dataclasses import dataclass
from typing import Literal

from batchplan.messages import MAX_MESSAGE_BYTES

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]


@dataclass(frozen=True)
class Options:
    """`decimal`, `dates` and `time_zone` decide only what the tables leave open."""

    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    max_bytes: int = MAX_MESSAGE_BYTES
    time_zone: str = ""

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise ValueError(f'decimal must be "point" or "comma", not {self.decimal!r}')
        if self.dates not in (None, "day-first", "month-first"):
            raise ValueError(f'dates must be "day-first" or "month-first", not {self.dates!r}')
