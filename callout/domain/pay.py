"""Hours paid and what they cost, kept apart from hours worked. All arithmetic is decimal."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

from callout.domain.hours import hours_between

ZERO, _CENT = Decimal("0.00"), Decimal("0.01")


@dataclass(frozen=True)
class PayRules:
    """`standby_share` is the hours paid for each hour on standby. Benefits are percentages of hourly pay."""

    minimum_hours: Decimal = ZERO
    rounding_minutes: int = 0
    overtime_multiplier: Decimal = Decimal("1.5")
    standby_share: Decimal = ZERO
    regular_benefits: Decimal = ZERO
    overtime_benefits: Decimal = ZERO


@dataclass(frozen=True)
class Span:
    """A finished tour. Its first `regular_hours` fell in the person's scheduled shift; the rest is overtime.

    `shift_ends_at` is given if those hours come from the schedule.
    """

    started_at: datetime
    ended_at: datetime
    regular_hours: Decimal = ZERO
    shift_ends_at: datetime | None = None


def within_shift(started_at: datetime, ended_at: datetime, shift_ends_at: datetime) -> Decimal:
    """Whatever is left after the overtime, so that rounding never changes that."""
    overtime = hours_between(min(max(started_at, shift_ends_at), ended_at), ended_at)
    return hours_between(started_at, ended_at) - overtime


@dataclass(frozen=True)
class PayLine:
    """One kind of time for one person. `days` holds hours worked, and `rate` is None when none is set."""

    kind: str
    days: dict[date, Decimal]
    paid: Decimal
    rate: Decimal | None
    benefit: Decimal | None

    @property
    def worked(self) -> Decimal:
        return sum(self.days.values(), ZERO)

    @property
    def cost(self) -> Decimal | None:
        return None if self.rate is None or self.benefit is None else cents(self.paid * (self.rate + self.benefit))


def cents(amount: Decimal) -> Decimal:
    return amount.quantize(_CENT, ROUND_HALF_UP)


def rounded(moment: datetime, minutes: int) -> datetime:
    """To the nearest step by the minute shown: with 15, minutes 1 to 7 go down and 8 to 14 go up."""
    if not minutes:
        return moment
    moment = moment.replace(second=0, microsecond=0)
    past = moment.minute % minutes
    return moment + timedelta(minutes=minutes - past if 2 * past >= minutes else -past)


def by_day(span: Span, zone: ZoneInfo) -> dict[date, Decimal]:
    """Split at the agency's midnights. The parts add up to exactly the tour's rounded hours."""
    day, so_far, found = span.started_at.astimezone(zone).date(), ZERO, {}
    while so_far < hours_between(span.started_at, span.ended_at):
        midnight = datetime.combine(day + timedelta(days=1), time(), zone)
        until = hours_between(span.started_at, min(midnight, span.ended_at))
        found[day], day, so_far = until - so_far, day + timedelta(days=1), until
    return found


def pay_lines(
    spans: Sequence[Span], standby: Decimal, rate: Decimal | None, rules: PayRules, zone: ZoneInfo
) -> list[PayLine]:
    """One person's regular and overtime lines, and a standby line if any of that is paid."""
    regular: dict[date, Decimal] = {}
    overtime: dict[date, Decimal] = {}
    paid_regular = paid_overtime = owed = ZERO
    guaranteed_until: datetime | None = None
    for span in sorted(spans, key=lambda each: each.started_at):
        left = span.regular_hours
        for day, hours in by_day(span, zone).items():
            scheduled = min(left, hours)
            regular[day], overtime[day] = (
                regular.get(day, ZERO) + scheduled,
                overtime.get(day, ZERO) + hours - scheduled,
            )
            left -= scheduled
        start, end = (rounded(moment, rules.rounding_minutes) for moment in (span.started_at, span.ended_at))
        paid = hours_between(start, end)
        wholly_scheduled = span.regular_hours and span.regular_hours >= hours_between(span.started_at, span.ended_at)
        scheduled = paid if wholly_scheduled else min(span.regular_hours, paid)
        if span.shift_ends_at and not wholly_scheduled:
            scheduled = within_shift(start, end, rounded(span.shift_ends_at, rules.rounding_minutes))
        # Time that adjoins a shift earns no minimum, nor does a second call within the time already guaranteed.
        if guaranteed_until is None or span.started_at >= guaranteed_until:
            paid_overtime, owed = paid_overtime + owed, ZERO
            if not (span.regular_hours or span.shift_ends_at):
                owed = rules.minimum_hours
                guaranteed_until = span.started_at + timedelta(seconds=int(owed * 3600))
        paid_regular, paid_overtime = paid_regular + scheduled, paid_overtime + paid - scheduled
        owed = max(owed - (paid - scheduled), ZERO)

    def line(kind: str, days: dict[date, Decimal], paid: Decimal, multiplier: Decimal, benefits: Decimal) -> PayLine:
        hourly = None if rate is None else rate * multiplier
        return PayLine(kind, days, cents(paid), hourly, None if hourly is None else hourly * benefits / 100)

    lines = [
        line("REG.", regular, paid_regular, Decimal(1), rules.regular_benefits),
        line("O.T.", overtime, paid_overtime + owed, rules.overtime_multiplier, rules.overtime_benefits),
    ]
    # Standby pay is on top of salary, so it carries only the benefits that grow with pay.
    on_standby = line("Standby", {}, standby * rules.standby_share, Decimal(1), rules.overtime_benefits)
    return [*lines, on_standby] if on_standby.paid else lines
