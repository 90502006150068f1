"""What one check found, and what to do about it."""

from enum import StrEnum

from pydantic import BaseModel


class Level(StrEnum):
    OK = "ok"
    # A call-out works, but less well or less surely than it could.
    WARNING = "warning"
    # A call-out would fail, or miss people.
    PROBLEM = "problem"


class Finding(BaseModel):
    check: str
    level: Level
    found: str
    remedy: str = ""


def ok(check: str, found: str) -> Finding:
    return Finding(check=check, level=Level.OK, found=found)


def warning(check: str, found: str, remedy: str) -> Finding:
    return Finding(check=check, level=Level.WARNING, found=found, remedy=remedy)


def problem(check: str, found: str, remedy: str) -> Finding:
    return Finding(check=check, level=Level.PROBLEM, found=found, remedy=remedy)
