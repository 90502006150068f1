"""Faults that affect many people, in words for a commander, each with its remedy."""

from collections.abc import Collection

from callout.domain.attempts import BY_PHONE, Channel
from callout.domain.causes import ACCOUNT_WIDE, PLAIN_CAUSE, Cause

# Whichever lane sees one of these first raises the one alarm for both.
SHARED = ACCOUNT_WIDE | {Cause.UNREACHABLE}

_STOPPED, _UNDELIVERED = "{Lanes} are NOT going out", "Texts are NOT being delivered"
_PHONED = "Those people are being phoned instead."
_WORDS = {
    Cause.CREDENTIALS: (
        f"{_STOPPED}: Twilio refuses the account's credentials",
        "Check the account SID and auth token.",
    ),
    Cause.NO_FUNDS: (
        f"{_STOPPED}: the Twilio account is suspended or out of funds",
        "Add funds in the Twilio console.",
    ),
    Cause.SENDER: (
        f"{_STOPPED}: Twilio refuses the agency's number as the sender",
        "Check that the number belongs to this account and can send them.",
    ),
    Cause.SERVICE: (
        f"{_STOPPED}: Twilio refuses the messaging service",
        "Check the service's SID in the settings, and that the agency's number is in its pool.",
    ),
    Cause.UNREGISTERED: (
        f"{_UNDELIVERED}: the agency's number is not registered with the carriers",
        "Finish its A2P 10DLC or toll-free registration in the Twilio console.",
    ),
    Cause.SUSPENDED: (
        f"{_UNDELIVERED}: the agency's A2P 10DLC campaign is suspended",
        "Ask Twilio support to restore it.",
    ),
    Cause.DISABLED: (
        f"{_STOPPED}: Twilio has switched them off for this account",
        "Ask Twilio support to switch them on.",
    ),
    Cause.BAD_REQUEST: (
        f"{_STOPPED}: Twilio refuses one of Callout's settings",
        "Check the public URL, and run `callout doctor`.",
    ),
    Cause.TEXT_LIMIT: (
        f"{_STOPPED}: the Twilio account has reached its limit for 24 hours",
        "Ask Twilio support to raise it.",
    ),
    Cause.FAILING: (
        "{Lanes} are failing: several in a row, to different numbers, did not go through",
        "Look the error up in the Twilio console.",
    ),
    Cause.UNREACHABLE: (
        "{Lanes} are held up: Twilio cannot be reached or is not accepting requests",
        "Callout keeps trying. Check the internet link.",
    ),
    Cause.DAILY_CAP: (
        "Texts to T-Mobile phones are NOT being delivered: its daily limit is used up until midnight, Pacific time",
        f"{_PHONED} Other carriers are not affected.",
    ),
    Cause.FILTERED: (
        "Some texts are being blocked: a carrier is filtering them as spam",
        f"{_PHONED} Ask Twilio support to review the number.",
    ),
    Cause.NOT_PROVISIONED: (
        "Some texts are being refused: the agency's number is not set up on one carrier",
        f"{_PHONED} Ask Twilio support to finish its registration.",
    ),
    Cause.CONGESTED: ("Some texts are not getting through: a carrier's network is congested", _PHONED),
    Cause.CALLER_ID: (
        "Some calls are being blocked: a carrier distrusts the agency's caller ID",
        "Texts still go. Register the number with the Free Caller Registry, and turn on SHAKEN/STIR and CNAM.",
    ),
    Cause.NOT_PERMITTED: (
        "Some {lanes} are being refused: the Twilio account may not contact those numbers",
        "A trial account, a missing customer profile or region permissions can cause this.",
    ),
    Cause.MAIL_REFUSED: (
        "E-mail is NOT going out: the mail server refuses Callout's sign-in or sending address, or will not relay",
        "Check the SMTP settings, and whether the client secret has expired. The worker's log has the reason.",
    ),
    Cause.MAIL_AWAY: (
        "E-mail is held up: the mail server or its sign-in service cannot be reached, is slow or is not accepting mail",
        "Callout keeps trying.",
    ),
    Cause.PUSH_AWAY: (
        "Pushes to the officers' app are held up: the push services cannot be reached",
        "Callout keeps trying. Texts and calls do not wait for them.",
    ),
    Cause.PUSHOVER_AWAY: (
        "Pushover alerts are held up: Pushover cannot be reached",
        "Callout keeps trying. Texts and calls do not wait for them.",
    ),
    Cause.PUSHOVER_REFUSED: (
        "Pushover alerts are NOT going out: Pushover refuses the agency's token, or the month's allowance is used up",
        "Check CALLOUT_PUSHOVER_TOKEN and the account. Texts and calls do not wait for them.",
    ),
}


def alarm_words(
    cause: Cause,
    channel: Channel,
    code: int | None,
    account: int,
    down: Collection[Channel],
    on_second: Collection[Channel],
) -> str:
    """`down` holds the lanes that cannot send, and `on_second` those that use the second account."""
    fault, remedy = _WORDS[cause]
    same_account = [lane for lane in BY_PHONE if lane is channel or (lane in on_second) == account]
    hit = [lane for lane in same_account if cause in ACCOUNT_WIDE or (cause in SHARED and lane in down)] or [channel]
    said = [f"{fault.format(Lanes=_named(hit).capitalize(), lanes=_named(hit))}{_quoted(code)}."]
    said += ["This is the second account.", remedy] if account else [remedy]
    if channel in BY_PHONE and (channel in down or cause in ACCOUNT_WIDE):
        working = [lane for lane in BY_PHONE if lane not in down and lane not in hit]
        said.append(f"{_named(working).capitalize()} still go." if working else "Use the radio meanwhile.")
    return " ".join(said)


def alarm_for(cause: Cause) -> Cause:
    """The ways in which a service can be away for now share one alarm."""
    if cause is Cause.PUSHOVER_UNSURE:
        return Cause.PUSHOVER_AWAY
    return Cause.UNREACHABLE if cause in (Cause.THROTTLED, Cause.UNKNOWN) else cause


def failover_words(cause: Cause, code: int | None, moved: Collection[Channel], number: str, *, tested: bool) -> str:
    """With `tested`, only a test will show that the first account is fixed."""
    lanes, back = _named(moved), "Callout goes back to the first when it works again."
    if tested:
        back = f"{_WORDS[cause][1]} Callout goes back to the first once a test gets through it."
    return (
        f"The first Twilio account failed for {lanes}: {PLAIN_CAUSE[cause]}{_quoted(code)}. The second account has "
        f"taken over, so {lanes} come from {number}. {back}"
    )


def _named(lanes: Collection[Channel]) -> str:
    return " and ".join(name for lane, name in ((Channel.SMS, "texts"), (Channel.VOICE, "calls")) if lane in lanes)


def _quoted(code: int | None) -> str:
    return f" (error {code})" if code else ""
