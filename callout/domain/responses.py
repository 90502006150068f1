"""Where a person stands on an incident, and what each kind of reply does to that."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from callout.domain.orders import OrderInForce
from callout.domain.replies.meaning import Meaning


class Status(StrEnum):
    PENDING = "pending"
    COMING = "coming"
    UNABLE = "unable"
    STANDING_BY = "standing_by"
    UNREACHED = "unreached"
    ON_DUTY = "on_duty"
    RELEASED = "released"


SILENT = (Status.PENDING, Status.UNREACHED)
AVAILABLE = (Status.COMING, Status.STANDING_BY, Status.ON_DUTY)
DECLINED_NEXT = "Unable for the next tour."
LOST_IN_RESTORE = "No answer was on record when Callout was restored from a backup."
NOT_NEEDED = "Not needed: the order was filled."

PLAIN_STATUS = {
    Status.COMING: "Coming",
    Status.ON_DUTY: "On duty",
    Status.STANDING_BY: "Standing by",
    Status.UNABLE: "Unable",
    Status.PENDING: "No answer yet",
    Status.UNREACHED: "Unreached",
    Status.RELEASED: "Released",
}


class Verdict(Enum):
    IGNORE = auto()
    REVIEW = auto()
    ACKNOWLEDGE = auto()
    COMING = auto()
    STANDING_BY = auto()
    UNABLE = auto()
    UNABLE_NEXT_TOUR = auto()
    NOT_NEEDED = auto()
    STOOD_DOWN = auto()
    STILL_ON_DUTY = auto()
    CHECK_IN = auto()
    CHECK_OUT = auto()


@dataclass(frozen=True, slots=True)
class Standing:
    """`heard` is the footing of the newest order that had reached the person, which may lag behind `footing`.

    It is None if a fresh order on the same footing is still on its way to them.
    """

    status: Status
    footing: OrderInForce
    heard: OrderInForce | None
    awaiting: bool = True
    filled: bool = False
    let_go: bool = False
    # On duty now, and recalled for a later tour.
    next_tour: bool = False


def judge(standing: Standing, meaning: Meaning) -> Verdict:
    if meaning in (Meaning.AUTOMATIC, Meaning.OPT_IN, Meaning.LINK):
        return Verdict.IGNORE
    if meaning in (Meaning.UNCLEAR, Meaning.OPT_OUT):
        return Verdict.REVIEW
    if meaning in (Meaning.HERE, Meaning.OUT):
        return _tour(standing, meaning)
    if standing.footing is OrderInForce.STOOD_DOWN:
        if meaning in (Meaning.COMING, Meaning.ESTIMATE):
            return Verdict.STILL_ON_DUTY if standing.status is Status.ON_DUTY else Verdict.STOOD_DOWN
        return Verdict.ACKNOWLEDGE
    if standing.heard is not standing.footing:
        # YES to a standby is not YES to the recall that is still in the queue. That one will ask again.
        return Verdict.IGNORE
    if meaning in (Meaning.AGREED, Meaning.NOTED):
        return _nod(standing, meaning)
    return _answer(standing, meaning)


def _tour(standing: Standing, meaning: Meaning) -> Verdict:
    on_duty = standing.status is Status.ON_DUTY
    if meaning is Meaning.OUT:
        # From someone who never checked in, "I'm out" may be a refusal.
        return Verdict.CHECK_OUT if on_duty else Verdict.REVIEW
    if on_duty:
        return Verdict.STILL_ON_DUTY
    # On standby, "here" may mean only "I am listening".
    return Verdict.REVIEW if OrderInForce.STANDBY in (standing.footing, standing.heard) else Verdict.CHECK_IN


def _nod(standing: Standing, meaning: Meaning) -> Verdict:
    """An "ok" or a "got it" takes its sense from our last text. After a confirmation it changes nothing."""
    if standing.status in SILENT:
        # Having read a recall is not the same as coming.
        merely_read = meaning is Meaning.NOTED and standing.footing is OrderInForce.RECALL
        return Verdict.REVIEW if merely_read else _answer(standing, Meaning.COMING)
    if standing.status is Status.UNABLE and meaning is Meaning.AGREED:
        return Verdict.REVIEW
    if standing.awaiting and standing.status in AVAILABLE:
        return _answer(standing, Meaning.COMING)
    return Verdict.IGNORE


def _answer(standing: Standing, meaning: Meaning) -> Verdict:
    status = standing.status
    if meaning is Meaning.ESTIMATE:
        return Verdict.COMING if status is Status.COMING else Verdict.REVIEW
    if status is Status.ON_DUTY:
        refusal = Verdict.UNABLE_NEXT_TOUR if standing.next_tour else Verdict.REVIEW
        return refusal if meaning is Meaning.UNABLE else Verdict.STILL_ON_DUTY
    if status is Status.RELEASED and not standing.let_go:
        # Their tour is over. Whether they are wanted back is for a commander to say.
        return Verdict.IGNORE if meaning is Meaning.UNABLE else Verdict.REVIEW
    if meaning is Meaning.UNABLE:
        return Verdict.UNABLE
    if standing.filled and status not in AVAILABLE:
        return Verdict.NOT_NEEDED
    return Verdict.STANDING_BY if standing.footing is OrderInForce.STANDBY else Verdict.COMING
