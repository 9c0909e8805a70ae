"""What every call goes through, over gRPC or HTTP: authentication, dispatch, logs and metrics."""

import asyncio
import contextlib
import re
import time
import uuid
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator
from functools import partial
from typing import TypeVar

import structlog
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from batchplan.catalogue.support import refuse_unknown_fields
from batchplan.errors import BatchplanError, InternalError, PermissionDeniedError
from batchplan.files import from_json
from batchplan_server.engine.planner import Planner
from batchplan_server.service.auth import Role, Tokens
from batchplan_server.service.jobs.service import Jobs
from batchplan_server.support.logs import log
from batchplan_server.worker.parsing import parse_binary

M = TypeVar("M", bound=Message)
Handler = Callable[..., Awaitable[Message] | AsyncGenerator[Message, None]]
Call = Callable[[Message], AsyncGenerator[Message, None]]  # one response, unless the method streams

_SEARCHES = ("Solve", "Schedule", "Promise")
_TIMED = (*_SEARCHES, "ScheduleJob")
_QUESTIONS = ("Check", "Explain", "Compare", "Scenarios", "Roll", "Convert", "Export")
_READ_ONLY = {*_QUESTIONS, "GetJob", "ListJobs", "WatchJob"}
# More is parsed in a worker. Even in a thread it would hold up other streams for seconds.
_HARMLESS_BYTES = 2**20
_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")


class Calls:
    def __init__(self, planner: Planner, jobs: Jobs) -> None:
        self.settings = planner.settings
        self.tokens = Tokens(self.settings.tokens_file)
        self._planner = planner
        self._handlers: dict[str, Handler] = {
            **{name: getattr(planner, name.lower()) for name in _SEARCHES + _QUESTIONS},
            "SubmitJob": jobs.submit_job,
            "GetJob": jobs.get_job,
            "ListJobs": jobs.list_jobs,
            "WatchJob": jobs.watch_job,
            "StopJob": jobs.stop_job,
            "ScheduleJob": jobs.schedule_job,
            "DeleteJob": jobs.delete_job,
        }

    @contextlib.contextmanager
    def admit(
        self,
        name: str,
        *,
        transport: str,
        authorization: str | None,
        request_id: str,
        timeout: float | None = None,
    ) -> Iterator[Call]:
        """Lets a call in, before its request is read. A solve's clock starts here.

        Whatever fails inside the block leaves it as a BatchplanError.
        """
        arrived = time.monotonic()
        code = "OK"
        structlog.contextvars.bind_contextvars(request_id=request_id)
        try:
            if self.tokens.role(authorization) is Role.READ_ONLY and name not in _READ_ONLY:
                raise PermissionDeniedError(f"a read-only token may not call {name}")
            handler = self._handlers[name]
            timed = (
                partial(handler, arrived=arrived, timeout=timeout) if name in _TIMED else handler
            )
            yield partial(_responses, timed)
        except BatchplanError as error:
            code = error.code
            raise
        except (asyncio.CancelledError, GeneratorExit):
            code = "CANCELLED"
            raise
        except Exception:
            code = InternalError.code
            log.exception("call failed")
            raise InternalError(f"the server failed; its log has request {request_id}") from None
        finally:
            self._planner.metrics.calls.labels(name, code).inc()
            seconds = round(time.monotonic() - arrived, 3)
            log.info("call ended", method=name, transport=transport, code=code, seconds=seconds)
            structlog.contextvars.unbind_contextvars("request_id")

    async def read(self, data: bytes, kind: type[M], *, is_json: bool) -> M:
        if len(data) > _HARMLESS_BYTES:
            return await self._planner.parse(data, kind, is_json)
        if is_json:
            return await asyncio.to_thread(from_json, data, kind)
        return parse_binary(data, kind)


async def _responses(handler: Handler, request: Message) -> AsyncGenerator[Message, None]:
    if len(UnknownFieldSet(request)):  # the workers look deeper, which takes longer
        refuse_unknown_fields(request)
    answer = handler(request)
    if isinstance(answer, Awaitable):
        yield await answer
        return
    async with contextlib.aclosing(answer):
        async for response in answer:
            yield response


def request_id_from(offered: str | None) -> str:
    """The caller's own id if it is a plain one, or else a new one."""
    return offered if offered and _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
