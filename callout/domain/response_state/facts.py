"""What is known of one person on one incident. The order, the answer, contact, duty and the ending are kept apart."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, StrEnum

from callout.domain.orders import Notice, OrderInForce


class Progress(StrEnum):
    """How far one order has come with one person."""

    RESERVE = "reserve"
    CALLING = "calling"
    ANSWERED = "answered"
    UNREACHED = "unreached"
    SUPERSEDED = "superseded"


# A person has at most one order in these states on an incident: the one in force for them.
IN_FORCE = (Progress.CALLING, Progress.ANSWERED, Progress.UNREACHED)


class Reach(IntEnum):
    """The furthest that any attempt at an order got."""

    NOTHING = 0
    # The phone rang, or a send's outcome is unknown.
    POSSIBLY = 1
    # The carrier took a text or an e-mail, and has not said that it failed.
    SENT = 2
    # A text was delivered, or a call was picked up.
    DELIVERED = 3


class Ending(StrEnum):
    """Why a person is not wanted, or no longer wanted."""

    NOT_NEEDED = "not_needed"
    STOOD_DOWN = "stood_down"
    TOUR_OVER = "tour_over"
    ON_LEAVE = "on_leave"
    INACTIVE = "inactive"
    LOST_IN_RESTORE = "lost_in_restore"
    CLOSED = "closed"


class Miss(StrEnum):
    """Why Callout gave up getting an order to a person."""

    LADDER_ENDED = "ladder_ended"
    INACTIVE = "inactive"
    RESTORE = "restore"
    FAULT = "fault"
    CLOSED = "closed"


@dataclass(frozen=True)
class Recipient:
    """One order as it applies to one person. An `id` or `notice_id` of 0 has not been stored yet."""

    order_id: int
    # The recall or standby that asks for their answer. An update or a stand-down keeps the one that it follows.
    question_id: int
    notice: Notice
    # Whether that recall or standby has a `needed`.
    has_head_count: bool
    tier: int
    supervises: bool
    progress: Progress = Progress.RESERVE
    # When they are due, as a moment: "now" is when it was said. Format 0002 kept none for a reserve.
    report_at: datetime | None = None
    # One text, or calls if no text gets through, and no answer is awaited.
    inform_only: bool = False
    # They checked in for this order.
    arrived: bool = False
    # Counts the restarts of the ladder.
    run: int = 0
    # When the ladder first started. None if there was no need to contact them.
    called_at: datetime | None = None
    due_at: datetime | None = None
    alert_due_at: datetime | None = None
    reach: Reach = Reach.NOTHING
    notice_id: int = 0
    id: int = 0

    @property
    def asks(self) -> bool:
        """Whether it is a recall or a standby, and not word that they are no longer wanted."""
        return self.notice.footing is not OrderInForce.STOOD_DOWN

    @property
    def is_recall(self) -> bool:
        return self.notice.footing is OrderInForce.RECALL

    def is_due_by(self, moment: datetime) -> bool:
        return self.report_at is None or self.report_at <= moment


@dataclass(frozen=True)
class Answer:
    """A yes or no to the recall or standby `order_id`. `reply_id` is the text that holds their own words."""

    yes: bool
    order_id: int
    sent_at: datetime
    via: str
    eta: datetime | None = None
    needs_ride: bool = False
    reply_id: int | None = None
    # It was only an "ok", which would not have counted after a doubt or a no.
    is_nod: bool = False
    # The phone that it came from, if that was all that showed it to be theirs.
    number: str = ""


@dataclass(frozen=True)
class HoldOver:
    """A tour on their ordinary assignment. `number` is the phone whose word began it, if not a supervisor's."""

    shift_ends_at: datetime
    number: str = ""


@dataclass(frozen=True)
class ResponseState:
    # The order in force, and the head counts for which they wait their turn, oldest first.
    order: Recipient | None = None
    reserves: tuple[Recipient, ...] = ()

    answer: Answer | None = None
    # A reply has been flagged since their answer, so only a plain yes or no counts now.
    in_doubt: bool = False
    # The last that they did of any kind: an answer, an acknowledgment, a check-in or a check-out.
    answered_at: datetime | None = None
    answered_via: str = ""
    # The phone on whose word alone the order in force counts as having reached them.
    acknowledged_from: str = ""
    # Their own words beside their latest answer, and for a no, when they said that they could come instead.
    note: str = ""
    can_come_at: datetime | None = None

    # The ladder ran out before they answered.
    unreached: bool = False
    miss: Miss | None = None
    # They may have heard an order that no attempt at the one in force shows, and are not known to know that it is over.
    heard_order: bool = False

    # The start of their open tour, and whether command has released them from it.
    on_duty_since: datetime | None = None
    sent_home: bool = False
    hold_over: HoldOver | None = None

    ending: Ending | None = None
    # What came of each number after a miss, or how long their leave lasts.
    detail: str = ""

    # These two are the roster's and the incident's, and are read with the rest.
    inactive: bool = False
    closed: bool = False

    @property
    def on_duty(self) -> bool:
        return self.on_duty_since is not None

    @property
    def waiting(self) -> tuple[Recipient, ...]:
        """The reserves from which they can still be called. Someone who walked in has had their turn."""
        return tuple(each for each in self.reserves if not each.arrived)

    @property
    def standing_answer(self) -> Answer | None:
        """Their answer, if it is to the order in force or the one that it follows."""
        answer = self.answer
        return answer if answer and (self.order is None or answer.order_id == self.order.question_id) else None


NEVER_COVERED = ResponseState()
