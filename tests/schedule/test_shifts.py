"""Patterns, and the actual shifts that win over them."""

import io
import threading
from datetime import UTC, date, datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from zoneinfo import ZoneInfo

import openpyxl
import pytest
import sqlalchemy as sa

from callout.domain.schedule import PRESETS, Pattern
from callout.store.schedule_tables import shifts
from services.accounts.access import CONSOLE
from services.schedule.shifts import Origin, import_file
from tests.support.shifts import numbers, works

CHICAGO = ZoneInfo("America/Chicago")
DAYS = {"name": "Days", "cycle": "XO", "anchor": "2026-03-04", "starts": "06:00", "hours": 12}


def on_shift(agency):
    return numbers(agency.chief.previews()["on_shift"])


def as_csv(*rows):
    return "\n".join(["employee_number,starts_at,ends_at", *(",".join(row) for row in rows)]).encode()


@pytest.mark.parametrize("name", ["pitman", "24-48", "48-96"])
def test_a_ready_pattern_has_exactly_one_shift_on_each_day(name):
    preset = PRESETS[name]
    pattern = Pattern(preset.name, preset.cycle, date(2026, 1, 5), preset.starts, preset.hours * 60)
    days = (date(2025, 12, 1) + timedelta(days=ahead) for ahead in range(84))
    assert {sum(pattern.is_on(day, offset) for offset in preset.shift_offsets.values()) for day in days} == {1}


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 10, 31), 25), (date(2026, 3, 7), 23)])
def test_a_shift_over_a_clock_change_keeps_its_hours_on_the_wall(day, hours):
    noon = datetime.combine(day, time(18), UTC)
    ((start, end),) = Pattern("Fire", "XOO", day, time(7), 24 * 60).shifts(0, noon, noon, CHICAGO)
    assert (end - start, end.astimezone(CHICAGO).time()) == (timedelta(hours=hours), time(7))


def test_offsets_go_by_shift_or_person_and_leave_cancels_a_shift(agency):
    a, traded, b = agency.person(shift="A"), agency.person(shift="A"), agency.person(shift="B Shift")
    agency.person(shift="A", leave_from=date(2026, 3, 4))
    pattern = DAYS | {"shift_offsets": {"a": 0, "B": 1}, "person_offsets": {traded.number: 1}}
    assert agency.chief.post("/schedule/patterns", pattern).status_code == 201

    assert numbers(agency.chief.previews(include_on_leave=True)["on_shift"]) == [a.number]
    agency.wait(hours=24)
    assert on_shift(agency) == [traded.number, b.number]


def test_two_days_of_a_pattern_are_one_shift(agency):
    agency.person()
    agency.chief.post("/schedule/patterns", DAYS | {"cycle": "XXOOOO", "starts": "07:00", "hours": 24})
    assert "until 07:00 Fri 3/6" in agency.chief.previews()["on_shift"][0]["reason"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"cycle": "XY"}, "cycle"),
        ({"cycle": "OOO"}, "cycle"),
        ({"division": "Patrl"}, "division"),
        ({"shift_offsets": {"Z": 0}}, "shift_offsets"),
        ({"person_offsets": {"9": 0}}, "person_offsets"),
        ({}, "shift_offsets"),
    ],
)
def test_a_pattern_that_fits_nobody_or_clashes_is_refused(agency, change, field):
    agency.person()
    agency.chief.post("/schedule/patterns", DAYS)
    refused = agency.chief.post("/schedule/patterns", DAYS | change)
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, field)


def test_actual_shifts_win_for_their_people_and_days_and_the_newest_wins(agency):
    usual, traded, sick = agency.people(3)
    agency.chief.post("/schedule/patterns", DAYS)
    works(agency, traded, since=4, until=16)
    agency.chief.post(
        "/schedule/shifts", {"shifts": [], "off": [sick.number], "first_day": "2026-03-04", "last_day": "2026-03-04"}
    )

    assert on_shift(agency) == [usual.number]
    works(agency, traded)
    assert on_shift(agency) == [usual.number, traded.number]
    agency.wait(hours=5)
    assert on_shift(agency) == []
    agency.wait(hours=43)
    assert len(on_shift(agency)) == 3


def test_a_bad_shift_by_the_api_stores_nothing(agency):
    officer = agency.person()
    good = {"employee_number": officer.number, "starts_at": "2026-03-04T06:00", "ends_at": "2026-03-04T18:00"}
    refused = agency.chief.post("/schedule/shifts", {"shifts": [good, good | {"ends_at": "2026-03-04T05:00"}]})
    assert (refused.json()["errors"][0]["field"], on_shift(agency)) == ("shifts.1.ends_at", [])


def test_the_command_imports_what_it_can_and_reports_the_rest(shell, callout, tmp_path):
    agency = shell
    officer, file, now = agency.person(), tmp_path / "shifts.csv", agency.clock()
    span = [(now + timedelta(hours=hours)).isoformat(timespec="minutes") for hours in (-1, 3)]
    file.write_bytes(as_csv((officer.number, *span), ("9999", *span)))

    checked = callout("schedule", "check", str(file))
    assert (checked.code, on_shift(agency)) == (1, [])
    assert "9999" in callout("schedule", "import", str(file)).out
    assert on_shift(agency) == [officer.number]
    assert "On shift now: 1." in callout("schedule", "show").out


def test_a_workbooks_date_cells_keep_their_time(agency):
    officer, workbook, out = agency.person(), openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["employee_number", "starts_at", "ends_at"])
    workbook.active.append([officer.number, *map(datetime.fromisoformat, ("2026-03-04T06:00", "2026-03-04T18:30"))])
    workbook.active.append([officer.number, *map(datetime.fromisoformat, ("2026-03-06T00:00", "2026-03-07T00:00"))])
    workbook.save(out)
    assert import_file(agency.installation, CONSOLE, out.getvalue(), Origin("Excel")).shifts == 2
    assert "until 18:30" in agency.chief.previews()["on_shift"][0]["reason"]


def test_the_pages_set_up_a_pattern_and_import_a_file(agency):
    a, b = agency.person(shift="A"), agency.person(shift="B")
    chief = agency.chief.browser().opens("/schedule/patterns/new?preset=pitman").presses("Save")
    assert (chief.path, on_shift(agency)) == ("/schedule", [b.number])
    assert "1 person on shift now" in chief.text

    grid = f"Employee number,3/4/2026,3/5/2026\n{a.number},D,\n{b.number},,D".encode()
    chief.opens("/schedule/import").presses("Preview", files={"file": ("march.csv", grid)}, codes="D=07:00-19:00")
    assert ("2 shifts of 2 people" in chief.text, on_shift(agency)) == (True, [b.number])
    agency.wait(minutes=1)
    chief.presses("Import")
    assert ("march.csv" in chief.text, on_shift(agency)) == (True, [a.number])


@pytest.fixture
def feed():
    class Feed(BaseHTTPRequestHandler):
        status, body = 200, b""

        def do_GET(self):
            self.send_response(Feed.status)
            self.end_headers()
            self.wfile.write(Feed.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Feed) as server:
        Feed.url = f"http://127.0.0.1:{server.server_port}/secret-token.ics"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield Feed
        server.shutdown()


def calendar_of(officer):
    event = f"UID:1\nDTSTART:20260304T120000Z\nDTEND:20260305T000000Z\nSUMMARY:{officer.name}"
    return f"BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\n{event}\nEND:VEVENT\nEND:VCALENDAR\n".encode()


def test_a_feed_is_followed_and_one_that_fails_leaves_its_last_shifts(make_agency, feed):
    agency = make_agency(schedule_url=feed.url)
    first, second = agency.people(2)
    for officer in (first, second):
        feed.body = calendar_of(officer)
        agency.wait(minutes=16)
        assert on_shift(agency) == [officer.number]

    feed.status = 500
    agency.wait(hours=2)
    page = agency.chief.browser().opens("/schedule").text
    assert (on_shift(agency), agency.rows(sa.select(sa.func.count()).select_from(shifts))) == ([second.number], [(1,)])
    assert "HTTP status 500" in page and "2 hours old" in page and "secret-token" not in page


def test_qualifications_come_from_the_roster_and_show_in_readiness_and_the_analysis(agency):
    header = "employee_number,name,rank,mobile,qualifications"
    agency.imports(
        f"{header}\n1,Ann Roe,Sergeant,870-555-0101,ICS-100; IS 700.b; paramedic (2026-04-30)\n"
        "2,Bo Poe,Sergeant,870-555-0102,"
    )
    chief = agency.chief.browser()

    assert "paramedic: last day 04/30/2026" in chief.opens("/roster/readiness").text
    assert "Sergeant 2 1 (50%) 0 (0%) 0 (0%) 0 (0%) 1 (50%)" in chief.opens("/analysis").text
    assert not agency.imports(chief.http.get("/roster/export.csv").content).changed


def test_the_order_form_carries_every_new_part_through_review_and_change(agency):
    agency.person("A", qualifications="diver")
    agency.person("B")
    chief = agency.chief.browser().opens("/orders/new")
    typed = {
        "incident": "Flood",
        "description": "Flooding",
        "assembly_point": "Gym",
        "squads": "all",
        "squad_leader": "Sgt Roe",
    }
    chief.presses("Review before sending", **typed, **{"stagger.squads": "B", "rotate": "on"})
    assert "Rest first" in chief.text and "Squad leader: Sgt Roe" in chief.text
    assert "Rest first" in chief.presses("Change").presses("Review before sending").text

    chief.opens("/orders/new").presses("Review before sending", **typed, **{"needed_by_qualification.diver": "2"})
    assert "1 diver" in chief.presses("Change").presses("Review before sending").text
