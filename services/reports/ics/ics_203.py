"""ICS 203: who holds each position, in two columns."""

from collections import defaultdict

from callout.domain.organization import COMMAND_STAFF, DEPLOYED, GENERAL_STAFF, OPERATIONS, Kind
from services.command.chart import Box
from services.reports.ics.layout import Cell, Ruled, Sheet
from services.reports.ics.source import Source, led_by

TITLE = "Organization Assignment List (ICS 203)"
_PLANNING, _LOGISTICS, _, _FINANCE = GENERAL_STAFF
_PRINTED = {
    _PLANNING: (
        "Resources Unit",
        "Situation Unit",
        "Documentation Unit",
        "Demobilization Unit",
        "Technical Specialists",
    ),
    _LOGISTICS: (
        *("Support Branch", "Supply Unit", "Facilities Unit", "Ground Support Unit"),
        *("Service Branch", "Communications Unit", "Medical Unit", "Food Unit"),
    ),
    _FINANCE: ("Time Unit", "Procurement Unit", "Comp/Claims Unit", "Cost Unit"),
}
_LEAST_AGENCIES = 7

_Row = list[str | Cell]


def _heading(text: str, across: int) -> _Row:
    return [Cell(text=text, style="heading", across=across)]


def _post(label: str, name: str, across: int) -> _Row:
    return [Cell(text=label, style="label"), Cell(text=name, across=across - 1)]


def _by_section(source: Source) -> dict[str, list[Box]]:
    """Whatever is in the field under no section is part of operations. The commander's other posts are under ""."""
    sections = defaultdict[str, list[Box]](list)
    for top in source.chart.top:
        section = top.row.title if top.row.title in GENERAL_STAFF else OPERATIONS if top.row.kind in DEPLOYED else ""
        sections[section] += [box for box in top.walk() if box.row.title not in (*GENERAL_STAFF, *COMMAND_STAFF)]
    return sections


def _section(source: Source, number: int, title: str, boxes: list[Box], across: int) -> list[_Row]:
    """The positions that FEMA prints, filled where one has the same title, and then the incident's own."""
    rows = [_heading(f"{number}. {title}", across), _post("Chief", led_by(source.chart.find(title)), across)]
    rows.append(_post("Deputy", "", across))
    others = list(boxes)
    for printed in _PRINTED[title]:
        box = next((each for each in others if each.row.title.casefold() == printed.casefold()), None)
        others = [each for each in others if each is not box]
        if printed.endswith("Branch"):
            rows += [[Cell(text=printed, style="shaded", across=across)], _post("Director", led_by(box), across)]
        else:
            rows.append(_post(printed, led_by(box), across))
    return rows + [_post(box.row.title, led_by(box), across) for box in others]


def _operations(source: Source, boxes: list[Box]) -> list[_Row]:
    """Units and teams within a division or group are left to its ICS 204."""

    def is_listed(box: Box) -> bool:
        within = any(each.row.kind in (Kind.DIVISION, Kind.GROUP) for each in box.upward())
        return not (within and box.row.kind in (Kind.TEAM, Kind.UNIT))

    branches: dict[Box | None, list[Box]] = {None: []}
    for box in filter(is_listed, boxes):
        branch = next((each for each in box.upward() if each.row.kind is Kind.BRANCH), None)
        branches.setdefault(branch, []).extend([] if box is branch else [box])
    rows = [_heading(f"7. {OPERATIONS}", 3), _post("Chief", led_by(source.chart.find(OPERATIONS)), 3)]
    rows += [_post("Deputy", "", 3), _post("Staging Area", source.plans.facts["staging_areas"], 3)]
    for branch, theirs in branches.items():
        if branch:
            rows += [
                [Cell(text=branch.row.title, style="shaded", across=3)],
                _post("Branch Director", led_by(branch), 3),
            ]
        for box in theirs:
            kind = "Division/Group" if box.row.kind in (Kind.DIVISION, Kind.GROUP) else box.row.kind.capitalize()
            rows.append([Cell(text=kind, style="label"), box.row.title, led_by(box)])
    return rows


def _spare_branches(count: int) -> list[_Row]:
    """That many rows to fill in by hand: FEMA's empty branches, after any divisions that are left over."""
    division: _Row = [Cell(text="Division/Group", style="label"), "", ""]
    head: _Row = [Cell(text="Branch", style="shaded", across=3)]
    branch = [head, _post("Branch Director", "", 3), _post("Deputy", "", 3), *[division] * 5]
    whole, left_over = divmod(max(count, 0), len(branch))
    return [division] * left_over + branch * whole


def fill(source: Source) -> list[Sheet]:
    sections = _by_section(source)
    agencies = sorted({member.row.guest_from for member in source.record.worked} - {""})
    left: list[_Row] = [
        _heading("3. Incident Commander(s) and Command Staff", 2),
        _post("IC/UCs", source.commanders, 2),
        *(_post(title, led_by(source.chart.find(title)), 2) for title in COMMAND_STAFF),
        *(_post(box.row.title, led_by(box), 2) for box in sections[""]),
        _heading("4. Agency/Organization Representatives", 2),
        [Cell(text="Agency/Organization", style="title"), Cell(text="Name", style="title")],
        *(_post(agency, "", 2) for agency in [*agencies, *[""] * (_LEAST_AGENCIES - len(agencies))]),
        *_section(source, 5, _PLANNING, sections[_PLANNING], 2),
        *[_post("", "", 2)] * 2,
        *_section(source, 6, _LOGISTICS, sections[_LOGISTICS], 2),
    ]
    operations = _operations(source, sections[OPERATIONS])
    last: list[_Row] = [
        [Cell(text="Air Operations Branch", style="shaded", across=3)],
        _post("Air Ops Branch Dir.", "", 3),
        *_section(source, 8, _FINANCE, sections[_FINANCE], 3),
    ]
    right = [*operations, *_spare_branches(len(left) - len(operations) - len(last)), *last]
    left += [_post("", "", 2)] * (len(right) - len(left))
    rows = [one + other for one, other in zip(left, right, strict=True)]
    table = Ruled(widths=[1.15, 1.65, 1.05, 1.05, 1.3], header=[], rows=rows, room=1, row_height=16, text_size=8)
    return [
        Sheet(
            title=TITLE,
            code="ICS 203",
            head=source.head(),
            parts=[table],
            prepared_by="9. Prepared by",
            in_action_plan=True,
        )
    ]
