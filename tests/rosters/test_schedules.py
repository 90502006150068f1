from datetime import UTC, date, timedelta
from zoneinfo import ZoneInfo

import pytest

from callout.domain.errors import Invalid, TooLarge
from callout.domain.people import Person
from rosters.schedules import read_schedule

ZONE, TODAY = ZoneInfo("America/Chicago"), date(2026, 10, 28)
PEOPLE = {
    1: Person("0412", "Pat", "Quill", email="pq@example.org"),
    2: Person("77", "Ana", "De Soto"),
    3: Person("301", "Tom", "Day"),
    4: Person("302", "Tom", "Day"),
    5: Person("055", "Lee", "Marsh"),
    6: Person("0055", "Pat", "Quill", inactive=True),
}
CLEAN = "employee_number,starts_at,ends_at\n"
DAYS, NIGHTS = "1 10/28 07:00 10/28 19:00", "1 10/28 19:00 10/29 07:00"
TIMES = "DTSTART:20261028T070000 DTEND:20261028T190000"


def read(text, **codes):
    return read_schedule(text.encode(), PEOPLE, ZONE, TODAY, codes)


def shown(schedule):
    form = "%m/%d %H:%M"
    return [f"{who} {a.astimezone(ZONE):{form}} {b.astimezone(ZONE):{form}}" for who, a, b in schedule.shifts]


def calendar(*events):
    """Properties are parted by spaces, and _ stands for a space."""
    body = "".join(f"BEGIN:VEVENT {event} END:VEVENT " for event in events)
    return f"BEGIN:VCALENDAR {body}END:VCALENDAR".replace(" ", "\r\n").replace("_", " ")


@pytest.mark.parametrize(
    ("text", "shift"),
    [
        (CLEAN + "0412,2026-10-28T07:00,2026-10-28T19:00\n412,2026-10-28T12:00Z,2026-10-28T19:00:00-05:00", DAYS),
        (CLEAN + "412,2026-10-28T10:00,2026-10-28T12:00", "1 10/28 10:00 10/28 12:00"),
        (CLEAN + "412,10/28/2026 7:00 PM,10/29/26 7:00 AM", NIGHTS),
        (CLEAN + "412,10/28/2026 07:00 CDT,28-Oct-2026 1900", DAYS),
        ("Roster\n\nemployeePayrollID,from,through\n0412,2026-10-28 19:00:00,2026-10-29 07:00:00", NIGHTS),
        ('Name,Date,Start,End\n"Quill, Sgt. Pat",10/28/2026,1900,700', NIGHTS),
        ("Officer,Date,In,Out\nP. Quill,Wed 10/28/2026,4p,2400", "1 10/28 16:00 10/29 00:00"),
        ("Last,First,Date,Start Time,Hours\nQUILL,PAT,2026-10-28,19:00,12", NIGHTS),
        ("Emp #,Date,Start,End,Hours\n412,2026-10-28,0700,0700,48", "1 10/28 07:00 10/30 07:00"),
        ("ID,Name,Date,Shift\n77,Pat Quill,2026-10-28,7a-7p", DAYS),
        ("Name,10/28,10/29\nPat Quill,1900-0700,OFF", NIGHTS),
        (",Wed,Thu,Fri\n,10/28,10/29,10/30\nB Shift\nPat Quill,7a-7p,,-", DAYS),
        ("October 2026\nName,1,2,3,4,5,6,7\n,T,F,S,S,M,T,W\n412,,07-19", "1 10/02 07:00 10/02 19:00"),
        (calendar(f"{TIMES} ATTENDEE:mailto:PQ@example.org SUMMARY:Day_shift"), DAYS),
        (calendar('DTSTART:20261028T120000Z DURATION:PT12H ATTENDEE;CN="Quill,_Pat":mailto:x@example.org'), DAYS),
        (calendar("DTSTART;TZID=Eastern_Standard_Time:20261028T080000 DURATION:PT12H SUMMARY:412_-_Engine_77"), DAYS),
        (calendar(f"{TIMES} SUMMARY:Sgt._Pat_Quill_0700-1900 BEGIN:VALARM DURATION:PT5M END:VALARM"), DAYS),
        (calendar(f"{TIMES} SUMMARY:Tom_Day_(302)"), "4 10/28 07:00 10/28 19:00"),
    ],
)
def test_a_shift_is_read_however_it_is_written(text, shift):
    schedule = read(text)
    assert (shown(schedule), schedule.problems) == ([shift], [])
    assert schedule.shifts[0][1].tzinfo is UTC


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("Tom Day,2026-10-28 07:00,2026-10-28 19:00", "301 or 302"),
        ("55,2026-10-28 07:00,2026-10-28 19:00", "leading zeros"),
        ("999,2026-10-28 07:00,2026-10-28 19:00", "Nobody"),
        ("77,2026-10-28 07:00,2026-10-27 19:00", "ends before"),
        ("77,2026-10-20 07:00,2026-10-24 07:01", "96 hours"),
        ("77,2026-10-28,2026-10-29", "no start time"),
        ("77,2026-10-28 7:00,3:00 PM", "AM or PM"),
        ("77,2026-02-30 07:00,19:00", "not a date"),
    ],
)
def test_a_doubtful_row_is_reported_and_left_out(row, problem):
    schedule = read(f"Employee,Start,End\n412,2026-10-28 07:00,2026-10-28 19:00\n{row}")
    assert (shown(schedule), schedule.people) == ([DAYS], {1})
    assert schedule.problems[0].startswith("Row 3: ") and problem in schedule.problems[0]


def test_a_number_and_a_name_must_agree():
    with pytest.raises(Invalid, match="is Ana De Soto, not"):
        read("Emp #,Name,Date,Shift\n77,Pat Quill,2026-10-28,7a-7p")


def test_leave_covers_a_person_without_giving_them_a_shift():
    schedule = read(
        "Emp #,Date,Start,End,Type\n412,10/28/2026,0700,1900,Regular\n77,10/30/2026,,,Sick leave\n"
        "301,10/27/2026,0700,1900,V\n302,10/28/2026,0700,1900,Holiday",
        V="off",
    )
    assert (shown(schedule), schedule.people) == ([DAYS], {1, 2, 3})
    assert (schedule.first_day, schedule.last_day) == (date(2026, 10, 27), date(2026, 10, 30))
    assert "HOLIDAY=work" in schedule.problems[0]


def test_leave_is_cut_out_of_a_shift_that_it_overlaps():
    schedule = read("Emp #,Date,Start,End,Type\n412,10/28/2026,0700,2300,\n412,10/28/2026,1900,2300,Vacation")
    assert shown(schedule) == [DAYS]
    assert "Row 3" in schedule.problems[0]


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2026-10-31 07:00", "07:00", 25),
        ("2026-03-07 07:00", "07:00", 23),
        ("2026-11-01 01:30", "03:30", 3),
        ("2026-03-08 02:30", "07:30", 4),
        ("2026-10-29 07:00", "2026-11-02 07:00", 97),
    ],
)
def test_a_shift_keeps_its_wall_clock_ends_when_the_clocks_change(start, end, hours):
    ((_, begins, ends),) = read(f"{CLEAN}412,{start},{end}").shifts
    assert ends - begins == timedelta(hours=hours)


def test_a_grid_reports_each_unknown_code_once():
    schedule = read("Name,10/28,10/29,10/30\nPat Quill,d,N,7-3\nAna De Soto,N,n,VAC", D="07:00-19:00")
    assert shown(schedule) == [DAYS]
    assert [problem.split(":")[0] for problem in schedule.problems] == ["Cell C2; Cell B3; Cell C3", "Cell D2"]
    assert "N=07:00-19:00" in schedule.problems[0]


def test_a_grid_runs_over_the_new_year_and_down_the_page():
    schedule = read("Name,12/30,12/31\nPat Quill,,\nName,1/1,1/2\nPat Quill,,7a-7p")
    assert (schedule.first_day, schedule.last_day) == (date(2026, 12, 30), date(2027, 1, 2))
    assert shown(schedule) == ["1 01/02 07:00 01/02 19:00"]


@pytest.mark.parametrize("meaning", ["", "soon", "7-3", "07:00-25:00"])
def test_a_bad_code_is_refused(meaning):
    with pytest.raises(Invalid) as refused:
        read(CLEAN, D=meaning)
    assert refused.value.field == "codes"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2", "No header"),
        ("%PDF-1.7", "Save the schedule"),
        (CLEAN + "412,28/10/2026 07:00,19:00\n412,1/11/2026 07:00,19:00", "day first"),
        ("Name,02/11/2026,03/11/2026\nPat Quill,7a-7p,7a-7p", "day first"),
        (calendar(f"{TIMES} SUMMARY:412")[:-20], "cut short"),
        (calendar("DTSTART:20200101T070000 DURATION:PT8H SUMMARY:412"), "no events from"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(Invalid, match=cause):
        read(text)


def test_a_repeating_event_follows_its_exceptions():
    at = "TZID=America/Chicago:2026"
    schedule = read(
        calendar(
            f"UID:a SUMMARY:412 DTSTART;{at}1028T070000 DTEND;{at}1029T070000 RRULE:FREQ=DAILY;UNTIL=20261101 "
            f"EXDATE;{at}1029T070000",
            f"UID:a SUMMARY:77 RECURRENCE-ID;{at}1028T070000 DTSTART;{at}1028T090000 DURATION:PT2H",
            f"UID:a SUMMARY:412 RECURRENCE-ID;{at}1030T070000 DTSTART;{at}1030T070000 STATUS:CANCELLED",
        )
    )
    assert shown(schedule) == ["1 10/31 07:00 11/01 07:00", "1 11/01 07:00 11/02 07:00", "2 10/28 09:00 10/28 11:00"]


def test_an_endless_event_is_read_from_last_week_to_next_year():
    schedule = read(calendar("SUMMARY:412 DTSTART:20250101T190000 DURATION:PT12H RRULE:FREQ=DAILY"))
    assert (schedule.first_day, schedule.last_day) == (TODAY - timedelta(7), TODAY + timedelta(366))


def test_all_day_leave_cancels_the_shifts_that_start_in_it():
    schedule = read(
        calendar(
            "SUMMARY:412 DTSTART:20261028T190000 DURATION:PT12H RRULE:FREQ=DAILY;COUNT=2",
            "SUMMARY:Sgt._Pat_Quill_vacation DTSTART;VALUE=DATE:20261029",
        )
    )
    assert shown(schedule) == [NIGHTS]


def test_events_that_share_a_uid_are_all_read():
    assert read(calendar(f"UID:a {TIMES} SUMMARY:412", f"UID:a {TIMES} SUMMARY:77")).people == {1, 2}


@pytest.mark.parametrize(
    ("event", "problem"),
    [
        ("SUMMARY:77 DTSTART;VALUE=DATE:20261028", "all day"),
        (f"SUMMARY:77 {TIMES} RRULE:FREQ=SECONDLY", "does not follow"),
        (f"SUMMARY:77 {TIMES} RRULE:FREQ=DAILY;INTERVAL=0", "does not follow"),
        (f"SUMMARY:77 {TIMES} RRULE:FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30", "does not follow"),
        ("SUMMARY:77 DTSTART:20261028T190000 DTEND:20261028T070000 RRULE:FREQ=DAILY", "ends before"),
        ("SUMMARY:77 DTSTART;TZID=Mars:20261028T070000 DURATION:PT8H", "Mars"),
        ("SUMMARY:77 DTSTART:soon", "cannot be read"),
        (f"SUMMARY:77 {TIMES} {TIMES}", "cannot be read"),
        (f"SUMMARY:Tom_Day {TIMES}", "301 or 302"),
        (f"SUMMARY:Marsh {TIMES}", "names nobody"),
        (f"SUMMARY:Covering_for_Lee_Marsh {TIMES}", "being covered"),
    ],
)
def test_a_doubtful_event_is_reported_and_left_out(event, problem):
    schedule = read(calendar(f"SUMMARY:412 {TIMES}", event))
    assert shown(schedule) == [DAYS]
    assert schedule.problems[0].startswith("Event ") and problem in schedule.problems[0]


def test_a_huge_calendar_is_refused():
    with pytest.raises(TooLarge):
        read("BEGIN:VCALENDAR\n" + "X" * 20 * 2**20)
