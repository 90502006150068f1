"""The narrative sections of an After Action Report, by outline."""

from enum import StrEnum


class Outline(StrEnum):
    POLICE = "police"
    STRUCTURE_FIRE = "structure_fire"
    HAZARDOUS_MATERIALS = "hazardous_materials"
    MAJOR_MEDICAL = "major_medical"


class ReportState(StrEnum):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    APPROVED = "approved"


def _fire(*between: str) -> tuple[str, ...]:
    return ("Introduction", *between, "Lessons learned", "Overall judgment")


SECTIONS = {
    Outline.POLICE: (
        *("Description and outcome", "Plans made before, and changes during", "Was the staffing right"),
        *("Equipment used", "Deaths, injuries and property damage", "State of investigations", "Traffic problems"),
        *("What went well", "What to improve", "Recommendations on policy, training, staffing and equipment"),
    ),
    Outline.STRUCTURE_FIRE: _fire(
        *("Building and site", "Code history", "Communications", "Pre-planning", "On-scene operations", "Staging"),
        *("Support", "Safety", "Accountability", "Investigation"),
    ),
    Outline.HAZARDOUS_MATERIALS: _fire(
        *("Site", "Code history", "Communications", "On-scene operations", "Staging", "Hazmat operations"),
        *("Other agencies", "Support", "Safety", "Accountability", "Investigation"),
    ),
    Outline.MAJOR_MEDICAL: _fire(
        "On-scene operations", "Communications", "Support", "Staging", "Triage and patient outcomes"
    ),
}
