"""A burst of replies during a fan-out, on PostgreSQL: the present code against the release."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import one_burst
from benchmarks.postgresql import PostgreSQL, find_program
from benchmarks.rows import Row

_RELEASE = "eeb16ab"
_PRESENT = Path(__file__).parents[1]
_ROUNDS, _TARGET = 3, 3
_MEASURE = f"{one_burst.REPLIES:,} replies, {one_burst.AT_ONCE} at a time, on PostgreSQL: rate ÷ the release's"


@dataclass(frozen=True)
class _Run:
    rate: float
    lost: int


def burst() -> Iterator[Row]:
    if missing := _missing():
        yield Row(_MEASURE, f"skipped: {missing}", f"at least {_TARGET}")
        return
    with tempfile.TemporaryDirectory(prefix="callout-release-") as folder, PostgreSQL(durable=True) as server:
        shutil.unpack_archive(_archive(Path(folder)), folder)
        # In turn, so that a slow spell of the machine falls on both.
        rounds = [(_run(Path(folder), server), _run(_PRESENT, server)) for _ in range(_ROUNDS)]
    before, now = (max(run.rate for run in runs) for runs in zip(*rounds, strict=True))
    result = f"{now / before:.2f} (best of {_ROUNDS}: {now:.0f} and {before:.0f} a second)"
    yield Row(_MEASURE, result, f"at least {_TARGET}", now / before >= _TARGET)
    lost = sum(present.lost for _, present in rounds)
    yield Row("The same: lost", str(lost), "0", lost == 0)


def _missing() -> str:
    if not (find_program("initdb") and find_program("postgres")):
        return "PostgreSQL's server programs are not installed"
    if not shutil.which("git"):
        return "git is not installed"
    found = subprocess.run(["git", "cat-file", "-e", _RELEASE], cwd=_PRESENT, capture_output=True)
    return f"this copy of Callout does not have commit {_RELEASE}" if found.returncode else ""


def _archive(folder: Path) -> Path:
    subprocess.run(["git", "archive", "--output", folder / "release.zip", _RELEASE], cwd=_PRESENT, check=True)
    return folder / "release.zip"


def _run(code: Path, server: PostgreSQL) -> _Run:
    # -P keeps the script's own folder off the path, so that every import comes from `code`.
    command = [sys.executable, "-P", one_burst.__file__, server.new_database()]
    printed = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(code)}, stdout=subprocess.PIPE, check=True)
    return _Run(**json.loads(printed.stdout.splitlines()[-1]))
