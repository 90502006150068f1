"""How news from the carrier moves an attempt on. It never moves one back."""

from datetime import datetime, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple

from callout.domain.attempts import BY_PHONE, OPEN, RINGING, CarrierResult, Channel, State, is_later
from callout.domain.causes import ACCOUNT_WIDE, IN_DOUBT, NEEDS_FIXING, PASSING, Cause

MOST_TRIES = 8
# A call may have to wait for others to end.
_MOST_TRIES_FOR_A_LINE = 14
# A held lane is tested every 10 seconds, so this waits out an outage of an hour, and longer the more are waiting.
MOST_TRIES_IN_AN_OUTAGE = 360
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
    words_fetched: bool
    picked_up_at: datetime | None


class Lane(Enum):
    """As far as it matters to one attempt."""

    OPEN = auto()
    # Nothing has gone through, but only one number has been tried, so others are not held for it.
    DOWN = auto()
    HELD = auto()


def backoff(tries: int, lane: Lane = Lane.HELD) -> timedelta:
    """A held lane sets its own pace. In any other, an attempt that keeps failing is tried once a minute."""
    return timedelta(seconds=60 if tries >= MOST_TRIES and lane is not Lane.HELD else min(2 ** max(tries - 1, 0), 8))


def may_resend(channel: Channel, cause: Cause | None, tries: int) -> bool:
    """Whether an attempt has tries left, with no allowance for an outage."""
    wants_line = channel is Channel.VOICE and cause is Cause.THROTTLED
    return tries < (_MOST_TRIES_FOR_A_LINE if wants_line else MOST_TRIES)


def advance(attempt: Stored, report: CarrierResult, now: datetime, lane: Lane) -> dict[str, Any]:
    """The columns that change. Empty when the news is stale."""
    if report.sid is None:
        return _not_accepted(attempt, report, now, lane) if attempt.state is State.SENDING else {}
    # A send that we gave up on may prove to have gone after all.
    if attempt.sid and attempt.state not in OPEN:
        return {}
    change: dict[str, Any] = {}
    if attempt.sid is None:
        change = {"state": State.SENT, "sid": report.sid, "sent_at": now, "cause": None, "error_code": None}
        ringing_unwanted = attempt.withdrawn and attempt.channel in RINGING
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
    elif report.status == "completed" and _lacked_its_words(attempt, report):
        state, cause = State.FAILED, Cause.NO_WORDS
    elif report.status == "completed":
        # Something picked up. A key press or a voicemail verdict may already have said what.
        machine = report.by_machine or attempt.cause is Cause.VOICEMAIL
        state, cause = State.DONE, None if attempt.keyed else Cause.VOICEMAIL if machine else Cause.NO_KEY
    else:
        state = State.DONE if cause is None or cause in _NOBODY_SPOKE else State.FAILED
    ended = {"state": state, "status": report.status, "cause": cause, "error_code": report.code}
    return ended | {"finished_at": now, "due_at": None}


def _lacked_its_words(attempt: Stored, report: CarrierResult) -> bool:
    """It must not pass for a stand-down that was heard. A call that meets a machine is sent to fetch them afresh."""
    had_to_fetch = report.fetches_words or attempt.cause is Cause.VOICEMAIL
    return had_to_fetch and not (attempt.words_fetched or attempt.keyed)


def _not_accepted(attempt: Stored, report: CarrierResult, now: datetime, lane: Lane) -> dict[str, Any]:
    why = {"cause": report.cause, "error_code": report.code}
    if report.cause in IN_DOUBT:
        return why | {"state": State.UNKNOWN, "due_at": now + max(SEARCH_AFTER, backoff(attempt.tries, lane))}
    # In an open lane, a refusal that seems to be the lane's may be this number's alone, so its ladder moves on.
    is_the_lanes = lane is not Lane.OPEN or report.cause in ACCOUNT_WIDE or attempt.channel not in BY_PHONE
    # Pushover blocks a sender that repeats a request that it has refused.
    is_the_lanes &= report.cause is not Cause.PUSHOVER_REFUSED
    if report.cause in PASSING or (report.cause in NEEDS_FIXING and is_the_lanes):
        again = attempt._replace(cause=report.cause)
        return why | retry(again, now + max(backoff(attempt.tries, lane), report.retry_after), now, lane)
    return why | {"state": State.FAILED, "due_at": None, "finished_at": now}


def retry(attempt: Stored, at: datetime, now: datetime, lane: Lane) -> dict[str, Any]:
    """An attempt waits out an outage of its lane. If it alone fails, it is soon given up, and its ladder moves on."""
    if attempt.withdrawn:
        return {"state": State.CANCELED, "due_at": None, "finished_at": now}
    waits_it_out = lane is Lane.HELD and attempt.tries < MOST_TRIES_IN_AN_OUTAGE
    if waits_it_out or may_resend(attempt.channel, attempt.cause, attempt.tries):
        return {"state": State.WAITING, "due_at": at}
    return {"state": State.FAILED, "due_at": None, "finished_at": now}
