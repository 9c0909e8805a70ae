"""The typed methods that a remote client and a private engine share."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from functools import partial
from typing import Any, Self, cast

from google.protobuf.message import Message

from batchplan import jobs
from batchplan.v1 import (
    files_pb2,
    jobs_pb2,
    promise_pb2,
    questions_pb2,
    scenarios_pb2,
    schedule_pb2,
    solve_pb2,
)


class BaseClient(ABC):
    """A method for each call of PlannerService. They raise the types of `batchplan.errors`.

    `timeout` is the call's own limit in seconds. For `solve`, one shorter than the request's
    deadline shortens that, so that the summary still arrives.
    """

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None:
        """Ends every call that is still open."""

    @abstractmethod
    def _call(self, name: str, request: Message, timeout: float | None) -> Any: ...

    @abstractmethod
    def _stream(
        self, name: str, request: Message, timeout: float | None
    ) -> Generator[Any, None, None]: ...

    def solve(
        self, request: solve_pb2.SolveRequest, *, timeout: float | None = None
    ) -> Generator[solve_pb2.SolveResponse, None, None]:
        """Yields ever better plans. Closing the generator ends the work."""
        return self._stream("Solve", request, timeout)

    def schedule(
        self, request: schedule_pb2.ScheduleRequest, *, timeout: float | None = None
    ) -> Generator[schedule_pb2.ScheduleResponse, None, None]:
        """Yields ever better schedules of a plan. Closing the generator ends the work."""
        return self._stream("Schedule", request, timeout)

    def check(
        self, request: questions_pb2.CheckRequest, *, timeout: float | None = None
    ) -> questions_pb2.CheckResponse:
        """A problem's faults and warnings; with a plan, its cost and the rules that it breaks."""
        return cast(questions_pb2.CheckResponse, self._call("Check", request, timeout))

    def explain(
        self, request: questions_pb2.ExplainRequest, *, timeout: float | None = None
    ) -> questions_pb2.ExplainResponse:
        """Why a plan is as it is."""
        return cast(questions_pb2.ExplainResponse, self._call("Explain", request, timeout))

    def compare(
        self, request: questions_pb2.CompareRequest, *, timeout: float | None = None
    ) -> questions_pb2.CompareResponse:
        """What differs between two plans."""
        return cast(questions_pb2.CompareResponse, self._call("Compare", request, timeout))

    def promise(
        self, request: promise_pb2.PromiseRequest, *, timeout: float | None = None
    ) -> promise_pb2.PromiseResponse:
        """How much more of an item can be delivered, when, and at what cost."""
        return cast(promise_pb2.PromiseResponse, self._call("Promise", request, timeout))

    def scenarios(
        self, request: scenarios_pb2.ScenariosRequest, *, timeout: float | None = None
    ) -> scenarios_pb2.ScenariosResponse:
        """Solved variants of a plant side by side, each with the best of all their plans."""
        return cast(scenarios_pb2.ScenariosResponse, self._call("Scenarios", request, timeout))

    def roll(
        self, request: questions_pb2.RollRequest, *, timeout: float | None = None
    ) -> questions_pb2.RollResponse:
        """The problem some periods on, as if the plan had been followed."""
        return cast(questions_pb2.RollResponse, self._call("Roll", request, timeout))

    def convert(
        self, request: files_pb2.ConvertRequest, *, timeout: float | None = None
    ) -> files_pb2.ConvertResponse:
        """Reads or writes a problem as JSON, a workbook or CSV tables."""
        return cast(files_pb2.ConvertResponse, self._call("Convert", request, timeout))

    def export(
        self, request: files_pb2.ExportRequest, *, timeout: float | None = None
    ) -> files_pb2.ExportResponse:
        """A plan as a report, as planned orders or as a B2MML schedule."""
        return cast(files_pb2.ExportResponse, self._call("Export", request, timeout))

    def submit_job(
        self, request: jobs_pb2.SubmitJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.SubmitJobResponse:
        """Queues a solve that outlives its caller and its server."""
        return cast(jobs_pb2.SubmitJobResponse, self._call("SubmitJob", request, timeout))

    def get_job(
        self, request: jobs_pb2.GetJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.GetJobResponse:
        """A job's newest state."""
        return cast(jobs_pb2.GetJobResponse, self._call("GetJob", request, timeout))

    def list_jobs(
        self, request: jobs_pb2.ListJobsRequest, *, timeout: float | None = None
    ) -> jobs_pb2.ListJobsResponse:
        """One page of jobs."""
        return cast(jobs_pb2.ListJobsResponse, self._call("ListJobs", request, timeout))

    def watch_job(
        self,
        request: jobs_pb2.WatchJobRequest,
        *,
        timeout: float | None = None,
        patience: float = jobs.PATIENCE,
    ) -> Generator[jobs_pb2.WatchJobResponse, None, None]:
        """A job's progress. After losing the server it reconnects, for up to `patience` seconds."""
        return jobs.reconnecting(partial(self._stream, "WatchJob", request), timeout, patience)

    def stop_job(
        self, request: jobs_pb2.StopJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.StopJobResponse:
        """Ends a job early and keeps its best plan."""
        return cast(jobs_pb2.StopJobResponse, self._call("StopJob", request, timeout))

    def schedule_job(
        self, request: jobs_pb2.ScheduleJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.ScheduleJobResponse:
        """Schedules the plan of a job that has ended, and stores the schedule with it."""
        return cast(jobs_pb2.ScheduleJobResponse, self._call("ScheduleJob", request, timeout))

    def delete_job(
        self, request: jobs_pb2.DeleteJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.DeleteJobResponse:
        """Removes a job and its plans."""
        return cast(jobs_pb2.DeleteJobResponse, self._call("DeleteJob", request, timeout))
