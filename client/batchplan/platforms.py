"""Where the engine can run. The client has no such limit."""

import os

from batchplan.errors import BatchplanError


def require_fork() -> None:
    """Call this before importing the engine, whose imports already fail without `fork`."""
    if not hasattr(os, "fork"):
        raise BatchplanError(
            "the engine does not run on Windows: use --server where the command has it, "
            "or install batchplan in WSL"
        )
