"""Rows of the command record."""

from dataclasses import dataclass
from datetime import datetime

from callout.domain.organization import Kind, LogKind
from callout.store.rows.call_out import TourRow


@dataclass(frozen=True, slots=True)
class RadioChannelRow:
    id: int
    name: str
    function: str
    assignment: str
    receive: str
    transmit: str


@dataclass(frozen=True, slots=True)
class PeriodRow:
    id: int
    starts_at: datetime
    ends_at: datetime
    objectives: str
    emphasis: str


@dataclass(frozen=True, slots=True)
class CommandRow:
    """An offer of command, and the time for which it was held."""

    id: int
    person_id: int | None
    user_id: int | None
    name: str
    briefing: str
    unified: bool
    began_at: datetime | None
    ended_at: datetime | None


@dataclass(frozen=True, slots=True)
class PositionRow:
    id: int
    parent_id: int | None
    kind: Kind
    title: str
    work: str
    dissolved_at: datetime | None


@dataclass(frozen=True, slots=True)
class HoldingRow:
    """A person's time in one position, with their details."""

    position_id: int
    response_id: int
    leads: bool
    began_at: datetime
    employee_number: str
    first_name: str
    last_name: str
    rank: str
    division: str
    radio_number: str
    guest_from: str


@dataclass(frozen=True, slots=True)
class LogEntryRow:
    id: int
    kind: LogKind
    at: datetime
    text: str
    who: str
    written_by: str
    corrects_id: int | None
    ended_at: datetime | None


@dataclass(frozen=True, slots=True)
class OnDutyRow(TourRow):
    """An open tour, with the details of the person on it."""

    released_at: datetime | None
    employee_number: str
    first_name: str
    last_name: str
    rank: str
    squad: str | None
    division: str
    guest_from: str


@dataclass(frozen=True, slots=True)
class ParticipantRow:
    """Who a person on the incident is."""

    response_id: int
    person_id: int
    employee_number: str
    first_name: str
    last_name: str
    division: str


@dataclass(frozen=True, slots=True)
class IssuedItemRow:
    """A piece of equipment, and who has it."""

    id: int
    item: str
    issued_at: datetime
    first_name: str
    last_name: str
    division: str


@dataclass(frozen=True, slots=True)
class FailedNewsRow:
    """A text from command that was not delivered, and whom it was for."""

    body: str
    first_name: str
    last_name: str
    division: str


@dataclass(frozen=True, slots=True)
class RollCallPersonRow:
    """One person in one roll call. `at` is when the roll call began, and `said` is a reply that did not count."""

    id: int
    roll_call_id: int
    response_id: int
    incident_id: int
    drill: bool
    at: datetime
    due_at: datetime | None
    answered_at: datetime | None
    answered_via: str
    said: str
    reason: str
    employee_number: str
    first_name: str
    last_name: str
    division: str
    radio_number: str
