"""An attempt is one text, call or e-mail. These are its states, and why one can come to nothing."""

from dataclasses import dataclass
from enum import StrEnum


class Channel(StrEnum):
    SMS = "sms"
    VOICE = "voice"
    EMAIL = "email"


BY_PHONE = (Channel.SMS, Channel.VOICE)
NOUNS = {Channel.SMS: "text", Channel.VOICE: "call", Channel.EMAIL: "e-mail"}


class State(StrEnum):
    WAITING = "waiting"
    RELEASED = "released"
    SENDING = "sending"
    UNKNOWN = "unknown"
    SENT = "sent"
    DONE = "done"
    FAILED = "failed"
    CANCELED = "canceled"


QUEUED = (State.WAITING, State.RELEASED)
UNSENT = (*QUEUED, State.SENDING, State.UNKNOWN)
OPEN = (*UNSENT, State.SENT)


class Cause(StrEnum):
    # The number itself: trying it again the same way is pointless.
    INVALID_NUMBER = "invalid_number"
    LANDLINE = "landline"
    OPTED_OUT = "opted_out"
    BLOCKED = "blocked"
    NOT_PERMITTED = "not_permitted"
    BAD_ADDRESS = "bad_address"
    # This one attempt.
    PHONE_OFF = "phone_off"
    FILTERED = "filtered"
    EXPIRED = "expired"
    FAILED = "failed"
    NO_ANSWER = "no_answer"
    BUSY = "busy"
    VOICEMAIL = "voicemail"
    NO_KEY = "no_key"
    RESTORED = "restored"
    LAPSED = "lapsed"
    FAULT = "fault"
    # The account or the sender: every attempt will fail until someone fixes it.
    CREDENTIALS = "credentials"
    NO_FUNDS = "no_funds"
    SENDER = "sender"
    UNREGISTERED = "unregistered"
    DAILY_CAP = "daily_cap"
    MAIL_REFUSED = "mail_refused"
    # Twilio, the mail server or the way to them, for now.
    THROTTLED = "throttled"
    UNREACHABLE = "unreachable"
    UNKNOWN = "unknown"
    MAIL_AWAY = "mail_away"


PERMANENT = frozenset({Cause.INVALID_NUMBER, Cause.LANDLINE, Cause.OPTED_OUT, Cause.BLOCKED, Cause.NOT_PERMITTED})
NEEDS_FIXING = frozenset(
    {Cause.CREDENTIALS, Cause.NO_FUNDS, Cause.SENDER, Cause.UNREGISTERED, Cause.DAILY_CAP, Cause.MAIL_REFUSED}
)
PASSING = frozenset({Cause.THROTTLED, Cause.UNREACHABLE, Cause.UNKNOWN, Cause.MAIL_AWAY})

PLAIN_CAUSE = {
    Cause.INVALID_NUMBER: "not a working number",
    Cause.LANDLINE: "does not take texts",
    Cause.OPTED_OUT: "opted out of texts",
    Cause.BLOCKED: "blocked by the phone or its carrier",
    Cause.NOT_PERMITTED: "the Twilio account may not contact this number",
    Cause.PHONE_OFF: "phone off or out of coverage",
    Cause.FILTERED: "blocked by the carrier as spam",
    Cause.EXPIRED: "expired before the carrier sent it",
    Cause.FAILED: "did not go through",
    Cause.NO_ANSWER: "no answer",
    Cause.BUSY: "busy",
    Cause.VOICEMAIL: "went to voicemail",
    Cause.NO_KEY: "picked up, but no key was pressed",
    Cause.CREDENTIALS: "Twilio refused the account",
    Cause.NO_FUNDS: "the Twilio account is suspended",
    Cause.SENDER: "Twilio refused the agency's number",
    Cause.UNREGISTERED: "the agency's number is not registered for texting",
    Cause.DAILY_CAP: "the carrier's daily limit was reached",
    Cause.THROTTLED: "Twilio was too busy",
    Cause.UNREACHABLE: "Twilio could not be reached",
    Cause.UNKNOWN: "Twilio did not confirm it",
    Cause.BAD_ADDRESS: "the mail server refused the address",
    Cause.MAIL_REFUSED: "the mail server refused Callout",
    Cause.MAIL_AWAY: "the mail server could not be reached",
    Cause.RESTORED: "outcome lost when a backup was restored",
    Cause.LAPSED: "it waited too long to still be true",
    Cause.FAULT: "Callout failed on its record",
}

_STATUS_ORDER = {"accepted": 1, "scheduled": 1, "queued": 2, "initiated": 3, "sending": 3, "ringing": 4}
_STATUS_ORDER |= {"sent": 5, "in-progress": 5}


@dataclass(frozen=True, slots=True)
class CarrierResult:
    """What the carrier says of an attempt. Without a `sid`, it was refused, or we cannot tell."""

    sid: str | None = None
    status: str = ""
    final: bool = False
    cause: Cause | None = None
    code: int | None = None
    by_machine: bool = False


def is_later(status: str, than: str | None) -> bool:
    """Of two statuses that are not final. Callbacks come in any order, so only a later one is believed."""
    return _STATUS_ORDER.get(status, 0) > _STATUS_ORDER.get(than or "", 0)


def plain_outcome(channel: Channel, state: State, cause: Cause | None) -> str:
    if state is State.CANCELED:
        return "canceled"
    if state in UNSENT:
        return f"not sent yet: {PLAIN_CAUSE[cause]}" if cause else "not sent yet"
    if cause:
        return PLAIN_CAUSE[cause]
    if channel is Channel.EMAIL:
        return "handed to the mail server"
    if channel is Channel.SMS:
        return "delivered" if state is State.DONE else "sent"
    return "answered" if state is State.DONE else "calling"
