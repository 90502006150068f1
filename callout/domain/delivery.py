"""How news from the carrier moves an attempt on. It never moves one back."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from callout.domain.attempts import (
    NEEDS_FIXING,
    OPEN,
    PASSING,
    CarrierResult,
    Cause,
    Channel,
    State,
    is_later,
)

MOST_TRIES = 8
FIRST_STATUS_CHECK = timedelta(seconds=20)
# Time for a callback to arrive, and for Twilio to list the send, before we search for it.
SEARCH_AFTER = timedelta(seconds=3)
_NOBODY_SPOKE = (Cause.NO_ANSWER, Cause.BUSY)


class Stored(NamedTuple):
    """The columns of an attempt that these rules read."""

    channel: Channel
    state: State
    status: str
    sid: str | None
    cause: Cause | None
    tries: int
    withdrawn: bool
    keyed: bool
    picked_up_at: datetime | None


def backoff(tries: int) -> timedelta:
    return timedelta(seconds=min(2 ** max(tries - 1, 0), 8))


def advance(attempt: Stored, report: CarrierResult, now: datetime, *, lane_held: bool) -> dict[str, Any]:
    """The columns that change. Empty when the news is stale."""
    if report.sid is None:
        return _not_accepted(attempt, report, now, lane_held) if attempt.state is State.SENDING else {}
    # A send that we gave up on may prove to have gone after all.
    if attempt.sid and attempt.state not in OPEN:
        return {}
    change: dict[str, Any] = {}
    if attempt.sid is None:
        change = {"state": State.SENT, "sid": report.sid, "sent_at": now, "cause": None, "error_code": None}
        ringing_unwanted = attempt.withdrawn and attempt.channel is Channel.VOICE
        change |= {"finished_at": None, "due_at": now if ringing_unwanted else now + FIRST_STATUS_CHECK}
    if report.status in ("in-progress", "completed") and attempt.picked_up_at is None:
        change["picked_up_at"] = now
    if report.final:
        return change | _ended(attempt, report, now)
    return change | ({"status": report.status} if is_later(report.status, attempt.status) else {})


def _ended(attempt: Stored, report: CarrierResult, now: datetime) -> dict[str, Any]:
    cause = report.cause
    if report.status == "canceled" and attempt.withdrawn:
        state, cause = State.CANCELED, None
    elif report.status == "completed":
        # Something picked up. A key press or a voicemail verdict may already have said what.
        machine = report.by_machine or attempt.cause is Cause.VOICEMAIL
        state, cause = State.DONE, None if attempt.keyed else Cause.VOICEMAIL if machine else Cause.NO_KEY
    else:
        state = State.DONE if cause is None or cause in _NOBODY_SPOKE else State.FAILED
    ended = {"state": state, "status": report.status, "cause": cause, "error_code": report.code}
    return ended | {"finished_at": now, "due_at": None}


def _not_accepted(attempt: Stored, report: CarrierResult, now: datetime, lane_held: bool) -> dict[str, Any]:
    why = {"cause": report.cause, "error_code": report.code}
    if report.cause is Cause.UNKNOWN:
        return why | {"state": State.UNKNOWN, "due_at": now + max(SEARCH_AFTER, backoff(attempt.tries))}
    if report.cause in NEEDS_FIXING or report.cause in PASSING:
        return why | retry(attempt, now + backoff(attempt.tries), now, lane_held=lane_held)
    return why | {"state": State.FAILED, "due_at": None, "finished_at": now}


def retry(attempt: Stored, at: datetime, now: datetime, *, lane_held: bool) -> dict[str, Any]:
    """An attempt waits out any outage of its lane. It is given up only if it alone keeps failing."""
    if attempt.withdrawn:
        return {"state": State.CANCELED, "due_at": None, "finished_at": now}
    if attempt.tries >= MOST_TRIES and not lane_held:
        return {"state": State.FAILED, "due_at": None, "finished_at": now}
    return {"state": State.WAITING, "due_at": at}
