"""Every setting. Each field is also a flag of `batchplan serve` and a BATCHPLAN_… variable."""

import math
import os
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from batchplan.errors import Fault, InvalidInputError
from batchplan_server.support.cpus import available_cpus
from batchplan_server.support.limits import Limits

_LOG_LEVELS = ("debug", "info", "warning", "error")
_MOST_THREADS = 8  # by default; each holds a copy of the model
_LARGEST_MESSAGE = 2**31 - 1  # protobuf's own limit


def _setting(default: Any, text: str, *, may_be_zero: bool = False, secret: bool = False) -> Any:
    return field(default=default, repr=not secret, metadata={"help": text, "zero": may_be_zero})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A Planner reads the capacity and the limits; the rest is for a server."""

    listen: str = _setting("127.0.0.1:50051", "The gRPC address. Port 0 picks a free one.")
    http: str = _setting("127.0.0.1:8080", "The address of probes, metrics, gateway and console.")
    log_level: str = _setting("info", "debug, info, warning or error.")
    drain_seconds: float = _setting(
        2.0, "After SIGTERM, readiness fails and running solves get this long.", may_be_zero=True
    )

    slots: int = _setting(0, "Solves at once. 0: one for every two cores.", may_be_zero=True)
    threads: int = _setting(0, "Threads for one solve. 0: cores / slots.", may_be_zero=True)
    question_slots: int = _setting(2, "Checks, explanations and conversions at once.")
    question_seconds: float = _setting(120.0, "The longest that one of those may take.")

    database: str = _setting(
        "",
        "Where jobs are kept: sqlite:///FILE or postgresql://… Default: SQLite, in the user's "
        "state folder.",
        secret=True,
    )
    max_queued_jobs: int = _setting(1000, "Jobs that may wait.")
    job_retention: float = _setting(7 * 24 * 3600.0, "Seconds for which ended jobs are kept.")
    job_takeover: float = _setting(10.0, "Seconds of silence before a replica's jobs pass on.")

    tokens_file: str = _setting("", "Bearer tokens, one a line: TOKEN, or TOKEN read-only.")
    tls_cert: str = _setting("", "The certificate chain of both ports, as a PEM file.")
    tls_key: str = _setting("", "Its private key, as a PEM file.")
    tls_client_ca: str = _setting("", "Callers must show a certificate from these authorities.")
    allow_unauthenticated: bool = _setting(
        False, "Listen beyond loopback with neither tokens nor client certificates."
    )
    allowed_hosts: str = _setting(
        "",
        "Host names, with commas between, by which the gateway may be called when it has neither "
        "tokens nor TLS. localhost and IP addresses always may.",
    )

    max_message_bytes: int = _setting(
        Limits.max_message_bytes, "The largest message or upload, also after unzipping."
    )
    max_cells: int = _setting(
        Limits.max_cells,
        "The most (items + processes + materials + reactors + setups + orders + tank-item pairs) "
        "× periods.",
    )
    max_periods: int = _setting(Limits.max_periods, "The most periods.")
    max_tasks: int = _setting(Limits.max_tasks, "The most batches and setups in a schedule.")
    max_number: float = _setting(Limits.max_number, "The largest number in a problem.")
    max_id_length: int = _setting(Limits.max_id_length, "The most characters in an id.")
    max_deadline: float = _setting(Limits.max_deadline, "The longest deadline, in seconds.")

    def __post_init__(self) -> None:
        faults = []
        for setting in fields(self):
            value, zero = getattr(self, setting.name), setting.metadata["zero"]
            if setting.type in (int, float) and not (0 < value < math.inf or (zero and value == 0)):
                least = "0 or more" if zero else "above 0"
                faults.append(Fault(setting.name, f"must be {least}, not {value}"))
        if self.max_message_bytes > _LARGEST_MESSAGE:
            faults.append(Fault("max_message_bytes", f"must be at most {_LARGEST_MESSAGE}"))
        if self.log_level.lower() not in _LOG_LEVELS:
            faults.append(Fault("log_level", f"must be one of {', '.join(_LOG_LEVELS)}"))
        if bool(self.tls_cert) != bool(self.tls_key):
            faults.append(Fault("tls_cert", "and tls_key go together"))
        if self.tls_client_ca and not self.tls_cert:
            faults.append(Fault("tls_client_ca", "needs tls_cert and tls_key"))
        if faults:
            raise InvalidInputError(faults)

    @cached_property
    def limits(self) -> Limits:
        return Limits(**{limit.name: getattr(self, limit.name) for limit in fields(Limits)})

    @cached_property
    def solve_slots(self) -> int:
        return self.slots or max(1, available_cpus() // (self.threads or 2))

    @cached_property
    def solve_threads(self) -> int:
        return self.threads or max(1, min(available_cpus() // self.solve_slots, _MOST_THREADS))


def private_settings() -> Settings:
    """For a command's private engine: one slot, with the environment's threads and limits."""
    names = {"threads", "question_seconds", *(limit.name for limit in fields(Limits))}
    given: dict[str, Any] = {}
    for setting in fields(Settings):
        variable = f"BATCHPLAN_{setting.name.upper()}"
        if setting.name in names and (text := os.environ.get(variable)):
            try:
                given[setting.name] = (int if setting.type is int else float)(text)
            except ValueError:
                raise InvalidInputError([Fault(variable, f"{text!r} is not valid")]) from None
    return Settings(slots=1, **given)
