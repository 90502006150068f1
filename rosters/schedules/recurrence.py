"""Expands repeating calendar events, refusing the rules that would take unbounded work."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, tzinfo

import recurring_ical_events
from icalendar import Calendar, Component

_ANY_RULE = {"FREQ", "INTERVAL", "COUNT", "UNTIL", "WKST"}
# Other parts can multiply a day into thousands of events, or have each day to the year 9999 searched for a match.
_PARTS = {
    "HOURLY": set[str](),
    "DAILY": {"BYDAY"},
    "WEEKLY": {"BYDAY"},
    "MONTHLY": {"BYDAY", "BYMONTHDAY", "BYSETPOS"},
    "YEARLY": {"BYDAY", "BYMONTHDAY", "BYSETPOS", "BYMONTH"},
}
_MOST_VERSIONS = 5
_RECURRENCE = ("RRULE", "RDATE", "EXDATE", "RECURRENCE-ID")


def occurrences(events: Sequence[Component], first: date, last: date, zone: tzinfo) -> Iterator[Component]:
    """Each time that the events with one UID happen around these days. Raises ValueError with the remedy."""
    for event in events:
        _check_times(event, zone)
        _prepare_rule(event, zone)
    changes = [event for event in events if "RECURRENCE-ID" in event]
    originals = [event for event in events if "RECURRENCE-ID" not in event]
    newest = max((event.get("SEQUENCE", 0) for event in originals), default=0)
    if changes and len(originals) > _MOST_VERSIONS:
        raise ValueError("Many events share its UID, so its changes fit none. Give each event a UID of its own.")
    # Some programs give every event the same UID, and the library would keep only one of them.
    for series in [[event, *changes] for event in originals if event.get("SEQUENCE", 0) == newest] or [changes]:
        if not any(name in event for event in series for name in _RECURRENCE):
            yield from series
            continue
        calendar = Calendar()
        calendar.subcomponents = series
        yield from recurring_ical_events.of(calendar).between(first, last)


def span_of(event: Component) -> tuple[date, date]:
    """Dates for an all-day event, else datetimes. An event with no end ends when it starts."""
    start = event.get("DTSTART").dt
    if "DTEND" in event:
        return start, event.get("DTEND").dt
    return start, start + event.get("DURATION").dt if "DURATION" in event else start


def as_moment(when: date, zone: tzinfo) -> datetime:
    moment = when if isinstance(when, datetime) else datetime.combine(when, time())
    return moment.replace(tzinfo=moment.tzinfo or zone)


def _check_times(event: Component, zone: tzinfo) -> None:
    if "DTSTART" not in event:
        raise ValueError("It has no start. Give it one.")
    for name in ("DTSTART", "DTEND", "RECURRENCE-ID", "EXDATE", "RDATE"):
        values = event.get(name, [])
        for value in values if isinstance(values, list) else [values]:
            moment = getattr(value, "dts", [value])[0].dt
            if "TZID" in value.params and isinstance(moment, datetime) and not moment.tzinfo:
                remedy = "Export the calendar in UTC, or with a zone such as America/Chicago."
                raise ValueError(f'The time zone "{value.params["TZID"]}" is unknown. {remedy}')
    start, end = span_of(event)
    # The library would swap them.
    if as_moment(end, zone) < as_moment(start, zone):
        raise ValueError("It ends before it starts. Correct the start or the end.")
    if start.year < 2000 or end.year > 2200:
        raise ValueError("Its year is not between 2000 and 2200. Correct the date.")


def _prepare_rule(event: Component, zone: tzinfo) -> None:
    remedy = "Make it repeat by the day, week or month, or list each shift."
    rule = event.get("RRULE")
    if "EXRULE" in event or isinstance(rule, list):
        raise ValueError(f"It has more than one rule for repeating. {remedy}")
    if rule is None:
        return
    frequency, interval = str(rule.get("FREQ", [""])[0]).upper(), rule.get("INTERVAL", [1])[0]
    if (
        frequency not in _PARTS
        or set(rule) - _ANY_RULE - _PARTS[frequency]
        or interval < (12 if frequency == "HOURLY" else 1)
        or rule.get("COUNT", [1])[0] < 1
        or len(rule.get("BYSETPOS", ())) > 5
        or len(rule.get("BYDAY", ())) > 35
    ):
        raise ValueError(f'Callout does not follow the rule "{rule.to_ical().decode()[:80]}". {remedy}')
    start = event.get("DTSTART").dt
    if "UNTIL" in rule and isinstance(start, datetime):
        # The library takes a bare date for midnight UTC, which would lose the last shift.
        until = rule["UNTIL"][0]
        until = until if isinstance(until, datetime) else datetime.combine(until, time(23, 59, 59))
        until = as_moment(until.replace(year=2200, day=1) if until.year > 2200 else until, start.tzinfo or zone)
        rule["UNTIL"] = [until.astimezone(UTC) if start.tzinfo else until.astimezone(zone).replace(tzinfo=None)]
