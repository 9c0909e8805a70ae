"""Says whose batches are in a firm row of the first release's planned orders.

Such a row has all of a run's firm batches, or by batch one of them, and always the ids of all the
run's commitments. So today's commitments must say how many each has. They are numbered as today:
those with an id first.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate

from batchplan.files.runs import TOLERANCE
from batchplan.files.tables.cells import Value
from batchplan.v1.problem_pb2 import Commitment


def owner_of(number: int, ids: Sequence[str], commitments: Sequence[Commitment]) -> str:
    """The id of the commitment that has the batch of this number. One that is gone had one."""
    sizes = {commitment.id: commitment.batches for commitment in commitments}
    ends = accumulate(sizes.get(name, 1.0) for name in ids)
    later = (name for name, end in zip(ids, ends, strict=True) if end > number - 1 + TOLERANCE)
    return next(later, ids[-1])


def batches_without_id(
    number: int, batches: float, ids: Sequence[str], commitments: Sequence[Commitment]
) -> float:
    """How many of the row's batches, which start at this number, are of commitments with no id."""
    sizes = {commitment.id: commitment.batches for commitment in commitments}
    if not sizes.keys() >= set(ids):
        return 0.0
    start = sum(sizes[name] for name in ids)
    end = start + sum(commitment.batches for commitment in commitments if not commitment.id)
    shared = min(end, number - 1 + batches) - max(start, number - 1)
    return shared if shared > TOLERANCE else 0.0


def own_attributes(
    row: Mapping[str, Value], name: str, commitments: Sequence[Commitment]
) -> dict[str, str]:
    """By column, those of today's attributes that the row listed. "" is all that have no id."""
    found = defaultdict[str, list[str]](list)
    for commitment in (each for each in commitments if each.id == name):
        for key, text in commitment.attributes.items():
            column = f"commitment.{key}"
            if f" | {text} | " in f" | {row.get(column)} | " and text not in found[column]:
                found[column].append(text)
    return {column: " | ".join(texts) for column, texts in found.items()}
