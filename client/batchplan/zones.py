"""The plant's time zone."""

import difflib
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from batchplan.errors import quoted


def zone_of(name: str) -> tzinfo | None:
    """The problem's time zone: UTC if it names none, and None if the name is unknown."""
    try:
        return ZoneInfo(name) if name else UTC
    except (ZoneInfoNotFoundError, OSError, ValueError, TypeError, ImportError, RecursionError):
        return None


def unknown_zone(name: str) -> str:
    """What to say of a name that is no zone's."""
    zones = sorted(zone for zone in available_timezones() if not zone.startswith("Etc/"))
    known = {text.lower(): zone for zone in zones for text in (zone.rpartition("/")[2], zone)}
    near = difflib.get_close_matches(name[:100].lower(), known, n=1, cutoff=0.85)
    hint = f"; did you mean {quoted(known[near[0]])}?" if near else ', such as "Europe/Berlin"'
    return f"{quoted(name)} is not an IANA time zone{hint}"
