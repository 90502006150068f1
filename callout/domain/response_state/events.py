"""Everything that can change where a person stands, and what a change gives."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto
from zoneinfo import ZoneInfo

from callout.domain.orders import Notice
from callout.domain.replies.meaning import Reading
from callout.domain.replies.outcomes import Flag, Ignored, Verdict
from callout.domain.response_state.facts import HoldOver, Miss, ResponseState


@dataclass(frozen=True)
class Called:
    """A recall or a standby covers them. `in_reserve` holds them back until their turn."""

    order_id: int
    notice: Notice
    has_head_count: bool
    in_reserve: bool
    tier: int
    supervises: bool


@dataclass(frozen=True)
class Updated:
    """`notice` is for the order in force, if there is one. `reserves` rewords each that they are waiting in."""

    order_id: int
    notice: Notice | None
    reserves: tuple[Notice, ...]
    tier: int
    # It gives a reporting time of its own, if only "now".
    sets_time: bool = False


@dataclass(frozen=True)
class StoodDown:
    order_id: int
    notice: Notice
    tier: int


@dataclass(frozen=True)
class SkippedOnLeave:
    detail: str


@dataclass(frozen=True)
class TurnCame:
    """The head count of this order is short, and they are next in its reserve."""

    order_id: int


@dataclass(frozen=True)
class Filled:
    """The head count of this order is full."""

    order_id: int


class Heard(Enum):
    """The newest order that had reached a person when they replied."""

    THE_ORDER = auto()
    # The recall or standby in force, but not its latest update.
    BEFORE_UPDATE = auto()
    # An earlier order. The one in force is still queued, or has arrived since.
    EARLIER_ORDER = auto()
    # An earlier order. The one in force was tried, and did not get through.
    ORDER_MISSED = auto()


@dataclass(frozen=True)
class Replied:
    """A text, a key, a tap, or a supervisor's entry of an answer. `at` is when it was given, not when it arrived."""

    reading: Reading
    at: datetime
    via: str
    zone: ZoneInfo
    heard: Heard = Heard.THE_ORDER
    heard_only_standby: bool = False
    # Whether the order was the last thing that we said to that phone, so that an "ok" is about it.
    follows_order: bool = True
    # Whether the head count of the order in force is full.
    filled: bool = False
    reply_id: int | None = None
    # Empty if something other than a phone showed who it was: a PIN, an e-mailed link, a supervisor.
    number: str = ""

    @property
    def is_their_own(self) -> bool:
        return self.via in ("text", "call", "link", "app")


@dataclass(frozen=True)
class Doubted:
    """A reply was understood, but could not be acted on."""

    flag: Flag


@dataclass(frozen=True)
class Retimed:
    """The carrier's record shows that a text was sent before it seemed. `heard` is as of the true time."""

    reply_id: int
    sent_at: datetime
    heard: Heard


@dataclass(frozen=True)
class CheckedIn:
    """With `ended_at`, a whole tour entered after the fact."""

    started_at: datetime
    via: str
    ended_at: datetime | None = None


@dataclass(frozen=True)
class CheckedOut:
    ended_at: datetime
    via: str


@dataclass(frozen=True)
class CheckOutUndone:
    """The wrong person was checked out, and their tour goes on. `sent_home` is whether command had released them."""

    started_at: datetime
    sent_home: bool
    hold_over: HoldOver | None = None


@dataclass(frozen=True)
class ToursCorrected:
    """A tour was voided or its times were changed. These describe the tours that they now have on the incident."""

    on_duty_since: datetime | None
    last_ended_at: datetime | None
    # What a voided check-in had cleared.
    eta: datetime | None = None
    needs_ride: bool = False
    in_doubt: bool = False


@dataclass(frozen=True)
class GaveUp:
    """`alert_at` is when to tell a supervisor."""

    miss: Miss
    detail: str
    alert_at: datetime | None = None


@dataclass(frozen=True)
class ReadTheOrder:
    """They rang the agency's number and were read their order, which no attempt of ours will show."""


@dataclass(frozen=True)
class TriedAgain:
    """A commander asked for it."""


@dataclass(frozen=True)
class GotNewNumber:
    """The roster gained a number for them."""


@dataclass(frozen=True)
class NumberWasWrong:
    """A stranger has one of their numbers."""

    number: str


@dataclass(frozen=True)
class Deactivated:
    """They were made inactive on the roster."""


@dataclass(frozen=True)
class Reactivated:
    """`last_order_id` is the incident's newest order, which they may have been left out of."""

    last_order_id: int


@dataclass(frozen=True)
class Closed:
    """The incident was closed."""


@dataclass(frozen=True)
class Restored:
    """A backup was restored, and all that was under way in it may be long over."""


Event = (
    (Called | Updated | StoodDown | SkippedOnLeave | TurnCame | Filled)
    | (Replied | Doubted | Retimed | CheckedIn | CheckedOut | CheckOutUndone | ToursCorrected)
    | (GaveUp | ReadTheOrder | TriedAgain | GotNewNumber | NumberWasWrong)
    | (Deactivated | Reactivated | Closed | Restored)
)


class Withdraw(Enum):
    """Which of a person's texts and calls that have not gone are now pointless."""

    NOTHING = auto()
    # Those that carry the order that was in force.
    THE_ORDER = auto()
    # Our answers to their earlier replies, too.
    EVERYTHING = auto()


class Release(Enum):
    """What becomes of a hold-over's tour when it is over before the shift is."""

    ENDED = auto()
    VOIDED = auto()


@dataclass(frozen=True)
class HistoryLine:
    kind: str
    detail: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """The new facts, and what must happen with them."""

    state: ResponseState
    # For a reply: what it did, why it needs attention, or why it was ignored.
    outcome: Verdict | Flag | Ignored | None = None
    withdraw: Withdraw = Withdraw.NOTHING
    # Replies flagged up to this moment no longer need attention.
    settles_until: datetime | None = None
    # Of the recipients that it ends, the ids of those whose place in a head count stays filled.
    places_kept: tuple[int, ...] = ()
    history: tuple[HistoryLine, ...] = ()
    # A commander's text that has not gone was written for how they stood before, and must not follow the news.
    withdraws_messages: bool = False
    release: Release | None = None
