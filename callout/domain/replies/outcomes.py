"""What can come of a reply: it changes something, it is flagged for a commander, or it is ignored for a reason."""

from enum import Enum, StrEnum, auto


class Verdict(Enum):
    COMING = auto()
    STANDING_BY = auto()
    UNABLE = auto()
    UNABLE_NEXT_TOUR = auto()
    NOT_NEEDED = auto()
    STOOD_DOWN = auto()
    ACKNOWLEDGE = auto()
    STILL_ON_DUTY = auto()
    CHECK_IN = auto()
    CHECK_OUT = auto()
    HELD_OVER = auto()
    # They were told to hold over, and are being sent the recall instead.
    RECALLED_INSTEAD = auto()


class Flag(StrEnum):
    UNCLEAR = "unclear"
    OPTED_OUT = "opted_out"
    ONLY_READ = "only_read"
    NOT_PLAIN = "not_plain"
    DOES_NOT_FIT = "does_not_fit"
    FAR_ESTIMATE = "far_estimate"
    ORDER_MISSED = "order_missed"
    ARRIVED_LATE = "arrived_late"
    NOT_CHECKED_IN = "not_checked_in"
    ONLY_ON_STANDBY = "only_on_standby"
    FORGOTTEN_TOUR = "forgotten_tour"
    TOUR_CLASH = "tour_clash"
    MAY_BE_OFF = "may_be_off"
    OFF_AFTER_SHIFT = "off_after_shift"
    INACTIVE = "inactive"
    WHICH = "which"
    NOT_AN_APPROVAL = "not_an_approval"
    AFTER_ROLL_CALL = "after_roll_call"
    AFTER_ALERT = "after_alert"
    AFTER_MESSAGE = "after_message"
    AFTER_WELFARE_CHECK = "after_welfare_check"
    AFTER_LOST_ORDER = "after_lost_order"
    AFTER_CLOSE = "after_close"
    NOTHING_OPEN = "nothing_open"
    STRANGER = "stranger"
    FAULT = "fault"
    DANGER = "danger"
    WRONG_NUMBER = "wrong_number"
    WHOSE_NUMBER = "whose_number"
    FROM_WRONG_NUMBER = "from_wrong_number"
    PICTURE = "picture"
    QUESTION = "question"
    CONVERSATION = "conversation"


# A later answer settles none of these. Of several flags on one text, the first of them here is shown.
LASTING = (Flag.DANGER, Flag.WRONG_NUMBER, Flag.WHOSE_NUMBER, Flag.PICTURE, Flag.CONVERSATION, Flag.QUESTION)
# It read as an answer, but followed another text of ours, and was not recorded.
ABOUT_OTHER_THINGS = (
    Flag.NOT_AN_APPROVAL,
    Flag.AFTER_ROLL_CALL,
    Flag.AFTER_ALERT,
    Flag.AFTER_MESSAGE,
    Flag.AFTER_WELFARE_CHECK,
    Flag.AFTER_LOST_ORDER,
)


PLAIN_FLAG = {
    Flag.UNCLEAR: "The reply was not understood.",
    Flag.OPTED_OUT: "Opted out of texts, and may have meant something else by it.",
    Flag.ONLY_READ: "Read the order, but did not say yes or no.",
    Flag.NOT_PLAIN: "Not a plain yes or no, and it may not be about the order.",
    Flag.DOES_NOT_FIT: "The reply does not fit where this person stands.",
    Flag.FAR_ESTIMATE: "The arrival time is far from the reporting time.",
    Flag.ORDER_MISSED: "The latest order had not reached them, so this may be about something else. It was sent again.",
    Flag.ARRIVED_LATE: "This arrived late, after a newer answer.",
    Flag.NOT_CHECKED_IN: "Said out, but had not checked in.",
    Flag.ONLY_ON_STANDBY: "Said here, but is only on standby.",
    Flag.FORGOTTEN_TOUR: "Said out, with a tour open for more than a day. Enter its real end. This may also be a no.",
    Flag.TOUR_CLASH: "This does not fit their other tours.",
    Flag.MAY_BE_OFF: "Told to hold over, but answers like someone who is coming in. They may not be on shift.",
    Flag.OFF_AFTER_SHIFT: "Said off after their shift's end. Check them out, or void the tour if they never worked.",
    Flag.AFTER_WELFARE_CHECK: "Sent after a welfare check, so it may be about that and not about their order.",
    Flag.INACTIVE: "This person is inactive on the roster.",
    Flag.WHICH: "Could be for more than one person or incident. Asked which.",
    Flag.NOT_AN_APPROVAL: "Sent after a request to approve an order, which a text cannot do.",
    Flag.AFTER_ROLL_CALL: "Sent after a roll call, so it may be about that and not about their order.",
    Flag.AFTER_ALERT: "Sent after an alert about someone else, so it may be about that and not about their order.",
    Flag.AFTER_MESSAGE: "Sent after command's text on a closed incident, so it may not be about their order.",
    Flag.AFTER_LOST_ORDER: "Sent after an order that was lost in a takeover, so not recorded. Give that order again.",
    Flag.AFTER_CLOSE: "Sent after the incident was closed. If they came in, enter their tour under its Hours.",
    Flag.NOTHING_OPEN: "No call-out was open for this person.",
    Flag.STRANGER: "The number is not on the roster.",
    Flag.FAULT: "Callout failed to read this reply.",
    Flag.DANGER: "They, or someone with them, may be hurt or in danger. Call them.",
    Flag.WRONG_NUMBER: "Whoever has this phone says it is a wrong number. It is no longer used. Correct the roster.",
    Flag.WHOSE_NUMBER: "Says that a number is wrong, which may be this one or another. It is still in use. Call them.",
    Flag.FROM_WRONG_NUMBER: "The number is marked as wrong, so this does not count.",
    Flag.PICTURE: "Sent a picture or other attachment, which Callout does not show. It is in the carrier's log.",
    Flag.QUESTION: "Asked a question beside their answer.",
    Flag.CONVERSATION: "A reply to command's text.",
}


class Ignored(StrEnum):
    AUTOMATIC = "automatic"
    NOD = "nod"
    OVERTAKEN = "overtaken"
    EARLIER_ORDER = "earlier_order"
    TOUR_OVER = "tour_over"


PLAIN_IGNORED = {
    Ignored.AUTOMATIC: "an automatic reply, or a keyword for the carrier",
    Ignored.NOD: "a nod that answers nothing",
    Ignored.OVERTAKEN: "older than their latest answer",
    Ignored.EARLIER_ORDER: "it answers an earlier order, and the newer one asks again",
    Ignored.TOUR_OVER: "a no after their tour had ended",
}


def with_pictures(body: str, pictures: int) -> str:
    """A text as it is shown."""
    return f"[{'Picture' if pictures == 1 else f'{pictures} pictures'}] {body}".strip() if pictures else body
