"""Rows of incidents, orders, tours and replies."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from callout.domain.orders import OrderKind
from callout.domain.replies.meaning import Meaning


@dataclass(frozen=True, slots=True)
class IncidentRow:
    id: int
    name: str
    drill: bool
    opened_at: datetime
    closed_at: datetime | None


@dataclass(frozen=True, slots=True)
class OrderRow:
    id: int
    incident_id: int
    kind: OrderKind
    description: str
    authorized_by: str
    entered_by: str
    spoken: bool
    standing: str
    created_at: datetime
    fingerprint: str
    request: dict[str, Any]
    covered: int
    needed: int | None


@dataclass(frozen=True, slots=True)
class ReplyRow:
    id: int
    number: str
    body: str
    sent_at: datetime
    meaning: Meaning


@dataclass(frozen=True, slots=True)
class TourRow:
    id: int
    response_id: int
    person_id: int
    started_at: datetime
    ended_at: datetime | None
    assignment: str
    held_over: bool
    at_work_since: datetime | None
