"""Rows of the outbox."""

from dataclasses import dataclass
from datetime import datetime

from callout.domain.attempts import Channel, State
from callout.domain.causes import Cause
from callout.domain.purposes import Purpose


@dataclass(frozen=True, slots=True)
class QueuedRow:
    id: int
    units: int


@dataclass(frozen=True, slots=True)
class ClaimedRow:
    """What a sender needs."""

    id: int
    channel: Channel
    number: str
    extension: str | None
    body: str
    tries: int
    keys_to: str
    account: int
    order_id: int | None
    # Of its device, if that is still enrolled.
    address: str | None


@dataclass(frozen=True, slots=True)
class AttemptRow:
    id: int
    incident_id: int | None
    response_id: int | None
    recipient_id: int | None
    purpose: Purpose
    channel: Channel
    number: str
    extension: str | None
    account: int
    body: str
    keys_to: str
    run: int
    state: State
    withdrawn: bool
    tries: int
    created_at: datetime
    started_at: datetime | None
    sent_at: datetime | None
    picked_up_at: datetime | None
    keyed: bool
    words_fetched: bool
    sid: str | None
    status: str
    cause: Cause | None
