"""Runs the `callout` command inside the test's own process."""

import io
from dataclasses import dataclass

from services.cli.main import main


@dataclass
class Ran:
    code: int
    out: str
    err: str


def runner(capsys, monkeypatch):
    def run(*arguments, stdin=""):
        capsys.readouterr()
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin))
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as ended:
            return Ran(ended.code or 0, *capsys.readouterr())

    return run
