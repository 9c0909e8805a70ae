"""batchplan serve"""

import dataclasses
from typing import Any

import click

from batchplan.platforms import require_fork
from batchplan_server.support.settings import Settings


def _option(setting: dataclasses.Field[Any]) -> click.Option:
    return click.Option(
        ["--" + setting.name.replace("_", "-")],
        type=type(setting.default),
        is_flag=setting.type is bool,
        default=setting.default,
        show_default=bool(setting.default),
        envvar="BATCHPLAN_" + setting.name.upper(),
        help=setting.metadata["help"],
    )


@click.command("serve", params=[_option(setting) for setting in dataclasses.fields(Settings)])
def command(**given: Any) -> None:
    """Serves gRPC and HTTP until SIGTERM or Ctrl-C, with JSON logs on standard error.

    Every flag is also an environment variable: --tokens-file is BATCHPLAN_TOKENS_FILE.
    """
    require_fork()
    settings = Settings(**given)
    from batchplan_server.service.main import run

    run(settings)
