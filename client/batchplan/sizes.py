"""How large an answer will be, from a sample of its entries, before it is built."""

import random
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import TypeVar

T = TypeVar("T")

_SAMPLE = 200
_OUTLIERS = 4
_MARGIN = 0.95


def least_bytes(entries: Sequence[T], size_of: Callable[[T], int]) -> float:
    """An estimate that errs low, so that what would fit is not refused. 0 for a few entries,
    which are built as quickly as sampled."""
    if len(entries) <= _SAMPLE:
        return 0.0
    sizes = sorted(map(size_of, random.Random(0).sample(entries, _SAMPLE)))
    return _MARGIN * len(entries) * fmean(sizes[:-_OUTLIERS])
