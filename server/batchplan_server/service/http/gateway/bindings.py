"""Which HTTP request stands for which call of the contract."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Binding:
    """A call's route. A name in braces is a field of its request."""

    call: str
    verb: str
    path: str

    @property
    def has_body(self) -> bool:
        """Whether the request's other fields come as a JSON body, or else in the query."""
        return self.verb == "POST"


# The first match wins, so "{id}:watch" stands before "{id}".
BINDINGS = (
    Binding("Solve", "POST", "/v1/solve"),
    Binding("Schedule", "POST", "/v1/schedule"),
    Binding("Check", "POST", "/v1/check"),
    Binding("Explain", "POST", "/v1/explain"),
    Binding("Compare", "POST", "/v1/compare"),
    Binding("Promise", "POST", "/v1/promise"),
    Binding("Scenarios", "POST", "/v1/scenarios"),
    Binding("Roll", "POST", "/v1/roll"),
    Binding("Convert", "POST", "/v1/convert"),
    Binding("Export", "POST", "/v1/export"),
    Binding("SubmitJob", "POST", "/v1/jobs"),
    Binding("ListJobs", "GET", "/v1/jobs"),
    Binding("WatchJob", "GET", "/v1/jobs/{id}:watch"),
    Binding("StopJob", "POST", "/v1/jobs/{id}:stop"),
    Binding("ScheduleJob", "POST", "/v1/jobs/{id}:schedule"),
    Binding("GetJob", "GET", "/v1/jobs/{id}"),
    Binding("DeleteJob", "DELETE", "/v1/jobs/{id}"),
)

# Not a call of the contract: it lets a page ask what its token may do.
CALLER_PATH = "/v1/caller"
