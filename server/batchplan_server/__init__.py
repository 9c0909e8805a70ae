"""The engine and server of batchplan. The public names are those in `__all__`."""

import importlib
from typing import TYPE_CHECKING, Any

from batchplan.platforms import require_fork

if TYPE_CHECKING:
    from batchplan_server.engine.embedded import LocalClient
    from batchplan_server.engine.planner import Planner
    from batchplan_server.support.settings import Settings

__all__ = ["LocalClient", "Planner", "Settings"]

# Imported on first use, so that a worker loads none of them.
_HOMES = {
    "LocalClient": "engine.embedded",
    "Planner": "engine.planner",
    "Settings": "support.settings",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_fork()
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
