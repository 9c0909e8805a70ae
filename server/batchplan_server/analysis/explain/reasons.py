"""Several reasons in one sentence."""

from collections.abc import Sequence

from batchplan.v1.questions_pb2 import Reason
from batchplan_server.domain.sentences import Sentence, clauses, sentence_of

NO_TIME = Reason(
    rule="no_time", description="there was no time to find out why, among so many items and periods"
)


def in_words(reasons: Sequence[Reason], most: int = 4) -> Sentence:
    return clauses([sentence_of(reason) for reason in reasons], most)
