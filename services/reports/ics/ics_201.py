"""ICS 201: the situation, actions, organization and resources so far."""

from callout.domain.response_state.status import Status
from services.reports.ics.layout import Band, Block, Cell, Drawing, Prose, Ruled, Sheet, ruled
from services.reports.ics.org_chart import Paper, draw_chart
from services.reports.ics.source import Source, log_text, moment_block, name_block
from services.reports.record import Member, Record

TITLE = "Incident Briefing (ICS 201)"
_SUMMARY = ("designator", "type", "level", "phase", "command_post", "staging_areas", "situation", "safety")
_RESOURCES = {
    "Resource": 3,
    "Resource Identifier": 1.5,
    "Date/Time Ordered": 1.9,
    "ETA": 1.9,
    "Arrived": 0.45,
    "Notes (location/assignment/status)": 3.8,
}


def _resource(record: Record, member: Member) -> list[str | Cell]:
    row, tours = member.row, member.tours
    notes = [f"Arrived {record.when(tours[0].started_at)}", tours[-1].assignment] if tours else ["Coming"]
    return [
        f"{row.rank} {member.name}".strip(),
        row.guest_from or (f"Squad {row.squad}" if row.squad else ""),
        record.when(member.call.ordered_at if member.call else None),
        record.when(row.eta),
        Cell(style="ticked" if tours else "unticked"),
        ". ".join(filter(None, notes)),
    ]


def fill(source: Source) -> list[Sheet]:
    record, facts = source.record, source.plans.facts
    summary = "\n".join(f"{name.replace('_', ' ').capitalize()}: {facts[name]}" for name in _SUMMARY if facts[name])
    actions: list[list[str | Cell]] = [[record.when(line.at), log_text(line)] for line in source.log]
    resources = [_resource(record, each) for each in record.members if each.tours or each.row.status is Status.COMING]
    pages: list[list[Band | Prose | Ruled | Drawing]] = [
        [
            Prose(label="4. Map/Sketch", hint="draw the area of operations, or attach a map", text="", room=3),
            Prose(
                label="5. Situation Summary and Health and Safety Briefing",
                hint="for briefings or transfer of command",
                text=summary,
                room=1,
            ),
        ],
        [
            Prose(
                label="7. Current and Planned Objectives",
                text=source.period.objectives if source.period else "",
                room=1,
            ),
            ruled("8. Current and Planned Actions, Strategies, and Tactics", {"Time": 1, "Actions": 5.3}, actions, 2),
        ],
    ]
    pages += [[each] for each in draw_chart(source, "9. Current Organization", Paper(528, 530, columns=5), {})]
    pages.append([ruled("10. Resource Summary", _RESOURCES, resources, 1, turned="Arrived")])
    head = [
        name_block(record),
        Block(label="2. Incident Number", text=record.number),
        moment_block("3. Date/Time Initiated", record, record.incident.opened_at),
    ]
    band = Band(widths=[1.4, 1, 1], blocks=head)
    return [Sheet(title=TITLE, code="ICS 201", head=band, parts=parts, prepared_by="6. Prepared by") for parts in pages]
