"""Finds the outside programs that some tests drive."""

import os
import shutil

import pytest


def need(name):
    """The program's path."""
    return shutil.which(name) or lack(f"{name} is not installed")


def lack(reason):
    """Skips the test, which cannot run on this machine. In CI it fails instead."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
