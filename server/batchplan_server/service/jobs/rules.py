"""What the job calls accept, beyond a valid SolveRequest."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from google.protobuf.duration_pb2 import Duration

from batchplan.errors import Fault, InvalidInputError, PreconditionError
from batchplan.v1.jobs_pb2 import Job, JobState, ListJobsRequest, SubmitJobRequest
from batchplan.v1.plan_pb2 import Plan
from batchplan_server.service.jobs.store import not_found
from batchplan_server.support.limits import Limits
from batchplan_server.worker.timing import deadline_faults

MAX_LABELS = 32
MAX_TEXT = 200


def submission_faults(request: SubmitJobRequest, limits: Limits) -> list[Fault]:
    faults = [*_text_faults("request_id", request.request_id), *_label_faults(request.labels)]
    if request.HasField("schedule_deadline"):
        faults += deadline_faults("schedule_deadline", request.schedule_deadline, limits)
    return faults


def names_a_job(request_id: str) -> bool:
    """Whether a job could have been accepted with this request id."""
    return bool(request_id) and not any(_text_faults("request_id", request_id))


def check_listing(request: ListJobsRequest) -> None:
    faults = [*_label_faults(request.labels), *_text_faults("query", request.query)]
    for field in ("created_after", "created_before"):
        try:
            getattr(request, field).ToJsonString()
        except ValueError:
            faults.append(Fault(field, "is not a time in the years 1 to 9999"))
    if request.page_size < 0:
        faults.append(Fault("page_size", "must not be negative"))
    if not re.fullmatch("[0-9]{0,18}", request.page_token):
        faults.append(Fault("page_token", "is not the next_page_token of an earlier page"))
    if request.state not in JobState.values():
        faults.append(Fault("state", f"{request.state} is not a job state"))
    if faults:
        raise InvalidInputError(faults)


def check_deadline(deadline: Duration | None, limits: Limits) -> None:
    if deadline is not None and (faults := deadline_faults("deadline", deadline, limits)):
        raise InvalidInputError(faults)


def final_plan(job: Job) -> Plan:
    """The plan to schedule, which can no longer change."""
    if not job.HasField("end_time"):
        raise PreconditionError(f"job {job.id} has not ended; wait for it, or stop it")
    if not job.progress.HasField("plan"):
        raise PreconditionError(f"job {job.id} has no plan to schedule")
    return job.progress.plan


def checked_id(job_id: str) -> str:
    if not job_id:
        raise InvalidInputError([Fault("id", "is required")])
    if not re.fullmatch("[0-9A-Za-z]{1,64}", job_id):
        raise not_found(job_id)
    return job_id


def _label_faults(labels: Mapping[str, str]) -> Iterator[Fault]:
    if len(labels) > MAX_LABELS:
        yield Fault("labels", f"has {len(labels)} labels; the limit is {MAX_LABELS}")
        return
    for key, value in sorted(labels.items()):
        if re.fullmatch("[0-9A-Za-z_.-]{1,63}", key):
            yield from _text_faults(f'labels["{key}"]', value)
        else:
            allowed = '1 to 63 ASCII letters, digits, "_", "-" or "."'
            yield Fault("labels", f"the key {key[:64]!r} must be {allowed}")


def _text_faults(field: str, text: str) -> Iterator[Fault]:
    if len(text) > MAX_TEXT:
        yield Fault(field, f"has {len(text)} characters; the limit is {MAX_TEXT}")
    elif any(unicodedata.category(character) == "Cc" for character in text):
        yield Fault(field, "must not hold control characters, such as a line break")
