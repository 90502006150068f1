"""Orders, and the notice that an order gives to one person."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum


class OrderKind(StrEnum):
    STANDBY = "standby"
    RECALL = "recall"
    UPDATE = "update"
    STAND_DOWN = "stand_down"
    # It calls nobody in, and changes where nobody stands.
    INFORMATION = "information"


class OrderInForce(StrEnum):
    """What a person is under orders to do, and so what their YES means. An update leaves it as it was."""

    STANDBY = "standby"
    RECALL = "recall"
    STOOD_DOWN = "stood_down"


class Form(StrEnum):
    """Which words a notice uses."""

    ORDER = "order"
    UPDATE = "update"
    # For someone who has not answered the order being updated, and may never have read it.
    ORDER_UPDATED = "order_updated"
    ON_DUTY = "on_duty"
    # The head count was filled without them.
    NOT_NEEDED = "not_needed"
    NOT_NEEDED_ON_DUTY = "not_needed_on_duty"


NOT_NEEDED_FORMS = (Form.NOT_NEEDED, Form.NOT_NEEDED_ON_DUTY)


class DraftState(StrEnum):
    WAITING = "waiting"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    SPOKEN = "spoken"
    CONFIRMED = "confirmed"
    DISOWNED = "disowned"


class Post(StrEnum):
    COMMANDER = "commander"
    CHECK_IN = "check_in"


@dataclass(frozen=True)
class Instructions:
    """When, where and with what. A `report_at` of None means now.

    With `held_until`, the end of their shift, they are held over: the rest is for if they reply OFF.
    """

    report_at: datetime | None = None
    assembly_point: str = ""
    alternate_assembly_point: str = ""
    equipment: str = ""
    squad_leader: str = ""
    rest_first: bool = False
    held_until: datetime | None = None

    @property
    def due_at(self) -> datetime | None:
        """None means now, which is when someone held over is wanted."""
        return None if self.held_until else self.report_at

    def as_of(self, now: datetime) -> "Instructions":
        """A reporting time that has passed reads as "now", since 19:00 said after midnight means tonight."""
        return replace(self, report_at=None, rest_first=False) if self.report_at and self.report_at <= now else self


@dataclass(frozen=True)
class Notice:
    """Everything that decides the words a person gets. People with equal notices get the same text."""

    footing: OrderInForce
    form: Form
    description: str
    instructions: Instructions = Instructions()
    change: str = ""
    addressee: str = ""
    drill: bool = False

    @property
    def holds_over(self) -> bool:
        return self.instructions.held_until is not None and self.footing is OrderInForce.RECALL
