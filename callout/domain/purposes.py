"""The kinds of message that Callout sends, and how each behaves."""

from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

from callout.domain.lanes import Stage


class Purpose(StrEnum):
    NOTICE = "notice"
    CONFIRMATION = "confirmation"
    CLARIFICATION = "clarification"
    ALERT = "alert"
    APPROVAL = "approval"
    LINK = "link"
    CHECK = "check"
    NEWS = "news"
    ROLL_CALL = "roll_call"
    TEST = "test"
    MESSAGE = "message"
    REMINDER = "reminder"
    INFORMATION = "information"
    WELFARE_CHECK = "welfare_check"
    # An officer's own test of their phone.
    OWN_TEST = "own_test"


@dataclass(frozen=True, slots=True)
class Traits:
    # Its place in the lane. An order's later attempts move back to `Stage.REPEAT`.
    stage: Stage
    # Whether the next text from that phone is likely to be about it.
    invites_reply: bool = False
    # Whether it puts a new question, which resets the limits on how often we answer that phone.
    asks_afresh: bool = False
    # Whether it is sent in answer to a text, and so counts against those limits.
    answers_a_text: bool = False
    # Whether the person's answer, or a new order for them, makes it pointless.
    ends_with_order: bool = False
    # Whether it is sent again after failing through a fault of the lane or the account.
    resent: bool = True
    # How long it may wait unsent. After an outage, an old "checked in" would only confuse.
    lapses_after: timedelta | None = timedelta(hours=1)


TRAITS = {
    Purpose.NOTICE: Traits(Stage.FIRST, invites_reply=True, asks_afresh=True, ends_with_order=True, lapses_after=None),
    Purpose.CONFIRMATION: Traits(Stage.CONFIRMATION, answers_a_text=True, ends_with_order=True),
    Purpose.CLARIFICATION: Traits(Stage.CONFIRMATION, invites_reply=True, answers_a_text=True, ends_with_order=True),
    Purpose.LINK: Traits(Stage.ALERT, answers_a_text=True),
    # A failed alert goes to the next supervisor in the chain instead.
    Purpose.ALERT: Traits(Stage.ALERT, invites_reply=True, resent=False),
    Purpose.NEWS: Traits(Stage.ALERT),
    Purpose.MESSAGE: Traits(Stage.ALERT, invites_reply=True, asks_afresh=True),
    Purpose.APPROVAL: Traits(Stage.APPROVAL, invites_reply=True),
    Purpose.ROLL_CALL: Traits(Stage.APPROVAL, invites_reply=True, asks_afresh=True),
    # Sent again, it could follow an order and take that order's answer.
    Purpose.CHECK: Traits(Stage.CHECK, invites_reply=True, asks_afresh=True, resent=False, lapses_after=None),
    Purpose.REMINDER: Traits(Stage.REPEAT, ends_with_order=True),
    Purpose.INFORMATION: Traits(Stage.INFORMATION, lapses_after=timedelta(hours=6)),
    Purpose.WELFARE_CHECK: Traits(Stage.INFORMATION, invites_reply=True, asks_afresh=True, lapses_after=None),
    Purpose.OWN_TEST: Traits(Stage.CHECK, resent=False, lapses_after=timedelta(minutes=2)),
    Purpose.TEST: Traits(Stage.APPROVAL, invites_reply=True, resent=False),
}
