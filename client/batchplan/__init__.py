"""The client of batchplan. Messages are in `batchplan.v1`, file formats in `batchplan.files`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from batchplan.aio import AsyncClient
    from batchplan.channel import Tls
    from batchplan.client import Client

__all__ = ["AsyncClient", "Client", "Tls"]
__version__ = "0.1.0"

# Imported on first use, so that `batchplan --help` and the workers do not load gRPC.
_HOMES = {"AsyncClient": "aio", "Client": "client", "Tls": "channel"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
