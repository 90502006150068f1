"""Why an attempt can come to nothing: whom each cause affects, for how long, and how to say it."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from enum import Enum, StrEnum, auto
from zoneinfo import ZoneInfo


class Cause(StrEnum):
    INVALID_NUMBER = "invalid_number"
    LANDLINE = "landline"
    OPTED_OUT = "opted_out"
    WRONG_NUMBER = "wrong_number"
    BLOCKED = "blocked"
    BAD_ADDRESS = "bad_address"
    PHONE_OFF = "phone_off"
    NO_ROUTE = "no_route"
    HELD_BACK = "held_back"
    EXPIRED = "expired"
    FAILED = "failed"
    NO_ANSWER = "no_answer"
    BUSY = "busy"
    VOICEMAIL = "voicemail"
    NO_KEY = "no_key"
    NO_WORDS = "no_words"
    RESTORED = "restored"
    LAPSED = "lapsed"
    FAULT = "fault"
    NOT_PERMITTED = "not_permitted"
    NOT_PROVISIONED = "not_provisioned"
    DAILY_CAP = "daily_cap"
    FILTERED = "filtered"
    CALLER_ID = "caller_id"
    CONGESTED = "congested"
    SENDER = "sender"
    SERVICE = "service"
    UNREGISTERED = "unregistered"
    SUSPENDED = "suspended"
    DISABLED = "disabled"
    BAD_REQUEST = "bad_request"
    TEXT_LIMIT = "text_limit"
    MAIL_REFUSED = "mail_refused"
    FAILING = "failing"
    THROTTLED = "throttled"
    UNKNOWN = "unknown"
    MAIL_AWAY = "mail_away"
    CREDENTIALS = "credentials"
    NO_FUNDS = "no_funds"
    UNREACHABLE = "unreachable"
    DEVICE_GONE = "device_gone"
    PUSH_AWAY = "push_away"
    PUSHOVER_AWAY = "pushover_away"
    PUSHOVER_UNSURE = "pushover_unsure"
    PUSHOVER_REFUSED = "pushover_refused"


class Scope(Enum):
    NUMBER = auto()
    # Some numbers and not others, such as those of one carrier. It raises an alarm, and the lane stays open.
    NETWORK = auto()
    LANE = auto()
    ACCOUNT = auto()


class Lasts(Enum):
    # The same attempt is made again.
    SECONDS = auto()
    # The ladder moves on, and tries that number again in its next round.
    A_ROUND = auto()
    A_DAY = auto()
    UNTIL_FIXED = auto()


@dataclass(frozen=True, slots=True)
class Extent:
    scope: Scope
    lasts: Lasts


_WORDS = {
    Extent(Scope.NUMBER, Lasts.UNTIL_FIXED): {
        Cause.INVALID_NUMBER: "not a working number",
        Cause.LANDLINE: "does not take texts",
        Cause.OPTED_OUT: "opted out of texts",
        Cause.WRONG_NUMBER: "whoever has it said that it is a wrong number",
        Cause.BLOCKED: "blocked by the phone or its carrier",
        Cause.BAD_ADDRESS: "the mail server refused the address",
        Cause.DEVICE_GONE: "the phone is no longer enrolled",
    },
    Extent(Scope.NUMBER, Lasts.A_ROUND): {
        Cause.PHONE_OFF: "phone off or out of coverage",
        Cause.NO_ROUTE: "the network could not reach it, perhaps through an outage",
        Cause.HELD_BACK: "held back by Twilio for now",
        Cause.EXPIRED: "expired before the carrier sent it",
        Cause.FAILED: "did not go through",
        Cause.NO_ANSWER: "no answer",
        Cause.BUSY: "busy",
        Cause.VOICEMAIL: "went to voicemail",
        Cause.NO_KEY: "picked up, but no key was pressed",
        Cause.NO_WORDS: "picked up, but the message may not have played",
        Cause.RESTORED: "outcome lost when a backup was restored",
        Cause.LAPSED: "it waited too long to still be true",
        Cause.FAULT: "Callout failed on its record",
    },
    Extent(Scope.NETWORK, Lasts.UNTIL_FIXED): {
        Cause.NOT_PERMITTED: "the Twilio account may not contact this number",
        Cause.NOT_PROVISIONED: "the agency's number is not set up on that carrier",
    },
    Extent(Scope.NETWORK, Lasts.A_DAY): {Cause.DAILY_CAP: "the carrier's daily limit was reached"},
    Extent(Scope.NETWORK, Lasts.A_ROUND): {
        Cause.FILTERED: "blocked by the carrier as spam",
        Cause.CALLER_ID: "the carrier blocked the agency's caller ID",
        Cause.CONGESTED: "the carrier's network was congested",
    },
    Extent(Scope.LANE, Lasts.UNTIL_FIXED): {
        Cause.SENDER: "Twilio refused the agency's number",
        Cause.SERVICE: "Twilio refused the messaging service",
        Cause.UNREGISTERED: "the agency's number is not registered for texting",
        Cause.SUSPENDED: "the agency's texting campaign is suspended",
        Cause.DISABLED: "switched off for the Twilio account",
        Cause.BAD_REQUEST: "Twilio refused one of Callout's settings",
        Cause.MAIL_REFUSED: "the mail server refused Callout",
        Cause.PUSHOVER_REFUSED: "Pushover refused the agency's token, or its allowance is used up",
    },
    Extent(Scope.LANE, Lasts.A_DAY): {Cause.TEXT_LIMIT: "the Twilio account's daily limit was reached"},
    # No attempt has this cause. It is what a run of failures shows of a lane.
    Extent(Scope.LANE, Lasts.A_ROUND): {Cause.FAILING: "one after another failed"},
    Extent(Scope.LANE, Lasts.SECONDS): {
        Cause.THROTTLED: "Twilio was too busy",
        Cause.UNKNOWN: "Twilio did not confirm it",
        Cause.MAIL_AWAY: "the mail server could not be reached",
        Cause.PUSH_AWAY: "the push service could not be reached",
        Cause.PUSHOVER_UNSURE: "Pushover did not confirm it",
        Cause.PUSHOVER_AWAY: "Pushover could not be reached",
    },
    Extent(Scope.ACCOUNT, Lasts.UNTIL_FIXED): {
        Cause.CREDENTIALS: "Twilio refused the account",
        Cause.NO_FUNDS: "the Twilio account is suspended",
    },
    Extent(Scope.ACCOUNT, Lasts.SECONDS): {Cause.UNREACHABLE: "Twilio could not be reached"},
}
PLAIN_CAUSE = {cause: words for causes in _WORDS.values() for cause, words in causes.items()}
EXTENT = {cause: extent for extent, causes in _WORDS.items() for cause in causes}


def _those(scopes: set[Scope], lasting: set[Lasts]) -> frozenset[Cause]:
    return frozenset(cause for cause, each in EXTENT.items() if each.scope in scopes and each.lasts in lasting)


# Trying that number again the same way is pointless.
PERMANENT = _those({Scope.NUMBER, Scope.NETWORK}, {Lasts.UNTIL_FIXED})
PARTIAL = _those({Scope.NETWORK}, set(Lasts))
# Every attempt in the lane will fail for hours, or until someone fixes it.
NEEDS_FIXING = _those({Scope.LANE, Scope.ACCOUNT}, {Lasts.A_DAY, Lasts.UNTIL_FIXED})
ACCOUNT_WIDE = _those({Scope.ACCOUNT}, {Lasts.UNTIL_FIXED})
PASSING = _those(set(Scope), {Lasts.SECONDS})
# The service may have the request.
IN_DOUBT = frozenset({Cause.UNKNOWN, Cause.PUSHOVER_UNSURE})


def cap_lifts_at(seen_at: datetime) -> datetime:
    """T-Mobile's daily limit starts afresh at midnight, Pacific time."""
    pacific = ZoneInfo("America/Los_Angeles")
    return datetime.combine(seen_at.astimezone(pacific).date() + timedelta(days=1), time(), pacific).astimezone(UTC)
