"""An order as it is asked for."""

import hashlib
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
)

from callout.domain.attempts import BY_PHONE, TO_DEVICE, Channel
from callout.domain.orders import OrderKind
from callout.fields import Label, OneLine, Place


def _all_or_list(value: object) -> object:
    if isinstance(value, str):
        if value.strip().casefold() != "all":
            raise ValueError('must be a list such as ["A", "D"], or "all"')
        return ["all"]
    return value


def _not_a_push(channel: Channel) -> Channel:
    if channel in TO_DEVICE:
        raise ValueError("must be sms, voice or email. Every order is also pushed to enrolled phones")
    return channel


_CHOSEN = [channel.value for channel in Channel if channel not in TO_DEVICE]
Equipment = Annotated[OneLine, Field(max_length=300)]
Labels = Annotated[list[Label], Field(max_length=200)]


class SquadInstructions(BaseModel):
    # A misspelled field, such as "dril", must not be dropped in silence.
    model_config = ConfigDict(extra="forbid")

    report_at: Label | None = Field(None, description='"now", "next_shift", or an ISO 8601 time.')
    assembly_point: Place | None = None
    alternate_assembly_point: Place | None = None
    equipment: Equipment | None = None
    squad_leader: Label | None = Field(None, description="Whom to report to, in the words that the order will use.")


class Stagger(BaseModel):
    """Some come now. The rest are told to rest, and to report for the next period."""

    model_config = ConfigDict(extra="forbid")

    squads: Labels = Field([], description="Those who come later. With none, it is the half who are least rested.")
    report_at: Label | None = Field(None, description="When they report. By default, 12 hours after the first.")
    rotate: StrictBool = Field(False, description="Go on in 12-hour turns, with each relief put to the chief.")


class OrderRequest(SquadInstructions):
    incident: Label = Field(description="Joins the open incident of this name, or opens one.")
    kind: OrderKind = OrderKind.RECALL
    description: Annotated[OneLine, Field(max_length=600, description="What happened.")]
    squads: Annotated[Labels, BeforeValidator(_all_or_list, json_schema_input_type=Labels | Literal["all"])] = []
    divisions: Labels = []
    teams: Labels = []
    people: list[Label] = Field([], max_length=20_000, description="Employee numbers.")
    squad_instructions: dict[Label, SquadInstructions] = Field({}, max_length=200)
    use_alternate: StrictBool = Field(False, description="In an update: switch to the alternate assembly point.")
    priority_squads: Labels = Field([], description="Contacted right after the command staff.")
    include_on_leave: StrictBool = False
    skip_unable: StrictBool = Field(False, description="Leave out those who have said no on this incident.")
    channels: list[Annotated[Channel, AfterValidator(_not_a_push), Field(json_schema_extra={"enum": [*_CHOSEN]})]] = (
        Field(list(BY_PHONE), min_length=1, max_length=len(_CHOSEN))
    )
    call_after_seconds: StrictInt | None = Field(None, ge=0, le=86_400)
    needed: StrictInt | None = Field(None, ge=1, le=50_000, description="A head count to fill, in waves.")
    drill: StrictBool | None = None
    needed_by_qualification: dict[
        Annotated[Label, Field(min_length=1)], Annotated[StrictInt, Field(ge=1, le=50_000)]
    ] = Field(
        {},
        max_length=20,
        description="Places to fill in waves, one person to each. With `needed`, they are part of it.",
    )
    on_call: Annotated[list[Label], Field(max_length=20)] = Field([], description="On-call rotations, by name.")
    on_shift: Literal["hold", "recall"] = Field("hold", description="What a recall tells those who are on shift.")
    stagger: Stagger | None = None
    not_called: StrictBool = Field(False, description="For information: only those not called on the incident.")
    contacts: Labels = Field([], description="For information: outside contacts, by name.")
    welfare_check: StrictBool = Field(False, description="For information: ask whether they or their family need help.")
    conference: StrictBool = Field(False, description="Offer the command staff a key that joins a conference call.")

    @property
    def names_anyone(self) -> bool:
        return bool(self.squads or self.divisions or self.teams or self.people)

    @property
    def follows_up_with_everyone(self) -> bool:
        """For an update or a stand-down, which goes to all who were called unless it names only some."""
        return not self.names_anyone or "all" in map(str.casefold, self.squads)

    @property
    def has_head_count(self) -> bool:
        """For those whom it names. Each on-call rotation is a head count of its own."""
        return bool(self.needed or self.needed_by_qualification)

    @property
    def whom(self) -> str:
        """In words, for a list of templates."""
        squads = ["the whole agency"] if "all" in self.squads else [each.upper() for each in self.squads]
        places = (f"{count} {name}" for name, count in self.needed_by_qualification.items())
        on_call = (f"the on-call {name}" for name in self.on_call)
        named = ", ".join([*places, *on_call, *squads, *self.divisions, *self.teams, *self.people, *self.contacts])
        return named or ("everyone" if self.welfare_check else "those not called")

    def fingerprint(self) -> str:
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()
