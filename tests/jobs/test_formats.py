"""A job database of every released format opens whole. formats/make.py writes them."""

import shutil
from pathlib import Path

import pytest

from batchplan import files
from batchplan.v1 import jobs_pb2 as pb
from batchplan_server.service.jobs.schema import UPGRADES
from tests.jobs.helpers import Watcher, listed, schedule, stored_schedule, submit, watch

FORMATS = Path(__file__).parent / "formats"


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, len(UPGRADES) + 2))
def test_a_stored_database_opens_whole(start_server, tmp_path, version):
    lines = (FORMATS / f"{version}.jsonl").read_text(encoding="utf-8").splitlines()
    stored = [files.from_json(line, pb.GetJobResponse) for line in lines]
    assert {was.job.state for was in stored} == set(pb.JobState.values()[1:])
    copy = shutil.copyfile(FORMATS / f"{version}.db", tmp_path / "jobs.db")
    flags = ["--job-retention", 1e12, "--job-takeover", 2, "--slots", 2]
    client = start_server("--database", f"sqlite:///{copy}", *flags).client()

    assert [job.id for job in listed(client)] == [was.job.id for was in stored]
    for was in stored:
        job = was.job
        last = Watcher(watch(client, job.id)).last(was.request)
        now = client.get_job(pb.GetJobRequest(id=job.id, include_request=True))
        if job.progress.HasField("summary"):
            assert now == was
        else:
            assert (now.request, last.state) == (was.request, pb.JOB_STATE_FINISHED)
            assert now.job.attempts == job.attempts + 1
            assert last.progress.HasField("plan")
            assert not job.progress.HasField("cost") or last.progress.cost <= job.progress.cost
        assert [found.id for found in listed(client, labels=job.labels)] == [job.id]
        since = listed(client, query=job.problem_name.swapcase(), created_after=job.create_time)
        assert since[-1].id == job.id
        assert submit(client, was.request, request_id=job.request_id, labels=job.labels) == job.id

    (stopped,) = listed(client, state=pb.JOB_STATE_STOPPED)
    made = schedule(client, stopped.id, deadline={"seconds": 2})
    assert made.schedule.tasks
    assert stored_schedule(client, stopped.id) == made
