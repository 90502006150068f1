"""Puts people on the schedule, by hours from the agency's present time."""

from datetime import timedelta


def hours_on(agency, hours):
    return (agency.clock().replace(microsecond=0) + timedelta(hours=hours)).isoformat()


def works(agency, *officers, since=-8, until=4):
    """By default 06:00 to 18:00, for an agency at its usual 14:00."""
    span = {"starts_at": hours_on(agency, since), "ends_at": hours_on(agency, until)}
    answer = agency.chief.post(
        "/schedule/shifts", {"shifts": [{"employee_number": e.number, **span} for e in officers]}
    )
    assert answer.status_code == 201, answer.text


def numbers(listed):
    return [each["employee_number"] for each in listed]
