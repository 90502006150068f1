"""The simulated Twilio account, and the ways in which it can be made to misbehave."""

import random
from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto


@dataclass
class Account:
    """A rate of 0 is unpaced. `sms_url` and `voice_url` are the number's webhooks."""

    number: str = "+18705550100"
    sid: str = "AC" + "0" * 32
    token: str = "simulator-token"
    sms_url: str = ""
    voice_url: str = ""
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

    @property
    def toll_free(self) -> bool:
        return self.number[2] == "8" and self.number[3] == self.number[4]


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
    lookups_fail: bool = False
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
