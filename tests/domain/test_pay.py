"""Each expected figure was worked out on paper, and the working is beside it."""

from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from callout.domain.pay import PayRules, Span, by_day, pay_lines

CHICAGO = ZoneInfo("America/Chicago")


def span(start, end, regular="0"):
    """Times are "MM-DD HH:MM" in 2026."""
    moments = (datetime.fromisoformat(f"2026-{each}").replace(tzinfo=CHICAGO).astimezone(UTC) for each in (start, end))
    return Span(*moments, Decimal(regular))


def lines(*spans, standby="0", rate=None, **rules):
    return pay_lines(spans, Decimal(standby), rate and Decimal(rate), PayRules(**rules), CHICAGO)


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("03-04 22:30", "03-05 06:15", {date(2026, 3, 4): "1.50", date(2026, 3, 5): "6.25"}),
        # Clocks go forward on March 8: midnight to 06:00 is five hours.
        ("03-07 22:00", "03-08 06:00", {date(2026, 3, 7): "2.00", date(2026, 3, 8): "5.00"}),
        # They go back on November 1: midnight to 06:00 is seven.
        ("10-31 22:00", "11-01 06:00", {date(2026, 10, 31): "2.00", date(2026, 11, 1): "7.00"}),
        # Twenty minutes on each side: 0.33 twice would not add up to the tour's 0.67.
        ("03-04 23:40", "03-05 00:20", {date(2026, 3, 4): "0.33", date(2026, 3, 5): "0.34"}),
    ],
)
def test_a_tour_is_split_at_midnight_by_the_time_that_really_passed(start, end, days):
    assert {day: str(hours) for day, hours in by_day(span(start, end), CHICAGO).items()} == days


@pytest.mark.parametrize(
    ("spans", "rules", "worked", "paid"),
    [
        # 45 minutes, raised to the minimum.
        ([("03-04 03:00", "03-04 03:45")], {"minimum_hours": Decimal(3)}, "0.75", "3.00"),
        # The second call begins inside the three hours already guaranteed.
        (
            [("03-04 03:00", "03-04 03:30"), ("03-04 04:00", "03-04 05:00")],
            {"minimum_hours": Decimal(3)},
            "1.50",
            "3.00",
        ),
        # This one does not, and earns its own.
        (
            [("03-04 03:00", "03-04 03:30"), ("03-04 09:00", "03-04 10:00")],
            {"minimum_hours": Decimal(3)},
            "1.50",
            "6.00",
        ),
        # 03:07 goes down to 03:00 and 05:08 up to 05:15. Worked is 121 minutes.
        ([("03-04 03:07", "03-04 05:08")], {"rounding_minutes": 15}, "2.02", "2.25"),
        # 03:08 goes up to 03:15 and 05:07 down to 05:00. Worked is 119 minutes.
        ([("03-04 03:08", "03-04 05:07")], {"rounding_minutes": 15}, "1.98", "1.75"),
    ],
)
def test_hours_paid_follow_the_rules_and_hours_worked_do_not(spans, rules, worked, paid):
    overtime = lines(*(span(*each) for each in spans), **rules)[1]

    assert (str(overtime.worked), str(overtime.paid), overtime.cost) == (worked, paid, None)


def test_an_hour_that_runs_on_from_a_shift_earns_no_minimum():
    regular, overtime = lines(span("03-04 06:00", "03-04 15:00", "8"), minimum_hours=Decimal(3))

    assert (regular.paid, overtime.paid) == (8, 1)


def test_costs_use_a_separate_benefit_rate_for_overtime():
    rules = {"regular_benefits": Decimal(40), "overtime_benefits": Decimal("7.65"), "standby_share": Decimal("0.25")}

    found = lines(span("03-04 06:00", "03-04 18:30", "8"), standby="6", rate="28.50", **rules)

    # 8 x 28.50 x 1.40 = 319.20; 4.5 x 42.75 x 1.0765 = 207.0917; 1.5 x 28.50 x 1.0765 = 46.0204.
    assert [(line.kind, str(line.cost)) for line in found] == [
        ("REG.", "319.20"),
        ("O.T.", "207.09"),
        ("Standby", "46.02"),
    ]
