"""Parses a large request in a worker, under a memory limit.

An empty item takes two bytes on the wire and about 200 once parsed, so a request that is within
the size limit could still exhaust the server's memory before its items were counted.
"""

import contextlib
import gc
import json
import os
import resource
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import DecodeError, Message

from batchplan.errors import Fault, InvalidInputError
from batchplan.files.json_reader import read_json
from batchplan.v1.files_pb2 import ConvertRequest, ExportRequest
from batchplan.v1.jobs_pb2 import SubmitJobRequest
from batchplan.v1.promise_pb2 import PromiseRequest
from batchplan.v1.schedule_pb2 import ScheduleRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.support.limits import Limits
from batchplan_server.worker.messages import Channel, Due
from batchplan_server.worker.timing import ANSWER_SECONDS, DEFAULT_SECONDS, deadline_faults

M = TypeVar("M", bound=Message)

_PARSED_GROWTH = 16  # how much larger than the largest message a parsed one may be
_FILE_REQUESTS = ConvertRequest, ExportRequest
_DEFAULT_DEADLINES: dict[type[Message], float] = {
    SolveRequest: DEFAULT_SECONDS,
    ScheduleRequest: ANSWER_SECONDS,
    PromiseRequest: ANSWER_SECONDS,
}


class LargeProblemError(InvalidInputError):
    """The request's problem is past the limits, so the rest of it was not read."""


class LargeRequestError(InvalidInputError):
    """The request is past the limit on a message."""

    @classmethod
    def over(cls, limit: int) -> "LargeRequestError":
        return cls([Fault("request", f"is larger than this server's limit of {limit:,} bytes")])


def _parse_binary(data: bytes, kind: type[M]) -> M:
    try:
        return kind.FromString(data)
    except DecodeError as error:
        if "memory" in str(error).lower():
            raise MemoryError from None
        raise InvalidInputError([Fault("request", f"is not a {kind.__name__}")]) from None


def parse(data: bytes, kind: type[M], is_json: bool) -> tuple[M, list[Fault]]:
    """The request, and the warnings on its JSON."""
    return read_json(data, kind) if is_json else (_parse_binary(data, kind), [])


def parse_within(
    limits: Limits, data: bytes, kind: type[M], is_json: bool, channel: Channel
) -> tuple[M, list[Fault]]:
    """Refuses here what is too large, so that it never takes the server's own memory."""
    gc.disable()  # it would walk millions of new objects again and again, and free none
    memory = _PARSED_GROWTH * max(limits.max_message_bytes, Limits.max_message_bytes)
    try:
        with _at_most(memory):
            if is_json:
                _skim(data, kind, limits, channel)
            request, warnings = parse(data, kind, is_json)
    except MemoryError:
        words = f"has too many parts: reading it takes over {memory // 2**20:,} MiB"
        raise InvalidInputError([Fault("request", words)]) from None
    if (problem := _problem_in(request, kind, getattr)) is not None:
        lengths = {
            field.name: len(rows) for field, rows in problem.ListFields() if field.is_repeated
        }
        _refuse_large(lengths, [len(tank.items) for tank in problem.tanks], limits)
    if is_json and request.ByteSize() > limits.max_message_bytes:  # a series can outgrow its JSON
        raise LargeRequestError.over(limits.max_message_bytes)
    return request, warnings


def _skim(data: bytes, kind: type[Message], limits: Limits, channel: Channel) -> None:
    """Finds the size and the deadline in a fraction of the time that reading every field takes.

    What is malformed is left for that reading to name.
    """
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return
    if isinstance(problem := _problem_in(document, kind, _entry), dict):
        lists = {name: rows for name, rows in problem.items() if isinstance(rows, list)}
        admitted = (_entry(tank, "items") for tank in lists.get("tanks", ()))
        lengths = {name: len(rows) for name, rows in lists.items()}
        _refuse_large(lengths, [len(ids) for ids in admitted if isinstance(ids, list)], limits)
    if kind in _DEFAULT_DEADLINES:
        deadline, usual = Duration(), min(_DEFAULT_DEADLINES[kind], limits.max_deadline)
        with contextlib.suppress(ValueError):
            deadline.FromJsonString(_entry(document, "deadline") or f"{usual:f}s")
            if not deadline_faults("deadline", deadline, limits):
                channel.send(Due(deadline.ToNanoseconds() / 1e9))


def _problem_in(request: Any, kind: type[Message], get: Callable[[Any, str], Any]) -> Any:
    """The problem that the limits on its size hold for, or None. They do not hold for files."""
    if kind is SubmitJobRequest:
        return get(get(request, "request"), "problem")
    has_problem = "problem" in kind.DESCRIPTOR.fields_by_name
    return get(request, "problem") if has_problem and kind not in _FILE_REQUESTS else None


def _entry(document: Any, name: str) -> Any:
    return document.get(name) if isinstance(document, dict) else None


def _refuse_large(lengths: dict[str, int], items_by_tank: list[int], limits: Limits) -> None:
    from batchplan_server.domain.problem.validation import count_faults  # it loads numpy

    if faults := list(count_faults(lengths, items_by_tank, limits)):
        raise LargeProblemError(faults)


@contextlib.contextmanager
def _at_most(more_bytes: int) -> Iterator[None]:
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    if sys.platform == "linux":  # no other system enforces it
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        cap = pages * os.sysconf("SC_PAGE_SIZE") + more_bytes
        if soft == resource.RLIM_INFINITY or cap < soft:
            resource.setrlimit(resource.RLIMIT_AS, (cap, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
