"""What a reply can mean."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from callout.domain.times import moments_at


class Meaning(StrEnum):
    COMING = "coming"
    # "ok", "copy", "10-4": yes to an order, but only a nod to anything else.
    AGREED = "agreed"
    # "got it", "thanks", a like: the text was read, and no more.
    NOTED = "noted"
    # A number alone, which makes sense only after a yes.
    ESTIMATE = "estimate"
    UNABLE = "unable"
    HERE = "here"
    OUT = "out"
    # Not working the shift that the schedule shows.
    OFF = "off"
    # A request for the officer's private page.
    LINK = "link"
    # A request for the link that enrolls their phone in the app.
    APP = "app"
    # The answer to a number check, right or wrong.
    CHECKED = "checked"
    # Whoever has the phone is not the person whom we asked for.
    WRONG_NUMBER = "wrong_number"
    # A reply to a commander's text that is no answer to an order.
    CONVERSATION = "conversation"
    UNCLEAR = "unclear"
    AUTOMATIC = "automatic"
    OPT_OUT = "opt_out"
    OPT_IN = "opt_in"


@dataclass(frozen=True, slots=True)
class Estimate:
    """Minutes from now, or a time on the clock. "4:30" gives two such times, morning and afternoon."""

    minutes: int | None = None
    clock: tuple[time, ...] = ()

    def resolve(self, sent_at: datetime, report_at: datetime | None, zone: ZoneInfo) -> datetime | None:
        """None for a clock time that is nowhere near when the person is due."""
        if self.minutes is not None:
            return sent_at + timedelta(minutes=self.minutes)
        due = max(sent_at, report_at or sent_at)
        days = [due.astimezone(zone).date() + timedelta(days=offset) for offset in (-1, 0, 1)]
        moments = [moment for day in days for wall in self.clock for moment in moments_at(day, wall, zone)]
        plausible = [
            moment
            for moment in moments
            if moment >= sent_at - timedelta(minutes=5) and abs(moment - due) <= timedelta(hours=12)
        ]
        return min(plausible, key=lambda moment: abs(moment - due), default=None)


@dataclass(frozen=True, slots=True)
class Reading:
    """`needs_ride` is None when the reply does not say."""

    meaning: Meaning
    estimate: Estimate | None = None
    needs_ride: bool | None = None
    # Their words beside the answer, and for a no, when they could come instead.
    note: str = ""
    later: Estimate | None = None
    asks: bool = False
    danger: bool = False
    # It is a keyword and no more, such as YES, "no sir" or YES 20.
    is_plain: bool = False


UNCLEAR = Reading(Meaning.UNCLEAR)
