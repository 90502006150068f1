"""ICS 211: every check-in, in order of arrival."""

from services.reports.ics.layout import Band, Block, Cell, Ruled, Sheet, shortened
from services.reports.ics.source import moment_block, name_block
from services.reports.record import Member, Record, Tour

TITLE = "Incident Check-In List (ICS 211)"
_LOCATIONS = ("Base", "Staging Area", "ICP", "Helibase", "Other")
_NAME = "Resource Name or Identifier"
_RESOURCE = {"State": 14, "Agency": 14, "Category": 14, "Kind": 14, "Type": 14, _NAME: 96, "ST or TF": 14}
_COLUMNS = {
    "6. Order Request #": 37,
    "7. Date/Time Check-In": 48,
    "8. Leader's Name": 66,
    "9. Total Number of Personnel": 44,
    "10. Incident Contact Information": 50,
    "11. Home Unit or Agency": 66,
    "12. Departure Point, Date and Time": 44,
    "13. Method of Travel": 35,
    "14. Incident Assignment": 68,
    "15. Other Qualifications": 56,
    "16. Data Provided to Resources Unit": 46,
}


def _row(record: Record, member: Member, tour: Tour) -> list[str | Cell]:
    row, agency = member.row, record.installation.settings.agency_name
    return [
        *[""] * 5,
        f"{row.rank} {member.name} ({row.employee_number})".strip(),
        *("", "", record.when(tour.started_at)),
        member.unit if row.supervisor and member.unit != row.division else "",
        "1",
        f"Radio {row.radio_number}" if row.radio_number else "",
        row.guest_from or row.division or agency,
        *("", "", tour.assignment, "", ""),
    ]


def fill(record: Record) -> list[Sheet]:
    arrivals = [(member, tour) for member in record.members for tour in member.tours]
    arrivals.sort(key=lambda arrival: arrival[1].started_at)
    places = "; ".join(filter(None, dict.fromkeys(order.request.get("assembly_point", "") for order in record.orders)))
    head = [
        name_block(record),
        Block(label="2. Incident Number", text=record.number),
        Block(label="3. Check-In Location", text=shortened(places), ticks=[(name, False) for name in _LOCATIONS]),
        moment_block("4. Start Date/Time", record, record.incident.opened_at),
    ]
    header = [
        Cell(text="Check-In Information", style="shaded", across=len(_RESOURCE) + len(_COLUMNS)),
        Cell(text="5. Resource Name, Agency and Type", style="heading", across=len(_RESOURCE)),
        *(Cell(text=title, style="numbered", down=2) for title in _COLUMNS),
        *(Cell(text=title, style="title" if title == _NAME else "turned") for title in _RESOURCE),
    ]
    table = Ruled(
        widths=[*_RESOURCE.values(), *_COLUMNS.values()],
        header=header,
        rows=[_row(record, member, tour) for member, tour in arrivals],
        room=1,
        row_height=22,
        text_size=7,
    )
    band = Band(widths=[1.5, 1, 2.3, 1], blocks=head)
    return [Sheet(title=TITLE, code="ICS 211", landscape=True, head=band, parts=[table], prepared_by="17. Prepared by")]
