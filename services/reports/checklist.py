"""What should be settled before an After Action Report is approved. None of it prevents approval."""

from dataclasses import dataclass

from callout.domain.outlines import SECTIONS
from services.reports.after_action import Version
from services.reports.record import Record


@dataclass(frozen=True)
class Checklist:
    incident_open: bool
    empty_sections: list[str]
    open_tours: int
    unapproved_tours: int

    @property
    def outstanding(self) -> int:
        return sum(map(bool, (self.incident_open, self.empty_sections, self.open_tours, self.unapproved_tours)))


def check_report(record: Record, version: Version) -> Checklist:
    return Checklist(
        incident_open=record.incident.closed_at is None,
        empty_sections=[title for title in SECTIONS[version.outline] if not version.sections.get(title)],
        open_tours=record.open_tours,
        unapproved_tours=record.unapproved_tours,
    )
