"""Several reasons in one sentence."""

from collections.abc import Sequence

from batchplan.v1.questions_pb2 import Reason
from batchplan_server.domain.sentences import Sentence, figure, joined, sentence_of


def in_words(reasons: Sequence[Reason], most: int = 4) -> Sentence:
    """With semicolons between, since a reason may have commas and an "and" of its own."""
    more = ["and " + figure("more", len(reasons) - most) + " more"] if len(reasons) > most else []
    return joined("; ", [*map(sentence_of, reasons[:most]), *more])
