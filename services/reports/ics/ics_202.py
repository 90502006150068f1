"""ICS 202: the objectives of a period."""

from services.reports.ics.layout import Band, Block, Prose, Sheet, shortened
from services.reports.ics.source import Source

TITLE = "Incident Objectives (ICS 202)"
_IN_THE_PLAN = ("ICS 203", "ICS 204", "ICS 205")
_OTHERS = (
    "ICS 205A",
    "ICS 206",
    "ICS 207",
    "ICS 208",
    "Map/Chart",
    "Weather Forecast/Tides/Currents",
    "Other Attachments",
)


def fill(source: Source) -> list[Sheet]:
    period, facts = source.period, source.plans.facts
    safety_plan = [
        Block(label="5. Site Safety Plan Required?", ticks=[("Yes", False), ("No", False)]),
        Block(label="Approved Site Safety Plan(s) Located at"),
    ]
    plan = Block(
        label="6. Incident Action Plan",
        hint="the items checked below are included in this Incident Action Plan",
        ticks=[(name, name in _IN_THE_PLAN) for name in (*_IN_THE_PLAN, *_OTHERS)],
        ticks_down=5,
        across=2,
    )
    awareness = "\n".join(filter(None, (facts["situation"], facts["safety"])))
    sheet = Sheet(
        title=TITLE,
        code="ICS 202",
        head=source.head(),
        parts=[
            Prose(label="3. Objective(s)", text=period.objectives if period else "", room=4),
            Prose(label="4. Operational Period Command Emphasis", text=period.emphasis if period else "", room=2),
            Prose(label="General Situational Awareness", text=awareness, room=1),
            Band(widths=[1, 2], blocks=[*safety_plan, plan]),
        ],
        prepared_by="7. Prepared by",
        approved_by=("8. Approved by Incident Commander", shortened(source.commanders)),
        in_action_plan=True,
    )
    return [sheet]
