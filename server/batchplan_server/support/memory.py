"""The memory of this process."""

import os
import sys
from pathlib import Path


def resident_bytes() -> int | None:
    """None except on Linux."""
    if sys.platform != "linux":
        return None
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
