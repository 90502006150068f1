"""ICS 201 to 205 and 214, filled from the command record. A block with nothing recorded is left blank."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.errors import NotFound
from callout.domain.organization import COMMAND_STAFF, DEPLOYED, GENERAL_STAFF, OPERATIONS, Kind, role_in
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.rows.command import HoldingRow, PeriodRow
from services.accounts.access import Actor
from services.command.accountability import roll
from services.command.chart import Box, Chart, read_chart
from services.command.context import name_of
from services.command.log import LogLine, read_log
from services.command.overview import Plans, read_plans, require_whole_view
from services.reports.call_out_list import PREPARED_BY
from services.reports.document import Block, Boxes, Document, Heading, Words, of_incident, table
from services.reports.record import Record, read_record


@dataclass(frozen=True)
class Sheet:
    """What the forms of one period are filled from. With no period, that is the whole incident."""

    record: Record
    plans: Plans
    period: PeriodRow | None
    chart: Chart
    log: list[LogLine]

    @property
    def commanders(self) -> str:
        return "; ".join(each.name for each in self.chart.commanders)

    def head(self, *between: tuple[str, str]) -> Boxes:
        period, when = self.period, self.record.when
        span = f"{when(period.starts_at)} to {when(period.ends_at)}" if period else ""
        items = [
            ("1. Incident Name", self.record.incident.name),
            *between,
            (f"{len(between) + 2}. Operational Period", span),
        ]
        return Boxes(items=items, across=len(items))


def _names(people: Iterable[HoldingRow]) -> str:
    return "; ".join(dict.fromkeys(f"{each.rank} {name_of(each)}".strip() for each in people))


def _led_by(box: Box | None) -> str:
    return _names(box.leaders) if box else ""


def _one(label: str, words: str) -> Boxes:
    return Boxes(items=[(label, words)], across=1)


def _prepared(label: str) -> list[Block]:
    return [Heading(text=label), Boxes(items=PREPARED_BY, across=4)]


def _organization(chart: Chart) -> Block:
    rows = (
        (box.row.title, box.parent.row.title if box.parent else "Command", _led_by(box), _names(box.members))
        for box in chart.in_order()
    )
    return table("Position:2.5|Under:2.2|Led by:2.8|With:5", rows)


def _log(record: Record, lines: Iterable[LogLine], titles: str = "When:1.7|What happened:7|By:1.8") -> Block:
    return table(titles, ((record.when(line.at), line.text, line.by) for line in lines))


def ics_201(sheet: Sheet) -> list[Block]:
    record, facts = sheet.record, sheet.plans.facts
    head = [("1. Incident Name", record.incident.name), ("2. Incident Number", facts["number"])]
    about = ("designator", "type", "level", "phase", "command_post", "staging_areas", "situation", "safety")
    summary = "\n".join(f"{name.replace('_', ' ').capitalize()}: {facts[name]}" for name in about if facts[name])
    resources = (
        (
            *(f"{row.rank} {member.name}".strip(), row.guest_from or (row.squad and f"Squad {row.squad}")),
            *(record.when(member.call.ordered_at if member.call else None), record.when(row.eta)),
            *(
                record.when(member.tours[0].started_at if member.tours else None),
                member.tours[-1].assignment if member.tours else "",
            ),
        )
        for member in record.members
        for row in [member.row]
        if member.tours or row.status is Status.COMING
    )
    return [
        Boxes(items=[*head, ("3. Date/Time Initiated", record.when(record.incident.opened_at))]),
        _one("4. Map/Sketch", "\n" * 7),
        _one("5. Situation Summary and Health and Safety Briefing", summary),
        *_prepared("6. Prepared by"),
        _one("7. Current and Planned Objectives", sheet.period.objectives if sheet.period else ""),
        Heading(text="8. Current and Planned Actions, Strategies, and Tactics"),
        _log(record, sheet.log, "Time:1.7|Actions:7|By:1.8"),
        Heading(text="9. Current Organization"),
        _one("Incident Commander(s)", sheet.commanders),
        _organization(sheet.chart),
        Heading(text="10. Resource Summary"),
        table("Resource:3|Resource Identifier:1.4|Date/Time Ordered:2.1|ETA:1.5|Arrived:2.1|Notes:3", resources),
    ]


def ics_202(sheet: Sheet) -> list[Block]:
    period = sheet.period
    included = {"ICS 203": True, "ICS 204": True, "ICS 205": True} | dict.fromkeys(
        ("ICS 205A", "ICS 206", "ICS 207", "ICS 208", "Map/Chart", "Weather Forecast/Tides/Currents", "Other"), False
    )
    ticks = (f"[{'X' if has else '  '}] {name}".replace(" ", "\N{NO-BREAK SPACE}") for name, has in included.items())
    return [
        sheet.head(),
        _one("3. Objective(s)", period.objectives if period else ""),
        _one("4. Operational Period Command Emphasis", period.emphasis if period else ""),
        _one(
            "General Situational Awareness",
            "\n".join(filter(None, map(sheet.plans.facts.get, ("situation", "safety")))),
        ),
        Boxes(items=[("5. Site Safety Plan Required?", "[  ] Yes   [  ] No"), ("Located at", "")], across=2),
        _one("6. Incident Action Plan", "   ".join(ticks)),
        *_prepared("7. Prepared by"),
        Boxes(items=[("8. Approved by Incident Commander", sheet.commanders), ("Signature", "")], across=2),
    ]


def ics_203(sheet: Sheet) -> list[Block]:
    chart, parts = sheet.chart, defaultdict[str, list[Box]](list)
    for top in chart.top:
        # Whatever is in the field under no section is part of operations.
        section = top.row.title if top.row.title in GENERAL_STAFF else OPERATIONS if top.row.kind in DEPLOYED else ""
        parts[section] += [box for box in top.walk() if box.row.title not in (*GENERAL_STAFF, *COMMAND_STAFF)]

    def listed(first: list[tuple[str, str]], boxes: list[Box]) -> Block:
        rows = ((role_in(box.row.title, box.row.kind, leads=True), _led_by(box)) for box in boxes)
        return table("Position:1|Name:1.5", [*first, *rows])

    staff = [("IC/UCs", sheet.commanders), *((title, _led_by(chart.find(title))) for title in COMMAND_STAFF)]
    guests = {member.row.guest_from: member.name for member in reversed(sheet.record.worked) if member.row.guest_from}
    blocks: list[Block] = [
        sheet.head(),
        Heading(text="3. Incident Commander(s) and Command Staff"),
        listed(staff, parts[""]),
    ]
    blocks += [
        Heading(text="4. Agency/Organization Representatives"),
        table("Agency/Organization:1|Name:1.5", ((agency, "") for agency in sorted(guests))),
    ]
    for number, title in enumerate(GENERAL_STAFF, start=5):
        blocks += [Heading(text=f"{number}. {title}"), listed([("Chief", _led_by(chart.find(title)))], parts[title])]
    return [*blocks, *_prepared("9. Prepared by")]


def ics_204(sheet: Sheet) -> list[Block]:
    """One list for each division or group, and one for whatever is in the field under neither."""
    lists = defaultdict(list)
    for box in sheet.chart.in_order():
        if box.row.kind in DEPLOYED and (box.members or (box.leaders and box.row.kind is not Kind.BRANCH)):
            lists[next((each for each in box.upward() if each.row.kind in (Kind.DIVISION, Kind.GROUP)), None)].append(
                box
            )
    blocks: list[Block] = []
    for owner, boxes in (lists or {None: []}).items():
        if blocks:
            blocks.append(Heading(text=owner.row.title if owner else "Under no division or group", new_page=True))
        blocks += _assignment_list(sheet, owner, boxes)
    return blocks


def _assignment_list(sheet: Sheet, owner: Box | None, boxes: list[Box]) -> list[Block]:
    above = {box.row.kind: box for box in owner.upward()} if owner else {}
    where = [(kind.capitalize(), above[kind].row.title if kind in above else "") for kind in DEPLOYED[:3]]
    heads = {"Operations Section Chief": sheet.chart.find(OPERATIONS), "Branch Director": above.get(Kind.BRANCH)}
    resources = (
        (
            *(box.row.title, _led_by(box), len({row.response_id for row in box.leaders + box.members})),
            *(", ".join(f"Radio {row.radio_number}" for row in box.leaders if row.radio_number), _names(box.members)),
        )
        for box in boxes
    )
    worked = dict.fromkeys([*above.values(), *boxes])
    return [
        sheet.head(),
        Heading(text="3. Branch, Division, Group, Staging Area"),
        Boxes(items=[*where, ("Staging Area", sheet.plans.facts["staging_areas"])], across=4),
        Heading(text="4. Operations Personnel"),
        Boxes(items=[(title, _led_by(box)) for title, box in (heads | {"Division/Group Supervisor": owner}).items()]),
        Heading(text="5. Resources Assigned"),
        table(
            "Resource Identifier:2|Leader:2.5|# of Persons:1.1#|Contact:1.3|Location, Equipment, Remarks:5", resources
        ),
        _one("6. Work Assignments", "\n".join(f"{box.row.title}: {box.row.work}" for box in worked if box.row.work)),
        _one("7. Special Instructions", sheet.plans.facts["safety"]),
        Heading(text="8. Communications"),
        table("Name/Function:1|Primary Contact:1", ((each.function, each.name) for each in sheet.plans.channels)),
        *_prepared("9. Prepared by"),
    ]


def ics_205(sheet: Sheet) -> list[Block]:
    columns = (
        "Zone Grp.:0.9|Ch #:0.7|Function:1.7|Channel Name/ Talkgroup:1.8|Assignment:1.9|RX Freq N or W:1.4"
        "|RX Tone/ NAC:1|TX Freq N or W:1.4|TX Tone/ NAC:1|Mode:1|Remarks:1.4"
    )
    rows = (
        ("", "", x.function, x.name, x.assignment, x.receive, "", x.transmit, "", "", "") for x in sheet.plans.channels
    )
    return [
        sheet.head(("2. Date/Time Prepared", sheet.record.when(sheet.record.installation.clock()))),
        Heading(text="4. Basic Radio Channel Use"),
        table(columns, rows),
        _one("5. Special Instructions", ""),
        *_prepared("6. Prepared by (Communications Unit Leader)"),
    ]


def ics_214(sheet: Sheet) -> list[Block]:
    agency = sheet.record.installation.settings.agency_name
    staff = (
        (_names([row]), role_in(box.row.title, box.row.kind, leads=True), row.guest_from or agency)
        for box in sheet.chart.in_order()
        for row in box.leaders
    )
    who = [
        ("3. Name", sheet.commanders),
        ("4. ICS Position", "Incident Commander"),
        ("5. Home Agency (and Unit)", agency),
    ]
    return [
        sheet.head(),
        Boxes(items=who),
        Heading(text="6. Resources Assigned"),
        table("Name:1|ICS Position:1|Home Agency (and Unit):1", staff),
        Heading(text="7. Activity Log"),
        _log(sheet.record, sheet.log, "Date/Time:1.7|Notable Activities:7|By:1.8"),
        *_prepared("8. Prepared by"),
    ]


def action_plan(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = []
    for title, fill in (FORMS[f"ics-{number}"] for number in (202, 203, 204, 205)):
        blocks += [Heading(text=title, new_page=bool(blocks)), *fill(sheet)]
    return blocks


FORMS: dict[str, tuple[str, Callable[[Sheet], list[Block]]]] = {
    "ics-201": ("Incident Briefing (ICS 201)", ics_201),
    "ics-202": ("Incident Objectives (ICS 202)", ics_202),
    "ics-203": ("Organization Assignment List (ICS 203)", ics_203),
    "ics-204": ("Assignment List (ICS 204)", ics_204),
    "ics-205": ("Incident Radio Communications Plan (ICS 205)", ics_205),
    "ics-214": ("Activity Log (ICS 214)", ics_214),
    "action-plan": ("Incident Action Plan", action_plan),
}


def fill_form(installation: Installation, actor: Actor, incident_id: int, name: str, number: int | None) -> Document:
    """Fills in a form for one period. `number` counts periods from 1, and defaults to the last that has begun."""
    now = installation.clock()
    with installation.db.read() as tx:
        require_whole_view(tx, actor, incident_id)
        record, plans = read_record(tx, installation, actor, incident_id), read_plans(tx, incident_id)
        if number and number > len(plans.periods):
            raise NotFound(f"This incident has no operational period {number}.")
        number = number or max(sum(each.starts_at <= now for each in plans.periods), 1)
        period = plans.periods[number - 1] if plans.periods else None
        during = (period.starts_at, period.ends_at) if period else (record.incident.opened_at, now)
        # A briefing tells all that has happened, and shows the organization as it is now.
        briefing = name == "ics-201"
        chart = read_chart(tx, incident_id, None if briefing and not record.incident.closed_at else during)
        log = [x for x in read_log(tx, installation, incident_id) if briefing or _falls_in(x.at, plans.periods, number)]
    title, fill = FORMS[name]
    return of_incident(record, title, fill(Sheet(record=record, plans=plans, period=period, chart=chart, log=log)))


def _falls_in(at: datetime, periods: list[PeriodRow], number: int) -> bool:
    """What happened outside every period goes with the one before it, or the first, so that no line is on no form."""
    return max(sum(each.starts_at <= at for each in periods), 1) == number


def command_blocks(tx: sa.Connection, record: Record) -> Iterator[tuple[str, list[Block]]]:
    """The command record's sections of the After Action Report, by title. A plain recall has none."""
    incident, installation = record.incident, record.installation
    plans, log = read_plans(tx, incident.id), read_log(tx, installation, incident.id)
    chart = read_chart(tx, incident.id, (incident.opened_at, installation.clock()))
    facts = [(name.replace("_", " ").capitalize(), value) for name, value in plans.facts.items() if value]
    held = (
        (each.name, record.when(each.began_at), record.when(each.ended_at or incident.closed_at), each.briefing)
        for each in plans.commands
    )
    spans = ((record.when(each.starts_at), record.when(each.ends_at), each.objectives) for each in plans.periods)
    blocks: list[Block] = [Words(text="\n".join(f"{name}: {value}" for name, value in facts))] if facts else []
    blocks += [table("Commander:2.5|From:1.8|Until:1.8|Briefing received:5", held)] if plans.commands else []
    blocks += [table("Period from:1.8|To:1.8|Objectives:7.5", spans)] if plans.periods else []
    if blocks:
        yield "Command", blocks
    if chart.boxes:
        yield "Organization", [_organization(chart)]
    if blocks or chart.boxes or any(line.id for line in log) or roll(tx, incident.id):
        yield "Incident log", [_log(record, log)]
