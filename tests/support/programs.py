"""Programs that a test needs and a machine may lack."""

import os
import shutil

import pytest


def program(*names):
    """The first of these that is installed. Without one the test is skipped, or in CI fails."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed.")
    return found
