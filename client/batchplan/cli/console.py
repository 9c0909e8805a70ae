"""batchplan console"""

import dataclasses
import signal
import tempfile
import threading
import webbrowser
from pathlib import Path

import click

from batchplan.cli.connection import max_message_bytes
from batchplan.cli.inputs import PATH, Inputs, reads_files
from batchplan.cli.search_options import duration
from batchplan.client import Client
from batchplan.errors import BatchplanError
from batchplan.platforms import require_fork
from batchplan.v1.jobs_pb2 import SubmitJobRequest
from batchplan.v1.solve_pb2 import SolveRequest


@click.command("console")
@click.argument("file", type=PATH, required=False)
@click.option(
    "--deadline",
    type=click.FloatRange(0, 86_400, min_open=True),
    default=30,
    metavar="SECONDS",
    help="The time allowed for planning FILE.  [default: 30]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@reads_files
def command(file: Path | None, deadline: float, no_browser: bool, inputs: Inputs) -> None:
    """Opens the console on a private server, and starts planning FILE if it is given.

    The server listens on this machine only. Ctrl-C ends it and forgets its jobs, so download what
    you want to keep.
    """
    require_fork()
    if not deadline > 0:  # the range lets NaN through
        raise click.BadParameter("nan is not a number.", param_hint="--deadline")
    request = _request(inputs, file, deadline) if file else None
    refusals: list[BatchplanError] = []

    def open_console(address: str, url: str) -> None:
        try:
            link = f"{url}/#/jobs/{_submit(address, request)}" if request else f"{url}/"
        except BatchplanError as refusal:
            refusals.append(refusal)
            signal.raise_signal(signal.SIGTERM)
            return
        click.echo(link)
        click.echo("The console is at that address until you press Ctrl-C.", err=True)
        if not no_browser:
            webbrowser.open(link)

    from batchplan_server.service.main import run
    from batchplan_server.support.settings import private_settings

    click.echo("Starting a private server…", err=True)
    with tempfile.TemporaryDirectory(prefix="batchplan-") as folder:
        settings = dataclasses.replace(
            private_settings(),
            slots=0,
            listen="127.0.0.1:0",
            http="127.0.0.1:0",
            database=f"sqlite:///{Path(folder) / 'jobs.sqlite'}",
            log_level="error",
            drain_seconds=0,
        )
        # In a thread, because the server must go on answering meanwhile.
        run(
            settings, lambda *at: threading.Thread(None, open_console, args=at, daemon=True).start()
        )
    if refusals:
        raise refusals[0]


def _request(inputs: Inputs, file: Path, deadline: float) -> SolveRequest:
    problem = inputs.problem(file)
    problem.name = problem.name or file.name
    return SolveRequest(problem=problem, deadline=duration(deadline))


def _submit(address: str, request: SolveRequest) -> str:
    with Client(address, max_message_bytes=max_message_bytes()) as client:
        return client.submit_job(SubmitJobRequest(request=request)).job.id
