"""ICS 204: an assignment list for each division or group, and one for whatever is in the field under neither."""

from collections import defaultdict

from callout.domain.organization import DEPLOYED, OPERATIONS, Kind
from services.command.chart import Box
from services.reports.ics.layout import Band, Block, Cell, Prose, Sheet, ruled, shortened
from services.reports.ics.source import Source, led_by, name_block, names

TITLE = "Assignment List (ICS 204)"
_RESOURCES = {
    "Resource Identifier": 2,
    "Leader": 2.5,
    "# of Persons": 0.9,
    "Contact (e.g., phone, pager, radio frequency, etc.)": 1.8,
    "Reporting Location, Special Equipment and Supplies, Remarks, Notes, Information": 4,
}


def _radios(box: Box | None) -> str:
    return (
        ", ".join(dict.fromkeys(f"Radio {row.radio_number}" for row in box.leaders if row.radio_number)) if box else ""
    )


def _head(source: Source, owner: Box | None, above: dict[Kind, Box]) -> Band:
    where = [(kind.capitalize(), above[kind].row.title if kind in above else "") for kind in DEPLOYED[:3]]
    where.append(("Staging Area", shortened(source.plans.facts["staging_areas"])))
    leaders = {
        "Operations Section Chief": source.chart.find(OPERATIONS),
        "Branch Director": above.get(Kind.BRANCH),
        "Division/Group Supervisor": owner,
    }
    personnel = [
        (title, shortened(", ".join(filter(None, (led_by(box), _radios(box)))))) for title, box in leaders.items()
    ]
    blocks = [
        name_block(source.record),
        source.period_block(2),
        Block(label="3.", fields=where, down=2),
        Block(label="4. Operations Personnel", hint="name and contact", fields=personnel, across=2),
    ]
    return Band(widths=[1, 1.6, 1], blocks=blocks)


def _sheet(source: Source, owner: Box | None, boxes: list[Box]) -> Sheet:
    above = {box.row.kind: box for box in owner.upward()} if owner else {}
    resources: list[list[str | Cell]] = [
        [
            box.row.title,
            led_by(box),
            str(len({row.response_id for row in box.leaders + box.members})),
            _radios(box),
            names(box.members),
        ]
        for box in boxes
    ]
    work = [f"{box.row.title}: {box.row.work}" for box in dict.fromkeys([*above.values(), *boxes]) if box.row.work]
    channels: list[list[str | Cell]] = [[each.function, each.name] for each in source.plans.channels]
    return Sheet(
        title=TITLE,
        code="ICS 204",
        head=_head(source, owner, above),
        parts=[
            ruled("5. Resources Assigned", _RESOURCES, resources, 3),
            Prose(label="6. Work Assignments", text="\n".join(work), room=2),
            Prose(label="7. Special Instructions", text=source.plans.facts["safety"], room=1),
            ruled("8. Communications", {"Name/Function": 1, "Primary Contact (cell, pager, or radio)": 2}, channels, 1),
        ],
        prepared_by="9. Prepared by",
        in_action_plan=True,
    )


def fill(source: Source) -> list[Sheet]:
    lists = defaultdict[Box | None, list[Box]](list)
    for box in source.chart.in_order():
        if box.row.kind in DEPLOYED and (box.members or (box.leaders and box.row.kind is not Kind.BRANCH)):
            owner = next((each for each in box.upward() if each.row.kind in (Kind.DIVISION, Kind.GROUP)), None)
            lists[owner].append(box)
    return [_sheet(source, owner, boxes) for owner, boxes in lists.items()] or [_sheet(source, None, [])]
