"""Orders, and the notice that an order gives to one person."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class OrderKind(StrEnum):
    STANDBY = "standby"
    RECALL = "recall"
    UPDATE = "update"
    STAND_DOWN = "stand_down"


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


class Progress(StrEnum):
    """How far one order has come with one person."""

    RESERVE = "reserve"
    CALLING = "calling"
    ANSWERED = "answered"
    UNREACHED = "unreached"
    SUPERSEDED = "superseded"


# A person has at most one order in these states on an incident: the one in force for them.
IN_FORCE = (Progress.CALLING, Progress.ANSWERED, Progress.UNREACHED)


@dataclass(frozen=True, slots=True)
class Instructions:
    """When, where and with what. A `report_at` of None means now."""

    report_at: datetime | None = None
    assembly_point: str = ""
    alternate_assembly_point: str = ""
    equipment: str = ""


@dataclass(frozen=True, slots=True)
class Notice:
    """Everything that decides the words a person gets. People with equal notices get the same text."""

    footing: OrderInForce
    form: Form
    description: str
    instructions: Instructions = Instructions()
    change: str = ""
    addressee: str = ""
    drill: bool = False
