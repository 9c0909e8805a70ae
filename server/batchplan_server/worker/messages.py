"""What a server and its workers say to each other: pickles over a private socket pair."""

import asyncio
import pickle
import socket
import struct
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from batchplan.errors import Fault
from batchplan.v1.schedule_pb2 import ScheduleRequest
from batchplan.v1.solve_pb2 import SolveRequest
from batchplan_server.domain.updates import Options, Report
from batchplan_server.support.limits import Limits
from batchplan_server.worker.timing import Timing

if TYPE_CHECKING:
    from batchplan_server.domain.problem.plant import Plant

SearchFunction = Callable[["Plant", Options, Report], None]

_LENGTH = struct.Struct("!Q")


@dataclass(frozen=True)
class Call:
    """What a worker is to do: one of tasks.py, with its arguments."""

    function: Callable[..., object]
    reports: bool = False  # if so, it takes the worker's Channel


@dataclass(frozen=True)
class SolveOrder:
    request: SolveRequest
    limits: Limits
    timing: Timing
    threads: int
    without: frozenset[str]  # the parts of the search that are switched off
    known_bound: float | None  # from an earlier attempt


@dataclass(frozen=True)
class ScheduleOrder:
    request: ScheduleRequest
    limits: Limits
    deadline: float  # on time.monotonic
    threads: int


class Channel:
    """A worker's end of its channel. Threads may share it."""

    def __init__(self, channel: socket.socket) -> None:
        self._channel, self._lock = channel, threading.Lock()

    def read_call(self) -> Call:
        with self._channel.makefile("rb") as stream:  # nothing follows that it could read ahead
            (length,) = _LENGTH.unpack(stream.read(_LENGTH.size))
            call: Call = pickle.loads(stream.read(length))
        return call

    def send(self, message: object) -> None:
        with self._lock:
            for part in pack(message):
                self._channel.sendall(part)

    def wait_for_stop(self) -> None:
        """The server says nothing after the task, and asks for a stop by closing its side."""
        self._channel.recv(1)


@dataclass(frozen=True)
class Returned:
    value: Any


@dataclass(frozen=True)
class Crashed:
    """The task raised an unforeseen error. Its text may quote the input: never log `message`."""

    message: str
    traceback: str


@dataclass(frozen=True)
class Due:
    """The request that is being parsed has a deadline, this long after its arrival."""

    seconds: float


@dataclass(frozen=True)
class Accepted:
    """The solve request is valid."""

    warnings: list[Fault]


@dataclass(frozen=True)
class Planned:
    """A checked plan, as a serialized Plan."""

    plan: bytes
    cost: float
    source: str


def pack(message: object) -> tuple[bytes, bytes]:
    """Its length and its pickle. They are sent one after the other, to spare a large copy."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(data)), data


async def write_message(channel: socket.socket, message: object) -> None:
    for part in pack(message):
        await asyncio.get_running_loop().sock_sendall(channel, part)


async def read_message(channel: socket.socket) -> object:
    await asyncio.sleep(0)  # a worker that always has more to say must not hold the loop
    (length,) = _LENGTH.unpack(await _read_exactly(channel, _LENGTH.size))
    return pickle.loads(await _read_exactly(channel, length))


async def _read_exactly(channel: socket.socket, count: int) -> bytearray:
    data = bytearray(count)
    rest = memoryview(data)
    while rest:
        if not (received := await asyncio.get_running_loop().sock_recv_into(channel, rest)):
            raise EOFError
        rest = rest[received:]
    return data
