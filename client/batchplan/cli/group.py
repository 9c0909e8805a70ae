"""Lists the commands, imports the one that runs, and turns its errors into exit statuses."""

import importlib
import os
import sys
from typing import Any

import click

from batchplan import __version__
from batchplan.cli import exits
from batchplan.cli.terminal import printable
from batchplan.errors import BatchplanError, InvalidInputError

_COMMANDS = {
    "solve": "Plan a problem, showing ever better plans until the deadline.",
    "schedule": "Put each batch of a plan on the clock.",
    "check": "List a problem's faults, or the rules that a plan breaks.",
    "explain": "Say why a plan is as it is.",
    "compare": "List the differences between two plans.",
    "promise": "Say how much more of an item can be delivered, and when.",
    "scenarios": "Plan variants of a problem, and set them side by side.",
    "roll": "Move a problem on by some periods.",
    "template": "Write a workbook or tables to fill in.",
    "convert": "Convert a problem between JSON, a workbook and CSV tables.",
    "export": "Write a plan as a report, planned orders or B2MML.",
    "console": "Open the planner's console in a browser.",
    "serve": "Run a server.",
    "jobs": "Submit and follow solves that outlive their caller.",
    "generate": "Write a synthetic plant.",
    "bench": "Compare the methods on a set of plants.",
}
_NO_ENGINE = (
    "this needs the engine, and only the client is installed: use --server where the command "
    "has it, or install batchplan in place of batchplan-client"
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its errors reach us as exceptions
        try:
            return super().invoke(ctx)
        except InvalidInputError as error:
            messages, status = [str(fault) for fault in error.faults], exits.BAD_INPUT
        except BatchplanError as error:
            messages, status = [str(error)], exits.FAILURE
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            messages, status = [f"{place}{error.strerror or error}"], exits.FAILURE
        except ModuleNotFoundError as error:
            if error.name != "batchplan_server":
                raise
            messages, status = [_NO_ENGINE], exits.FAILURE
        for message in messages:
            click.echo(f"error: {printable(message)}", err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="batchplan", message="%(prog)s %(version)s")
def group() -> None:
    """Plans production for batch chemical plants.

    Exit status: 0 a plan or success, 1 another failure, 2 bad input, 3 infeasible, 4 no plan found,
    5 a schedule that is late or overflows.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # ids may not fit a legacy encoding
