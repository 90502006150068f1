"""Rows of After Action Reports, their attachments and their improvement plans."""

from dataclasses import dataclass
from datetime import date, datetime

from callout.domain.outlines import Outline, ReportState


@dataclass(frozen=True, slots=True)
class ReportRow:
    """One version, without the frozen document and PDF, which are large. Each cost is an item and its amount."""

    id: int
    version: int
    revision: int
    state: ReportState
    outline: Outline
    sections: dict[str, str]
    costs: list[list[str]]
    attachments: list[int]
    submitted_by: str
    submitted_at: datetime | None
    approved_by: str
    approved_at: datetime | None
    returned_note: str


@dataclass(frozen=True, slots=True)
class AttachmentRow:
    """An attachment as it is listed, without its content."""

    id: int
    name: str
    size: int


@dataclass(frozen=True, slots=True)
class AttachedFileRow:
    name: str
    content: bytes


@dataclass(frozen=True, slots=True)
class ImprovementRow:
    id: int
    incident_id: int
    action: str
    owner: str
    due_on: date
    done_on: date | None


@dataclass(frozen=True, slots=True)
class OpenImprovementRow(ImprovementRow):
    incident_name: str
