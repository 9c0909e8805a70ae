"""The job calls by their names in the contract."""

from batchplan_server.jobs.service import Jobs
from batchplan_server.rpc.calls import Handler


def handlers(jobs: Jobs) -> dict[str, Handler]:
    return {
        "SubmitJob": jobs.submit_job,
        "GetJob": jobs.get_job,
        "ListJobs": jobs.list_jobs,
        "WatchJob": jobs.watch_job,
        "StopJob": jobs.stop_job,
        "DeleteJob": jobs.delete_job,
    }
