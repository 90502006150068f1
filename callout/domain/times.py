"""Agency time: reading it from people, and writing it for them."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from callout.domain.errors import Ambiguous, Invalid

_ISO_DATE_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d")


def parse_time(text: str, zone: ZoneInfo, field: str) -> datetime:
    """An ISO 8601 date and time as UTC. Without an offset it is agency time."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if moment is None or not _ISO_DATE_AND_TIME.match(text.strip()) or not 2000 <= moment.year <= 2200:
        raise Invalid(f'"{text}" is not a date and time. Write it like 2026-03-04T07:00.', field=field)
    if moment.tzinfo:
        return moment.astimezone(UTC)
    readings = moments_at(moment.date(), moment.time(), zone)
    if not readings:
        raise Invalid(f"{text} does not exist in {zone.key}: the clocks go forward over it.", field=field)
    if len(readings) > 1:
        both = both_readings(text, zone)
        remedy = f"Write {' or '.join(both)}."
        raise Ambiguous(f"{text} happens twice, as the clocks go back.", both, field=field, remedy=remedy)
    return readings[0]


def both_readings(text: str, zone: ZoneInfo) -> dict[str, str]:
    """For a date and time in the hour that happens twice: each reading in ISO 8601, with its label. Else nothing."""
    try:
        wall = datetime.fromisoformat(text.strip())
    except ValueError:
        return {}
    readings = moments_at(wall.date(), wall.time(), zone) if 2000 <= wall.year <= 2200 else []
    if len(readings) < 2:
        return {}
    return {
        iso(reading, zone): f"{reading.astimezone(zone):%H:%M %Z}, {side} the clocks go back"
        for reading, side in zip(readings, ("before", "after"), strict=True)
    }


def for_a_form(moment: datetime, zone: ZoneInfo) -> str:
    """To the minute, and with its offset only in the hour that happens twice."""
    whole = iso(moment.replace(second=0), zone)
    return whole if both_readings(whole[:16], zone) else whole[:16]


def moments_at(day: date, wall: time, zone: ZoneInfo) -> list[datetime]:
    """Every instant at which the agency's clocks show this: none or two on the nights that they change."""
    shown = datetime.combine(day, wall)
    guesses = {shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(guess for guess in guesses if guess.astimezone(zone).replace(tzinfo=None) == shown)


def next_occurrence(wall: time, after: datetime, zone: ZoneInfo) -> datetime:
    today = after.astimezone(zone).date()
    days = (datetime.combine(today + timedelta(days=ahead), wall, zone).astimezone(UTC) for ahead in range(3))
    return next(moment for moment in days if moment >= after)


def hours_on(moment: datetime, span: timedelta, zone: ZoneInfo) -> datetime:
    """By the clock on the wall, so that reliefs keep their hour when the clocks change."""
    return (moment.astimezone(zone) + span).astimezone(UTC)


def within_hours(wall: time, start: time, end: time) -> bool:
    return start <= wall < end if start <= end else wall >= start or wall < end


def iso(moment: datetime, zone: ZoneInfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="seconds")


def clock_face(moment: datetime, now: datetime, zone: ZoneInfo) -> str:
    """24-hour agency time, with the day unless it is today: "07:00", "07:00 Mon 12/21"."""
    local = moment.astimezone(zone)
    face = f"{local:%H:%M}"
    if len(moments_at(local.date(), local.time(), zone)) > 1:
        face += f" {local:%Z}"
    if local.date() != now.astimezone(zone).date():
        face += f" {local:%a} {local.month}/{local.day}"
    return face


def plain_duration(span: timedelta) -> str:
    seconds = round(span.total_seconds())
    if seconds < 120:
        return f"{seconds} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def rough_duration(span: timedelta) -> str:
    """As a person would say it: "25 minutes", "12 hours", "3 days"."""
    minutes = max(1, round(span / timedelta(minutes=1)))
    unit, size = ("minute", 1) if minutes < 120 else ("hour", 60) if minutes < 48 * 60 else ("day", 24 * 60)
    count = round(minutes / size)
    return f"{count} {unit}{'' if count == 1 else 's'}"
