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


def set_up_a_schedule(agency, on_shift, on_call):
    """One of each thing that the schedule's pages show."""
    works(agency, on_shift)
    nights = {"name": "Nights", "cycle": "XXOO", "anchor": "2026-03-02", "starts": "18:00", "hours": 12}
    for path, body in [
        ("/schedule/patterns", nights | {"person_offsets": {on_call.number: 0}}),
        ("/on-call", {"name": "detective", "people": [on_call.number], "first_day": "2026-03-02"}),
        ("/on-call/1/overrides", {"employee_number": on_shift.number, "ends_at": hours_on(agency, 48)}),
        ("/contacts", {"name": "City administrator", "number": "501-555-0142"}),
    ]:
        agency.chief.post(path, body).raise_for_status()
