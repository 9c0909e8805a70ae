"""What every call goes through, over gRPC or HTTP: authentication, dispatch, logs and metrics."""

import asyncio
import contextlib
import re
import time
import uuid
from collections.abc import Iterator
from functools import partial

import structlog

from batchplan.errors import BatchplanError, InternalError, PermissionDeniedError
from batchplan.methods import METHODS
from batchplan_server.engine.codec import Codec
from batchplan_server.engine.planner import Planner
from batchplan_server.engine.questions import PATIENCE, Questions
from batchplan_server.service.auth import Role, Tokens
from batchplan_server.service.grpc.call import Call, Handler, Lane
from batchplan_server.service.grpc.uploads import Uploads
from batchplan_server.service.jobs.service import Jobs
from batchplan_server.support.logs import log

_SEARCHES = ("Solve", "Schedule", "Promise")
_TIMED = (*_SEARCHES, "ScheduleJob")
_QUESTIONS = ("Check", "Explain", "Compare", "Scenarios", "Roll", "Convert", "Export")
_READ_ONLY = {*_QUESTIONS, "GetJob", "ListJobs", "WatchJob"}
# These keep their request's room for long, or have large answers.
_SLOW = {*_READ_ONLY, "Promise"}
_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")


class Calls:
    """Planning, the operators' questions and read-only callers each have a lane, and never wait
    for one another. Read-only callers also have question slots of their own."""

    def __init__(self, planner: Planner, jobs: Jobs) -> None:
        settings = self.settings = planner.settings
        self.tokens = Tokens(settings.tokens_file)
        self.idle = asyncio.Event()  # set while no call is open
        self.idle.set()
        self._open = 0
        self._planner = planner
        self._planning, self._asking, self._viewing = (
            Lane(Uploads(settings.max_message_bytes), Codec(settings, planner.errands), is_trusted)
            for is_trusted in (True, True, False)
        )
        # A watched plan is encoded for both roles. A burst of submissions must delay no solve.
        self._own_codecs = {
            name: Codec(settings, planner.errands) for name in ("WatchJob", "SubmitJob")
        }
        operators: dict[str, Handler] = {
            **{name: getattr(planner, name.lower()) for name in _SEARCHES + _QUESTIONS},
            "SubmitJob": jobs.submit_job,
            "GetJob": jobs.get_job,
            "ListJobs": jobs.list_jobs,
            "WatchJob": jobs.watch_job,
            "StopJob": jobs.stop_job,
            "ScheduleJob": jobs.schedule_job,
            "DeleteJob": jobs.delete_job,
        }
        questions = Questions(settings, planner.errands)
        viewers = {name: operators[name] for name in _READ_ONLY}
        viewers |= {name: getattr(questions, name.lower()) for name in _QUESTIONS}
        self._handlers = {Role.OPERATOR: operators, Role.READ_ONLY: viewers}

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
        self._open += 1
        self.idle.clear()
        try:
            role = self.tokens.role(authorization)
            if (handler := self._handlers[role].get(name)) is None:
                raise PermissionDeniedError(f"a read-only token may not call {name}")
            if name in _TIMED:
                handler = partial(handler, arrived=arrived, timeout=timeout)
            # Nobody sits waiting for a job to be accepted, and they come in bursts.
            patience = self.settings.question_seconds if name == "SubmitJob" else PATIENCE
            lane = self._lane(role, name)
            with contextlib.closing(Call(METHODS[name], handler, lane, arrived, patience)) as call:
                yield call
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
            self._open -= 1
            if not self._open:
                self.idle.set()
            self._planner.metrics.calls.labels(name, code).inc()
            seconds = round(time.monotonic() - arrived, 3)
            log.info("call ended", method=name, transport=transport, code=code, seconds=seconds)
            structlog.contextvars.unbind_contextvars("request_id")

    def _lane(self, role: Role, name: str) -> Lane:
        for_operators = self._asking if name in _SLOW else self._planning
        lane = self._viewing if role is Role.READ_ONLY else for_operators
        return lane._replace(codec=self._own_codecs.get(name, lane.codec))


def request_id_from(offered: str | None) -> str:
    """The caller's own id if it is a plain one, or else a new one."""
    return offered if offered and _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
