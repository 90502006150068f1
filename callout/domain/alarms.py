"""Faults that affect everyone, in words for a commander, each with its remedy."""

from callout.domain.attempts import PLAIN_CAUSE, Cause, Channel

# These stop both lanes, so whichever lane sees them first raises the one alarm.
ACCOUNT_WIDE = frozenset({Cause.CREDENTIALS, Cause.NO_FUNDS})
# These may hit only some numbers, so the lane carries on.
PARTIAL = frozenset({Cause.FILTERED, Cause.NOT_PERMITTED})

_WORDS = {
    Cause.CREDENTIALS: "Texts and calls are NOT going out: Twilio refuses the account's credentials. "
    "Check the account SID and auth token, and use the radio meanwhile.",
    Cause.NO_FUNDS: "Texts and calls are NOT going out: the Twilio account is suspended or out of funds. "
    "Add funds in the Twilio console, and use the radio meanwhile.",
    Cause.SENDER: "{what} are NOT going out: Twilio refuses the agency's number as the sender. "
    "Check that the number belongs to this account and can send them.",
    Cause.UNREGISTERED: "Texts are NOT being delivered: the agency's number is not registered with the carriers. "
    "Finish its A2P 10DLC or toll-free registration in the Twilio console. People are being phoned instead.",
    Cause.DAILY_CAP: "Texts are NOT being delivered: the carrier's daily limit for this number is used up. "
    "People are being phoned instead.",
    Cause.FILTERED: "Some texts are being blocked: a carrier is filtering them as spam. Those people are being "
    "phoned instead. Ask Twilio support to review the number.",
    Cause.NOT_PERMITTED: "Some {what_lower} are being refused: the Twilio account may not contact those numbers. "
    "A trial account, a missing customer profile or region permissions can cause this.",
    Cause.UNREACHABLE: "Sending is held up: Twilio cannot be reached or is not accepting requests. "
    "Callout keeps trying. Check the internet link, and use the radio meanwhile.",
    Cause.MAIL_REFUSED: "E-mail is NOT going out: the mail server refuses Callout's sign-in or sending address. "
    "Check the SMTP settings.",
    Cause.MAIL_AWAY: "E-mail is held up: the mail server cannot be reached or is not accepting mail. "
    "Callout keeps trying.",
}


def alarm_words(cause: Cause, channel: Channel) -> str:
    what = "Texts" if channel is Channel.SMS else "Calls"
    return _WORDS[cause].format(what=what, what_lower=what.lower())


def alarm_for(cause: Cause) -> Cause:
    """The ways in which Twilio can be away for now share one alarm."""
    return Cause.UNREACHABLE if cause in (Cause.THROTTLED, Cause.UNKNOWN) else cause


def failover_words(cause: Cause, number: str) -> str:
    return (
        f"The first Twilio account failed: {PLAIN_CAUSE[cause]}. The second account has taken over, so texts and "
        f"calls come from {number}. Callout goes back to the first when it works again."
    )
