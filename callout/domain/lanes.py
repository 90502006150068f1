"""The order in which work leaves a lane, its pace, and how long a call-out will take."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum

# Work is handed over this long before the carrier is ready for it, so that the carrier never idles.
LEAD = timedelta(milliseconds=400)
# How long one call is assumed to hold a line when concurrent calls are capped.
TYPICAL_CALL = timedelta(seconds=45)
_LONGEST_BACKLOG = timedelta(minutes=1)
BEHIND_FOR_APP = 2**30


class Tier(IntEnum):
    COMMAND = 0
    PRIORITY_SQUAD = 1
    EVERYONE = 2


class Stage(IntEnum):
    APPROVAL = -1
    FIRST = 0
    ALERT = 1
    REPEAT = 2
    CONFIRMATION = 3
    INFORMATION = 4
    # After even a drill.
    CHECK = 20


def priority(stage: Stage, tier: Tier = Tier.EVERYONE, *, drill: bool = False) -> int:
    """Lower goes first. A drill gives way to anything real."""
    return 100 * drill + 10 * stage + tier


def text_position(place: int, *, has_app: bool) -> int:
    """Within a tier, those who get no push are texted first."""
    return place + BEHIND_FOR_APP if has_app else place


def call_position(place: int, *, texted_too: bool, at_once: bool) -> int:
    """Texts go from the top of a tier. Calls that start with them go from the bottom, landlines first."""
    if not at_once:
        return place
    return -place if texted_too else place - 2**31


class Pacer:
    """Models the carrier's queue, to keep it short but never empty. A rate of 0 is unpaced."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._clear_at: datetime | None = None

    def ready(self, now: datetime) -> bool:
        if self._clear_at and self._clear_at - now > _LONGEST_BACKLOG + timedelta(seconds=20 / self.rate):
            # No text is that long, so the machine's clock was set back.
            self._clear_at = None
        return self._clear_at is None or self._clear_at - now <= LEAD

    def spend(self, units: int, now: datetime) -> None:
        if self.rate:
            self._clear_at = max(self._clear_at or now, now) + timedelta(seconds=units / self.rate)


@dataclass(frozen=True)
class Rates:
    segments_per_second: float
    calls_per_second: float
    max_concurrent_calls: int = 0

    def texting(self, segments: float) -> float:
        return segments / self.segments_per_second if self.segments_per_second else 0.0

    def calling(self, calls: float) -> float:
        paced = calls / self.calls_per_second if self.calls_per_second else 0.0
        if not self.max_concurrent_calls:
            return paced
        return max(paced, calls * TYPICAL_CALL.total_seconds() / self.max_concurrent_calls)


@dataclass(frozen=True)
class TimeToReach:
    """Until every phone has had a text or a call, in whole seconds. `assumes` says what that rests on."""

    time: timedelta
    assumes: str


def time_to_reach(rates: Rates, *, texted: int, segments: int, call_only: int, either: int = 0) -> TimeToReach:
    """The one estimate, for the preview, the doctor and the manual.

    `segments` is for all who are `texted`. When both lanes start at once, `either` is the number of those
    people, since a call may get to them first.
    """
    texts, calls, shared = rates.texting(segments), rates.calling(call_only), rates.calling(either)
    # The voice lane finishes its own people, then takes the share that lets both lanes end together.
    seconds = texts * (calls + shared) / (texts + shared) if either and texts > calls else max(texts, calls)
    assumed = []
    if texted:
        each = _counted(round(segments / texted, 1), "segment")
        assumed.append(f"{each} a text, {_pace(rates.segments_per_second, 'segment')}")
    if either or call_only:
        whom = "ringing at once" if either else f"for the {call_only:,} not texted"
        cap = f" and {rates.max_concurrent_calls} at a time of {TYPICAL_CALL.seconds} s each"
        assumed.append(
            f"calls {whom}, {_pace(rates.calls_per_second, 'call')}{cap if rates.max_concurrent_calls else ''}"
        )
    elif texted:
        assumed.append("no help from calls")
    basis = f"It assumes {'; '.join(assumed)}; and nothing else waiting to go. " if assumed else ""
    return TimeToReach(
        timedelta(seconds=math.ceil(seconds)),
        f"{basis}It counts until each phone has had something, not until they answer.",
    )


def _pace(rate: float, unit: str) -> str:
    return f"at {_counted(rate, unit)} a second" if rate else "at no set rate"


def _counted(count: float, unit: str) -> str:
    return f"{count:g} {unit}{'' if count == 1 else 's'}"
