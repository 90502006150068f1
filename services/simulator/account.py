"""The simulated Twilio account, and the ways in which it can be made to misbehave."""

import random
import uuid
from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto

NUMBER_SID = "PN" + "0" * 32


@dataclass(frozen=True)
class MessagingService:
    """`has_number` puts the account's number in it. `campaign` is its A2P 10DLC campaign's status, if it has one."""

    sid: str = "MG" + "0" * 32
    name: str = "Staff call-out"
    has_number: bool = True
    other_numbers: tuple[str, ...] = ()
    # Twilio's `use_inbound_webhook_on_number`.
    defers: bool = True
    inbound_url: str | None = None
    inbound_method: str = "POST"
    campaign: str | None = "VERIFIED"
    mock_campaign: bool = False


@dataclass
class Account:
    """A rate of 0 is unpaced. `sms_url` and `voice_url` are the number's webhooks.

    With a `signing_key` it is a SignalWire project, as that provider's own spec describes one.
    """

    number: str = "+18705550100"
    sid: str = "AC" + "0" * 32
    token: str = "simulator-token"
    sms_url: str = ""
    voice_url: str = ""
    sms_fallback_url: str = ""
    voice_fallback_url: str = ""
    signing_key: str = ""
    number_name: str = "Call-out line"
    webhook_method: str = "POST"
    can_text: bool = True
    can_call: bool = True
    status: str = "active"
    trial: bool = False
    balance: str = "500.00"
    # How far Twilio's clock is ahead of ours, in the Date header alone.
    clock_lead: float = 0
    segments_per_second: float = 0
    calls_per_second: float = 0
    max_concurrent_calls: int = 0
    latency: float = 0
    services: tuple[MessagingService, ...] = (MessagingService(),)
    # The statuses of these two, or None if nothing was submitted.
    toll_free_verification: str | None = "TWILIO_APPROVED"
    profile: str | None = "twilio-approved"
    # That of a primary business profile.
    profile_policy: str = "RN6433641899984f951173ef1738c3bdd0"
    # Set for a subaccount, whose `profile` is then its parent's.
    parent_sid: str = ""
    verified_recipients: tuple[str, ...] = ()

    @property
    def is_signalwire(self) -> bool:
        return bool(self.signing_key)

    @property
    def prefix(self) -> str:
        """What comes before the API's paths."""
        return "/api/laml" if self.is_signalwire else ""

    def new_sid(self, kind: str) -> str:
        return str(uuid.uuid4()) if self.is_signalwire else kind + uuid.uuid4().hex

    @property
    def toll_free(self) -> bool:
        return self.number[2] == "8" and self.number[3] == self.number[4]

    @property
    def service(self) -> MessagingService | None:
        """The one that the number is in."""
        return next((each for each in self.services if each.has_number), None)

    @property
    def reply_url(self) -> str | None:
        """The webhook for a phone's text. Empty if the text is only listed, and None if it is not even that."""
        service = self.service
        return self.sms_url if service is None or service.defers else service.inbound_url or None

    @property
    def registration_error(self) -> int | None:
        """What every text fails with, once accepted, while the number is not registered."""
        if self.toll_free:
            return None if self.toll_free_verification == "TWILIO_APPROVED" else 30032
        service = self.service
        registered = service and service.campaign == "VERIFIED" and not service.mock_campaign
        return None if registered or not self.number.startswith("+1") else 30034

    def may_reach(self, number: str) -> bool:
        return (self.profile == "twilio-approved" and not self.trial) or number in self.verified_recipients


@dataclass(unsafe_hash=True)
class Refusal(Exception):
    status: int
    code: int


class Mishap(Enum):
    """Ways for a create to leave its outcome unknown. All but the last do create the message or call."""

    DROP_CONNECTION = auto()
    HANG = auto()
    SERVER_ERROR = auto()
    NOT_JSON = auto()
    EMPTY_ANSWER = auto()
    HANG_UNPROCESSED = auto()


class Callbacks(Enum):
    IN_ORDER = auto()
    # Before the create has been answered.
    EARLY = auto()
    TWICE = auto()
    REVERSED = auto()
    NEVER = auto()
    # Only those that say how it came out: not that a text has left, or that a phone is ringing.
    OUTCOME_ONLY = auto()
    # Only a text's outcome, and before the create has been answered.
    OUTCOME_EARLY = auto()


Fault = Refusal | Mishap


@dataclass
class Faults:
    """Creates take the next of `once`, else their lane's entry in `always`, else a seeded draw from `chances`."""

    once: deque[Fault] = field(default_factory=deque)
    always: dict[str, Fault] = field(default_factory=dict)
    chances: dict[Fault, float] = field(default_factory=dict)
    callbacks: dict[Callbacks, float] = field(default_factory=dict)
    lost_replies: float = 0
    # An error code that every text fails with after it has been accepted.
    texts_fail_with: int | None = None
    calls_fail_with: int | None = None
    # The carriers take this many texts in a second, and refuse the rest with 30022.
    most_texts_a_second: int = 0
    lookups_fail: bool = False
    # Every request fails, even one to cancel a call.
    api_is_away: bool = False
    # As a provider that speaks only the 2010 API, with no messaging services or profiles.
    lacks_registration: bool = False
    # Another address for those lists to link to for their next page, as behind a proxy that does not rewrite them.
    pages_link_to: str = ""
    # Where Twilio's own behavior is undocumented or varies, either can be played.
    never_confirms_delivery: bool = False
    reports_opt_out_later: bool = False
    filters_by_whole_days: bool = False
    largest_page: int = 1000
    dice: random.Random = field(default_factory=lambda: random.Random(0))

    def for_create(self, lane: str) -> Fault | None:
        if self.once:
            return self.once.popleft()
        return self.always.get(lane) or next(
            (f for f, chance in self.chances.items() if self.dice.random() < chance), None
        )

    def for_callbacks(self) -> Callbacks:
        return next((way for way, chance in self.callbacks.items() if self.dice.random() < chance), Callbacks.IN_ORDER)
