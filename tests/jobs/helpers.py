"""Submits and watches jobs, and judges what a watcher saw."""

import threading
import time
from datetime import timedelta

import pytest

from batchplan.v1 import jobs_pb2 as pb
from batchplan.v1.solve_pb2 import SolveRequest
from tests.plants import case, example
from tests.schedules.support import WAREHOUSE, item, plant, process, worked
from tests.servers import wait_until
from tests.streams import stream_faults

TAKEOVER = 4


def quick():
    """A request that is solved to optimality at once."""
    return SolveRequest(problem=case("worked-whole-batches"))


def lasting(seconds=600):
    """A request that finds many plans, and takes all of its time."""
    deadline = timedelta(seconds=seconds)
    return SolveRequest(problem=example("farm-1"), deadline=deadline, target_gap=0, threads=1)


def timed():
    """Like `quick`, with periods that have times. Its schedule is on time, and comes at once."""
    return SolveRequest(problem=worked("pipeline")[0])


def overloaded():
    """Solved at once. It is never on time, so scheduling it takes all the time that is allowed."""
    return SolveRequest(
        problem=plant([8], [item("A", [5000], **WAREHOUSE)], [process("A", {"R": 1})])
    )


def submit(client, request, **fields):
    return client.submit_job(pb.SubmitJobRequest(request=request, **fields)).job.id


def get(client, job_id):
    return client.get_job(pb.GetJobRequest(id=job_id)).job


def stop(client, job_id):
    return client.stop_job(pb.StopJobRequest(id=job_id)).job


def schedule(client, job_id, **fields):
    return client.schedule_job(pb.ScheduleJobRequest(id=job_id, **fields)).schedule


def stored_schedule(client, job_id):
    response = client.get_job(pb.GetJobRequest(id=job_id, include_schedule=True))
    assert response.HasField("schedule") == response.job.has_schedule
    return response.schedule if response.job.has_schedule else None


def watch(client, job_id, **options):
    return client.watch_job(pb.WatchJobRequest(id=job_id), **options)


def listed(client, **fields):
    return client.list_jobs(pb.ListJobsRequest(**fields)).jobs


def wait_for(client, job_id, condition):
    """The job, once the condition holds of it."""
    end = time.monotonic() + 120
    while not condition(job := get(client, job_id)):
        assert time.monotonic() < end, f"the job is still {pb.JobState.Name(job.state)}"
        time.sleep(0.1)
    return job


def has_plan(job):
    return job.progress.HasField("plan")


def has_ended(job):
    return job.progress.HasField("summary")


def is_scheduling(job):
    return job.state == pb.JOB_STATE_RUNNING and job.progress.stage == "scheduling"


def seconds(job):
    return job.progress.elapsed.ToNanoseconds() / 1e9


def logged(server, event):
    """The ids of the jobs that the server's log has this event for."""
    return [line["job"] for line in server.log() if line["event"] == event]


class Watcher(threading.Thread):
    """Reads a stream of WatchJobResponses in the background."""

    def __init__(self, stream):
        super().__init__(daemon=True)
        self.messages, self.error, self._stream = [], None, stream
        self.start()
        wait_until(lambda: self.messages or self.error)

    def run(self):
        try:
            for message in self._stream:
                self.messages.append(message)
        except Exception as error:
            self.error = error

    def last(self, request):
        """The last message, once the whole stream has been found to keep Solve's rules."""
        self.join(150)
        if self.error or self.is_alive():
            pytest.fail(f"the stream did not end with a summary: {self.error!r}")
        assert not stream_faults(request.problem, [message.progress for message in self.messages])
        return self.messages[-1]
