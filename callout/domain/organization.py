"""The shapes of an incident's organization, and the sizes that it should keep to."""

from enum import StrEnum

SPAN = range(3, 8)


class Kind(StrEnum):
    POST = "post"
    SECTION = "section"
    BRANCH = "branch"
    DIVISION = "division"
    GROUP = "group"
    TEAM = "team"
    UNIT = "unit"


class LogKind(StrEnum):
    """A kind of log entry. A task and an outside resource stay open until they are ended."""

    NOTE = "note"
    DECISION = "decision"
    PROGRESS = "progress"
    TASK = "task"
    RESOURCE = "resource"


LASTING = (LogKind.TASK, LogKind.RESOURCE)
# Those in the field, who owe progress reports and have an assignment list.
DEPLOYED = (Kind.BRANCH, Kind.DIVISION, Kind.GROUP, Kind.TEAM, Kind.UNIT)
COMMAND_STAFF = ("Deputy", "Safety Officer", "Public Information Officer", "Liaison Officer")
OPERATIONS = "Operations Section"
GENERAL_STAFF = ("Planning Section", "Logistics Section", OPERATIONS, "Finance/Administration Section")
STANDARD = dict.fromkeys([*COMMAND_STAFF, "Scribe"], Kind.POST) | dict.fromkeys(GENERAL_STAFF, Kind.SECTION)
# Offered too, but not held by the commander while they are unfilled.
FIELD_POSTS = {
    "Staging Officer": Kind.POST,
    "SWAT Commander": Kind.POST,
    "Inner Perimeter Group": Kind.GROUP,
    "Outer Perimeter Group": Kind.GROUP,
    "Traffic Group": Kind.GROUP,
}
OFFERED = STANDARD | FIELD_POSTS

LEADER = {
    Kind.SECTION: "Chief",
    Kind.BRANCH: "Director",
    Kind.DIVISION: "Supervisor",
    Kind.GROUP: "Supervisor",
    Kind.TEAM: "Leader",
    Kind.UNIT: "Leader",
}


def role_in(title: str, kind: Kind, *, leads: bool) -> str:
    if kind is Kind.POST:
        return title if leads else f"Assistant to {title}"
    return f"{title} {LEADER[kind]}" if leads else title


def units_for(people: int) -> int:
    """Of four each. One or two left over join other units, and three make their own."""
    return max(1, (people + 1) // 4)
