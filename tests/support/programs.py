"""Programs that a test needs and a machine may lack."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from benchmarks.postgresql import find_program


def program(*names):
    """The first of these that is installed. Without one the test is skipped, or in CI fails."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed.")
    return found


def needs_postgresql():
    program(find_program("initdb") or "initdb")


@contextmanager
def node_server(script, *arguments):
    """Runs a script of tests/node, and gives the address that it prints."""
    folder = Path(__file__).parents[1] / "node"
    if not (folder / "node_modules").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Run `npm install` in tests/node.")
    with subprocess.Popen([program("node"), folder / script, *arguments], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()
