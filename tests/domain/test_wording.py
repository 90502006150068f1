from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from callout.domain import gsm
from callout.domain.orders import Form, Instructions, Notice, OrderInForce
from callout.domain.speech import speakable, spoken_time
from callout.domain.times import clock_face, next_occurrence
from callout.domain.wording import Texts

ZONE = ZoneInfo("America/Chicago")
NOW = datetime(2026, 3, 4, 9, tzinfo=UTC)


def recall(description, **given):
    return Texts("Example PD", ZONE, NOW).notice(
        Notice(OrderInForce.RECALL, Form.ORDER, description, Instructions(**given))
    )


def test_a_short_order_is_one_segment_and_a_usual_one_two():
    short = recall("Flooding downtown", assembly_point="Training Room", equipment="Class D uniform, gear bag")
    usual = recall(
        "Flash flooding across the north side – several roads closed, “multiple” rescues under way…",
        report_at=datetime(2026, 3, 4, 13, tzinfo=UTC),
        assembly_point="Bi-State Justice Building, east lot",
        alternate_assembly_point="Fire Station 2",
        equipment="Class D uniform, rain gear, flashlight",
    )

    assert (gsm.segments(short), gsm.segments(usual)) == (1, 2)
    assert 'north side - several roads closed, "multiple" rescues under way... Report at 07:00 to' in usual


@given(st.lists(st.text("abcdefgh0123", min_size=1, max_size=9), min_size=1, max_size=60).map(" ".join))
def test_a_text_is_never_cut(description):
    assert description in recall(description, assembly_point="Gym")


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("Peña’s Café", "Peña's Café"),
        ("Ibáñez\u00a0Rd\u200b", "Ibañez Rd"),
        ("20°F, 1½ mi", "20 deg F, 1 1/2 mi"),
        ("🔥 Fire ⚠️\n\tnow", "Fire now"),
        ("Pen\u0303a", "Peña"),
        ("寺 Temple", "寺 Temple"),
    ],
)
def test_text_is_normalized_without_losing_meaning(typed, sent):
    assert gsm.normalize(typed) == sent


@pytest.mark.parametrize(
    ("text", "sender", "count"),
    [
        ("a" * 160, "", 1),
        ("a" * 161, "", 2),
        ("a" * 159 + "[", "", 2),
        ("a" * 306, "", 2),
        ("a" * 306, "+18885550100", 3),
        ("a" * 152 + "[" + "a" * 152, "", 3),
        ("寺" * 70, "", 1),
        ("寺" * 69 + "🔥", "", 2),
    ],
)
def test_segments_are_counted_as_the_carrier_counts_them(text, sender, count):
    assert gsm.segments(text, sender) == count


def test_times_and_letters_are_spoken_so_that_they_are_understood():
    assert [spoken_time(time(*parts)) for parts in ((0, 0), (0, 30), (12, 0), (19, 5))] == [
        "12 midnight",
        "12 30 A M",
        "12 noon",
        "7 oh 5 P M",
    ]
    assert (
        speakable("EOC opens 0630, Lot A. 1400 Main St at 7:00 PM")
        == "E O C opens 6 30 A M, Lot A, as in Alpha. 1400 Main St at 7:00 PM"
    )
    assert speakable("A tree is down at 07:00 PM") == "A tree is down at 07:00 PM"


def test_times_follow_the_agencys_clock_changes():
    before_spring = datetime(2026, 3, 8, 2, tzinfo=UTC)
    first, second = (datetime(2026, 11, 1, hour, 30, tzinfo=UTC) for hour in (6, 7))

    assert next_occurrence(time(7), before_spring, ZONE) == datetime(2026, 3, 8, 12, tzinfo=UTC)
    assert [clock_face(moment, first, ZONE) for moment in (first, second)] == ["01:30 CDT", "01:30 CST"]


@pytest.mark.parametrize(
    "words",
    [
        "Report to Room 0215",
        "Gate code 0415",
        "The gate code is 0630#",
        "Ask for badge 0712",
        "Meet at 0230 Elm Street",
        "Meet at 0110 N. Main",
        "Use 155.0415 MHz",
        "Channel 0800",
        "Case 26-0315",
        "Rooms 0210 to 0215",
        "Call 555-0130",
    ],
)
def test_a_number_that_only_looks_like_a_time_is_said_as_written(words):
    assert speakable(words) == words


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("Briefing at 0215 in Room 0215", "Briefing at 2 15 A M in Room 0215"),
        ("Done by 1830 hours", "Done by 6 30 P M"),
        ("Curfew 2200-0600", "Curfew 10 P M to 6 A M"),
        ("Doors open 06:30", "Doors open 6 30 A M"),
    ],
)
def test_what_is_plainly_a_time_is_said_as_one(written, said):
    assert speakable(written) == said
