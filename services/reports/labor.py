"""Hours paid and their cost: the labor summary, and the same figures for the After Action Report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from callout.domain.pay import ZERO, PayLine
from services.reports.call_out_list import title_rows
from services.reports.document import Block, Words, table
from services.reports.record import Record
from services.reports.spreadsheet import Sheet, as_xlsx

FLSA = "Callout does not see the whole pay period, so it does not decide FLSA overtime."
_CERTIFY = "I certify that this information was obtained from records that are available for audit."


def total_cost(lines: Iterable[PayLine]) -> Decimal | None:
    """The sum of the costs. It is None, and never zero, when no rate is set."""
    costs = [line.cost for line in lines if line.cost is not None]
    return sum(costs, ZERO) if costs else None


def labor_cost(record: Record) -> Decimal | None:
    return total_cost(line for _, lines in record.pay for line in lines)


def dollars(amount: Decimal | None) -> str:
    return "" if amount is None else f"${amount:,.2f}"


def notes(record: Record) -> list[str]:
    rules, applied = record.installation.settings.pay_rules, []
    if rules.minimum_hours:
        applied.append(f"a call-back minimum of {rules.minimum_hours} hours")
    if rules.rounding_minutes:
        applied.append(f"rounding to {rules.rounding_minutes} minutes")
    if rules.standby_share:
        applied.append(f"{rules.standby_share} hours for each hour on standby")
    found = [f"Paid hours include {', '.join(applied)}."] if applied else []
    found += [
        f"Time is overtime, at {rules.overtime_multiplier} times the rate, unless marked as a scheduled shift.",
        FLSA,
    ]
    without = sum(lines[0].rate is None for _, lines in record.pay)
    if 0 < without < len(record.pay):
        found.append(f"Costs leave out {without} of {len(record.pay)} people, who have no rate.")
    elif without:
        found.append("No pay rates are set, so labor costs are left out.")
    if record.open_tours:
        found.append(f"Tours still open, and not counted: {record.open_tours}.")
    return found


def hours_blocks(record: Record) -> list[Block]:
    by_squad = defaultdict(list)
    for member, lines in record.pay:
        by_squad[member.row.guest_from or member.row.squad or "None"].append(lines)
    priced = labor_cost(record) is not None

    def row(label: str, people: list[list[PayLine]]) -> list[object]:
        lines = [line for each in people for line in each]
        paid = (sum((line.paid for line in lines if line.kind == kind), ZERO) for kind in ("REG.", "O.T.", "Standby"))
        return [
            label,
            len(people),
            sum((line.worked for line in lines), ZERO),
            *paid,
            *([dollars(total_cost(lines))] if priced else []),
        ]

    columns = "Squad or agency:2|People:1#|Hours worked:1.4#|Paid regular:1.4#|Paid overtime:1.4#|Paid standby:1.4#"
    if priced:
        columns += "|Cost with benefits:1.8#"
    total = row("Total", [lines for _, lines in record.pay])
    return [
        table(columns, (row(*each) for each in by_squad.items()), total),
        Words(text=" ".join(notes(record)), small=True),
    ]


def labor_workbook(record: Record) -> bytes:
    """In the layout of FEMA's force account labor summary. The day columns hold hours worked."""
    everything = [line for _, lines in record.pay for line in lines]
    days = sorted({day for line in everything for day in line.days})
    period = days[:1] + days[-1:]
    if days and (days[-1] - days[0]).days < 7:
        days = [days[0] + timedelta(days=ahead) for ahead in range(7)]
    priced = total_cost(everything) is not None
    money = ["Hourly Rate", "Benefit Rate/Hr", "Total Hourly", "Total Costs"] if priced else []
    rows = []
    for member, lines in record.pay:
        for line in lines:
            hourly = None if line.rate is None or line.benefit is None else line.rate + line.benefit
            who = [member.name, member.row.employee_number, member.row.guest_from or member.row.rank]
            hours = [*(line.days.get(day) or None for day in days), line.worked, line.paid]
            costs = [line.rate, line.benefit, hourly, line.cost] if priced else []
            rows.append([*who, line.kind, *hours, *costs])

    def total(label: str, lines: list[PayLine]) -> list[object]:
        hours = [sum((line.worked for line in lines), ZERO), sum((line.paid for line in lines), ZERO)]
        costs = [None, None, None, total_cost(lines)] if priced else []
        return [label, *[None] * (3 + len(days)), *hours, *costs]

    labels = {"REG.": "Regular time total", "O.T.": "Overtime total", "Standby": "Standby total"}
    totals = [
        total(label, of_kind)
        for kind, label in labels.items()
        if (of_kind := [x for x in everything if x.kind == kind])
    ]
    above: list[Sequence[object]] = [
        *title_rows(record, "Force Account Labor Summary"),
        ["Applicant", record.installation.settings.agency_name],
        *[[label] for label in ("PA ID", "PW #", "Disaster Number", "Location/Site", "Category")],
        ["Period Covering", *period],
        ["Description of Work Performed", record.orders[0].description if record.orders else ""],
        [],
    ]
    closing = [[words] for words in ("", *notes(record), "", _CERTIFY, "Certified", "Title", "Date")]
    titles = ["Name", "Employee number", "Job Title", "Time", *days, "Total Hours worked", "Hours paid", *money]
    widths = [29, 12, 16, 8, *[11] * (len(titles) - 4)]
    sheet = Sheet("Labor summary", titles, widths, rows, above, [[], *totals, total("Total", everything), *closing])
    return as_xlsx([sheet], record.installation.settings.zone)
