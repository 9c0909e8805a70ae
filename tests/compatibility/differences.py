"""Holds today's answer against the release's."""

import math
import re

# As a cell has it. With leading zeros it is an id.
NUMBER = re.compile(r"(0|[1-9]\d*)([.,]\d+)?")


def differences(was, now, *, free=(), may_add=True, path=""):
    """Each place at which plain data differs, but for the paths that end in a pattern of `free`.

    A zero is the same as nothing, as in proto3 JSON. With `may_add`, a dict may have more keys.
    """
    if any(re.search(f"(?:{pattern})$", path) for pattern in free):
        return []
    if isinstance(was, dict) and isinstance(now, dict):
        keys = was if may_add else was | now
        parts = {f"{path}.{key}": (was.get(key), now.get(key)) for key in keys}
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        parts = {f"{path}[{n}]": pair for n, pair in enumerate(zip(was, now, strict=True))}
    else:
        return [] if _is_same(was, now) else [f"{path}: was {was!r}, is {now!r}"]
    return [
        found
        for place, pair in parts.items()
        for found in differences(*pair, free=free, may_add=may_add, path=place)
    ]


def _is_same(was, now):
    if None in (was, now):
        return _is_zero(was) and _is_zero(now)
    if isinstance(was, str) and isinstance(now, str) and all(map(NUMBER.fullmatch, (was, now))):
        has_both_marks = {".", ","} <= set(was + now)
        return not has_both_marks and _is_same(*(float(n.replace(",", ".")) for n in (was, now)))
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=1e-6, abs_tol=1e-6)
    return was == now


def _is_zero(value):
    if isinstance(value, list):
        return all(map(_is_zero, value))
    return value is None or (isinstance(value, float) and abs(value) <= 1e-6)
