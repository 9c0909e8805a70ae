"""Printing users' text, which must not steer the terminal."""

import re
from collections.abc import Iterable
from typing import Any

import click

from batchplan.errors import Fault

# Control characters, and the marks that reorder or break a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def warn(findings: Iterable[Any]) -> None:
    """Prints Findings or Faults to standard error, as warnings."""
    for finding in findings:
        fault = Fault(finding.field, finding.description)
        click.echo(f"warning: {printable(str(fault))}", err=True)


def utf8_text(_context: object, _parameter: object, value: str) -> str:
    """A callback for an argument that goes into a message."""
    try:
        value.encode()
    except UnicodeError:
        raise click.BadParameter(f"{value!r} is not UTF-8 text.") from None
    return value
