"""How the cost of importing a roster grows with its size."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.rows import Row, at_most
from benchmarks.site import invented_roster
from callout.installation import Installation
from callout.settings import Settings
from services.accounts.access import CONSOLE
from services.staff.importing import import_roster


def imports() -> Iterator[Row]:
    small, large = (statistics.median(_seconds(rows) for _ in range(3)) for rows in (2000, 20_000))
    yield at_most("Importing 20,000 rows ÷ 2,000: time", large / small, 11, f"{large:.1f} s, {small:.2f} s")


def _seconds(rows: int) -> float:
    data = invented_roster(rows)
    with tempfile.TemporaryDirectory() as folder:
        installation, began = Installation.open(Settings(data_dir=Path(folder))), time.monotonic()
        import_roster(installation, CONSOLE, data)
        return time.monotonic() - began
