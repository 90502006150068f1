"""What a board shows."""

from datetime import datetime

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from callout.domain.orders import OrderInForce
from callout.domain.people import Phone
from callout.domain.response_state.status import PLAIN_STATUS, Status
from services.accounts.access import Actor
from services.tracker.board.follow_up import Review
from services.tracker.board.outlook import Outlook, Skill
from services.tracker.rides import Ride

Counts = dict[Status, int]
NOT_CONTACTED, HELD_OVER = "not_contacted", "held_over"
# Each status that has a part which is counted apart, with that part and its label.
_APART = {Status.PENDING: (NOT_CONTACTED, "Not contacted yet"), Status.ON_DUTY: (HELD_OVER, "Held over")}
STANDINGS: dict[str, str] = dict(
    each for status, label in PLAIN_STATUS.items() for each in ((status, label), _APART.get(status)) if each
)


def by_standing(counts: Counts, not_contacted: int, held_over: int) -> dict[str, int]:
    apart = {Status.PENDING: counts[Status.PENDING] - not_contacted, NOT_CONTACTED: not_contacted}
    apart |= {Status.ON_DUTY: counts[Status.ON_DUTY] - held_over, HELD_OVER: held_over}
    return {each: apart[each] if each in apart else counts[Status(each)] for each in STANDINGS}


class Covered(BaseModel):
    employee_number: str
    name: str
    rank: str
    division: str
    squad: str | None
    reason: str


class PersonResponse(Covered):
    """`acknowledged` is whether they have answered the newest order for them, such as an update.

    `out_of_touch` is whether we have given up getting it to them.
    """

    status: Status
    footing: OrderInForce | None
    eta: datetime | None
    needs_ride: bool
    needs_review: bool
    contacted: bool = Field(True, description="A text, call or push of their order has gone, or they know of it.")
    acknowledged: bool
    update_pending: bool
    out_of_touch: bool
    untold: bool = Field(False, description="They may have heard an order, are no longer wanted, and were not told.")
    next_tour: Status | None = Field(None, description="For someone on duty: where they stand for a later tour.")
    overdue: bool
    long_tour: bool
    opted_out: bool
    answered_at: datetime | None
    answered_via: str
    supervisor_told: str
    supervisor_division: SkipJsonSchema[str | None] = Field(None, exclude=True)
    take_home_car: bool
    assignment: str
    phones: list[Phone]
    wrong_numbers: list[Phone] = Field([], description="Numbers on the roster that a stranger has. They are not used.")
    note: str = Field("", description="Their own words beside their latest answer, such as the reason for a no.")
    can_come_at: datetime | None = Field(None, description="For a no: when they said that they could come instead.")
    urgent: bool = Field(False, description="An unresolved reply says that they may be hurt or in danger.")
    replied: str = Field("", description="Their latest reply to a commander's text.")
    message_failed: bool = Field(False, description="A commander's latest text to them did not get through.")
    on_shift: bool = Field(False, description="They are held over on their ordinary assignment, or told to be.")
    uncalled: bool = Field(False, description="They checked in without having been called.")

    @property
    def standing(self) -> str:
        """Their status, except that someone who has had no chance to answer, or is held over, is set apart."""
        if self.on_shift and self.status is Status.ON_DUTY:
            return HELD_OVER
        return NOT_CONTACTED if self.status is Status.PENDING and not self.contacted else self.status

    def as_seen_by(self, actor: Actor) -> "PersonResponse":
        if not self.supervisor_told or actor.sees(self.supervisor_division or ""):
            return self
        return self.model_copy(update={"supervisor_told": "A supervisor in another division"})


class Strength(BaseModel):
    """People on duty after each change so far, and as projected from arrival estimates and reporting times."""

    actual: list[tuple[datetime, int]]
    projected: list[tuple[datetime, int]]
    without_estimate: int


class NotContacted(BaseModel):
    """How many of those who are counted as pending have not been contacted yet."""

    total: int = 0
    squads: dict[str, int] = {}
    divisions: dict[str, int] = {}


class HeldOver(NotContacted):
    """How many of those who are counted as on duty are on their ordinary assignments. Strength leaves them out."""


class Board(BaseModel):
    """The counts cover the agency. The lists hold only those whom the viewer may see."""

    as_of: datetime
    totals: Counts
    squads: dict[str, Counts]
    divisions: dict[str, Counts]
    strength: Strength
    people: list[PersonResponse]
    not_called: list[Covered]
    reviews: list[Review]
    alarms: list[str]
    not_contacted: NotContacted = NotContacted()
    rides: list[Ride] = []
    held_over: HeldOver = HeldOver()
    outlook: Outlook | None = None
    skills: list[Skill] = []

    @property
    def standings(self) -> dict[str, int]:
        return by_standing(self.totals, self.not_contacted.total, self.held_over.total)

    @property
    def squad_standings(self) -> dict[str, dict[str, int]]:
        return {
            name: by_standing(n, self.not_contacted.squads.get(name, 0), self.held_over.squads.get(name, 0))
            for name, n in self.squads.items()
        }

    @property
    def division_standings(self) -> dict[str, dict[str, int]]:
        return {
            name: by_standing(n, self.not_contacted.divisions.get(name, 0), self.held_over.divisions.get(name, 0))
            for name, n in self.divisions.items()
        }

    def as_seen_by(self, actor: Actor) -> "Board":
        if actor.sees_everyone:
            return self
        seen = {
            "people": [person.as_seen_by(actor) for person in self.people if actor.sees(person.division)],
            "not_called": [person for person in self.not_called if actor.sees(person.division)],
            "reviews": [review for review in self.reviews if review.division is None or actor.sees(review.division)],
            "rides": [ride.as_seen_by(actor) for ride in self.rides if actor.sees(ride.division)],
        }
        return self.model_copy(update=seen)
