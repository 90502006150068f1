import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callout.domain.replies.meaning import Meaning
from callout.domain.replies.phrases import PHRASES
from callout.domain.replies.reader import read_reply
from tests.replies.grading import grade
from tests.replies.word_pairs import CASES, load

ZONE = ZoneInfo("America/Chicago")
THREE_AM = datetime(2026, 3, 4, 9, tzinfo=UTC)
YES = (Meaning.COMING, Meaning.AGREED)


@pytest.mark.parametrize("name", ["replies.tsv", "replies-once-misread.tsv"])
def test_every_kind_of_reply_is_read_as_labeled(name):
    assert [case["text_as_json"] for case in load(CASES / name) if grade(case) != "right"] == []


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("yes half an hour", 30),
        ("omw, hour and a half", 90),
        ("yes 1.5 hrs", 90),
        ("Yes 1½ hours", 90),
        ("1 hr 15", 75),
        ("yes twenty five minutes", 25),
        ("yes 10-15", 15),
        ("10-4, 15 to 20", 20),
        ("eta 45m", 45),
        ("yes 0330", 30),
        ("be there by 4", 60),
        ("yes 4:15", 75),
        ("yes, eta 4:15 p.m.", None),
        ("there at 7am", 240),
        ("yes 0200", None),
    ],
)
def test_estimates_at_three_in_the_morning(text, minutes):
    reading = read_reply(text)

    assert reading.meaning is Meaning.COMING
    assert reading.estimate.resolve(THREE_AM, None, ZONE) == (minutes and THREE_AM + timedelta(minutes=minutes))


def test_a_clock_time_is_read_as_the_one_nearest_the_reporting_time():
    evening = THREE_AM + timedelta(hours=16)

    assert read_reply("yes 7:15").estimate.resolve(THREE_AM, evening, ZONE) == evening + timedelta(minutes=15)


@pytest.mark.parametrize("text", ["yes 10-7", "yes 2", "2 45", "yes 112", "yes 20 or 45 hours", "yes 15, eta 40"])
def test_a_number_that_may_mean_something_else_goes_to_a_human(text):
    assert read_reply(text).meaning is Meaning.UNCLEAR


def test_the_time_of_leaving_is_not_the_time_of_arriving():
    reading = read_reply("yes, leaving in 5")

    assert (reading.meaning, reading.estimate) == (Meaning.COMING, None)


yeses = st.sampled_from(["yes", "omw", "on my way", "10-4", "will be there", "coming", "en route", "👍", "eta 20"])
noes = st.sampled_from(["no", "negative", "can't make it", "not coming", "out of town", "won't be there", "👎"])
doubts = st.sampled_from(["maybe", "if I can", "?", "not sure", "probably", "unless it floods", "I think"])
unknown_words = st.from_regex(r"zq[a-z]{2,8}", fullmatch=True)
joints = st.sampled_from([" ", ", ", ". ", " but ", "\n", " - "])


# The grammar's own words reach far more of it than random characters do.
OWN_WORDS = sorted({word for _, pattern in PHRASES for word in re.findall(r"[a-z]{2,}", pattern.pattern)})
NUMBERS = [
    "0",
    "1",
    "2",
    "20",
    "1.5",
    "999",
    "0430",
    "24:00",
    "4:75",
    "10-15",
    "1/2",
    "٣",
    "²",
    "twenty",
    "five",
    ",",
    "-",
]
word_salad = st.lists(st.sampled_from(OWN_WORDS) | st.sampled_from([*NUMBERS, "hour", "min", "pm", "eta"]), max_size=6)


@settings(max_examples=2000)
@given(st.text() | word_salad.map(" ".join))
def test_any_text_can_be_read(text):
    assert read_reply(text).meaning in Meaning


@given(yeses, joints, noes, st.booleans())
def test_a_reply_with_a_refusal_in_it_is_never_a_yes(yes, joint, no, yes_first):
    assert read_reply(f"{yes}{joint}{no}" if yes_first else f"{no}{joint}{yes}").meaning not in YES


@given(st.one_of(yeses, noes), joints, doubts, st.booleans())
def test_a_hedged_reply_is_never_an_answer(answer, joint, doubt, answer_first):
    assert (
        read_reply(f"{answer}{joint}{doubt}" if answer_first else f"{doubt}{joint}{answer}").meaning is Meaning.UNCLEAR
    )


@given(st.sampled_from(["yes", "ok", "10-4", "1", "👍"]), joints.filter(lambda joint: joint != "\n"), unknown_words)
def test_a_bare_yes_with_a_word_that_we_do_not_know_goes_to_a_human(yes, joint, word):
    assert read_reply(f"{yes}{joint}{word}").meaning is Meaning.UNCLEAR


@given(st.sampled_from([("YES", Meaning.COMING), ("no", Meaning.UNABLE), ("Here", Meaning.HERE)]), unknown_words)
def test_a_keyword_alone_on_the_first_line_is_the_answer_and_the_rest_is_its_note(keyword, word):
    reading = read_reply(f"{keyword[0]}\n{word}")

    assert (reading.meaning, reading.note) == (keyword[1], word)


@given(
    yeses,
    st.sampled_from(["{word} is {yes}", "{yes} to {word}", "{yes}, in {word}", "{yes} but {word}"]),
    unknown_words,
)
def test_a_yes_about_someone_or_somewhere_else_goes_to_a_human(yes, shape, word):
    assert read_reply(shape.format(yes=yes, word=word)).meaning is Meaning.UNCLEAR


@given(
    st.one_of(yeses, noes),
    st.sampled_from([str.upper, str.title, str.lower]),
    st.sampled_from(["", " ", "\u200b", "\n"]),
    st.sampled_from(["", ".", "!!", " sir", "\n\nSent from my iPhone"]),
    st.sampled_from("'’"),
)
def test_case_punctuation_and_signatures_change_nothing(text, case, before, after, apostrophe):
    written, plain = read_reply(before + case(text).replace("'", apostrophe) + after), read_reply(text)

    assert replace(written, note="") == replace(plain, note="")
    assert written.note.casefold().startswith(plain.note) and bool(written.note) == bool(plain.note)


@given(
    st.sampled_from(["Liked", "Loved", "Disliked", "Emphasized", "Reacted 😮 to", "Removed a heart from"]), st.text()
)
def test_what_a_reaction_quotes_is_never_taken_for_an_answer(reaction, quoted):
    assert read_reply(f"{reaction} “{quoted} Reply YES or NO”").meaning in (Meaning.NOTED, Meaning.UNCLEAR)
