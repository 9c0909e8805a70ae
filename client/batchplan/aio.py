"""The asyncio client."""

from collections.abc import AsyncGenerator
from functools import partial
from typing import Any, Self, cast

import grpc
from google.protobuf.message import Message

from batchplan import jobs
from batchplan.channel import Remote
from batchplan.v1 import (
    files_pb2,
    jobs_pb2,
    promise_pb2,
    questions_pb2,
    scenarios_pb2,
    schedule_pb2,
    solve_pb2,
)


class AsyncClient(Remote):
    """Client's methods, for asyncio. Make it inside the loop that will use it.

    async with AsyncClient("127.0.0.1:50051") as client:
        async for response in client.solve(request):
            ...
    """

    _library = grpc.aio

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def _call(self, name: str, request: Message, timeout: float | None) -> Any:
        [response] = [response async for response in self._stream(name, request, timeout)]
        return response

    async def _stream(
        self, name: str, request: Message, timeout: float | None
    ) -> AsyncGenerator[Any, None]:
        call = self._invoke(name, request, timeout)
        try:
            async for data in call:
                yield self._response_of(name, data)
        except grpc.RpcError as failure:
            raise self._error_of(failure) from None
        finally:
            call.cancel()

    def solve(
        self, request: solve_pb2.SolveRequest, *, timeout: float | None = None
    ) -> AsyncGenerator[solve_pb2.SolveResponse, None]:
        return self._stream("Solve", request, timeout)

    def schedule(
        self, request: schedule_pb2.ScheduleRequest, *, timeout: float | None = None
    ) -> AsyncGenerator[schedule_pb2.ScheduleResponse, None]:
        return self._stream("Schedule", request, timeout)

    async def check(
        self, request: questions_pb2.CheckRequest, *, timeout: float | None = None
    ) -> questions_pb2.CheckResponse:
        return cast(questions_pb2.CheckResponse, await self._call("Check", request, timeout))

    async def explain(
        self, request: questions_pb2.ExplainRequest, *, timeout: float | None = None
    ) -> questions_pb2.ExplainResponse:
        return cast(questions_pb2.ExplainResponse, await self._call("Explain", request, timeout))

    async def compare(
        self, request: questions_pb2.CompareRequest, *, timeout: float | None = None
    ) -> questions_pb2.CompareResponse:
        return cast(questions_pb2.CompareResponse, await self._call("Compare", request, timeout))

    async def promise(
        self, request: promise_pb2.PromiseRequest, *, timeout: float | None = None
    ) -> promise_pb2.PromiseResponse:
        return cast(promise_pb2.PromiseResponse, await self._call("Promise", request, timeout))

    async def scenarios(
        self, request: scenarios_pb2.ScenariosRequest, *, timeout: float | None = None
    ) -> scenarios_pb2.ScenariosResponse:
        return cast(
            scenarios_pb2.ScenariosResponse, await self._call("Scenarios", request, timeout)
        )

    async def roll(
        self, request: questions_pb2.RollRequest, *, timeout: float | None = None
    ) -> questions_pb2.RollResponse:
        return cast(questions_pb2.RollResponse, await self._call("Roll", request, timeout))

    async def convert(
        self, request: files_pb2.ConvertRequest, *, timeout: float | None = None
    ) -> files_pb2.ConvertResponse:
        return cast(files_pb2.ConvertResponse, await self._call("Convert", request, timeout))

    async def export(
        self, request: files_pb2.ExportRequest, *, timeout: float | None = None
    ) -> files_pb2.ExportResponse:
        return cast(files_pb2.ExportResponse, await self._call("Export", request, timeout))

    async def submit_job(
        self, request: jobs_pb2.SubmitJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.SubmitJobResponse:
        return cast(jobs_pb2.SubmitJobResponse, await self._call("SubmitJob", request, timeout))

    async def get_job(
        self, request: jobs_pb2.GetJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.GetJobResponse:
        return cast(jobs_pb2.GetJobResponse, await self._call("GetJob", request, timeout))

    async def list_jobs(
        self, request: jobs_pb2.ListJobsRequest, *, timeout: float | None = None
    ) -> jobs_pb2.ListJobsResponse:
        return cast(jobs_pb2.ListJobsResponse, await self._call("ListJobs", request, timeout))

    def watch_job(
        self,
        request: jobs_pb2.WatchJobRequest,
        *,
        timeout: float | None = None,
        patience: float = jobs.PATIENCE,
    ) -> AsyncGenerator[jobs_pb2.WatchJobResponse, None]:
        return jobs.reconnecting_async(
            partial(self._stream, "WatchJob", request), timeout, patience
        )

    async def stop_job(
        self, request: jobs_pb2.StopJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.StopJobResponse:
        return cast(jobs_pb2.StopJobResponse, await self._call("StopJob", request, timeout))

    async def schedule_job(
        self, request: jobs_pb2.ScheduleJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.ScheduleJobResponse:
        return cast(jobs_pb2.ScheduleJobResponse, await self._call("ScheduleJob", request, timeout))

    async def delete_job(
        self, request: jobs_pb2.DeleteJobRequest, *, timeout: float | None = None
    ) -> jobs_pb2.DeleteJobResponse:
        return cast(jobs_pb2.DeleteJobResponse, await self._call("DeleteJob", request, timeout))
