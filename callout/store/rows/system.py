"""Rows in which Callout keeps track of its own health."""

from dataclasses import dataclass
from datetime import datetime

from callout.domain.attempts import Cause, Channel
from callout.domain.lane_health import Trouble


@dataclass(frozen=True, slots=True)
class LeaseRow:
    name: str
    holder: str
    until: datetime
    broker_down: bool


@dataclass(frozen=True, slots=True)
class LaneRow(Trouble):
    channel: Channel


@dataclass(frozen=True, slots=True)
class AlarmRow:
    cause: Cause
    channel: Channel
    raised_at: datetime
    cleared_at: datetime | None


@dataclass(frozen=True, slots=True)
class LineTestRow:
    id: int
    number: str
    watched: bool
    started_at: datetime
    called_back: bool
    finished_at: datetime | None
    problem: str
