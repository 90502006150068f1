"""An attempt is one text, call, e-mail or push. These are its states, and what a carrier can say of it."""

from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

from callout.domain.causes import PLAIN_CAUSE, Cause


class Channel(StrEnum):
    SMS = "sms"
    VOICE = "voice"
    EMAIL = "email"
    PUSH = "push"
    PUSHOVER = "pushover"


@dataclass(frozen=True, slots=True)
class ChannelTraits:
    noun: str
    # Its outcome in words, once it has been accepted and once it is over.
    sent: str
    done: str
    # It goes through a Twilio account, which later reports what became of it.
    by_phone: bool = False
    # It goes to a device that the officer enrolled, beside the ladder. It never stands in for a text or a call.
    to_device: bool = False
    # It goes on sounding after it is accepted, so must be stopped when it is withdrawn.
    rings: bool = False


CHANNELS = {
    Channel.SMS: ChannelTraits("text", "sent", "delivered", by_phone=True),
    Channel.VOICE: ChannelTraits("call", "calling", "answered", by_phone=True, rings=True),
    Channel.EMAIL: ChannelTraits("e-mail", "handed to the mail server", "handed to the mail server"),
    Channel.PUSH: ChannelTraits("push", "sent to the app", "sent to the app", to_device=True),
    Channel.PUSHOVER: ChannelTraits("Pushover alert", "sounding", "sent to Pushover", to_device=True, rings=True),
}
BY_PHONE = tuple(channel for channel, traits in CHANNELS.items() if traits.by_phone)
TO_DEVICE = tuple(channel for channel, traits in CHANNELS.items() if traits.to_device)
RINGING = tuple(channel for channel, traits in CHANNELS.items() if traits.rings)
NOUNS = {channel: traits.noun for channel, traits in CHANNELS.items()}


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
    # The provider had to ask Callout for the call's words.
    fetches_words: bool = False
    # The least time that the service wants before the same request is made again.
    retry_after: timedelta = timedelta(0)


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
    return CHANNELS[channel].done if state is State.DONE else CHANNELS[channel].sent
