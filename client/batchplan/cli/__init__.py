"""The command line. Each command is a module of this package, and `group` lists them."""

import sys


def main() -> None:
    try:
        from batchplan.cli.group import group

        group(prog_name="batchplan")
    except KeyboardInterrupt:  # while click loads; later it says the same itself
        sys.exit("\nAborted!")
