"""The labeled examples. The grammar was written with them in view, so these guard it and do not measure it."""

import json

import pytest

from callout.domain.replies.reader import read_reply
from tests.replies.grading import grade
from tests.replies.word_pairs import CASES, COUNTS, EXAMPLES, counted, load

# The least share of each set's clear replies that is understood.
UNDERSTOOD = {
    "more-replies": 0.96,
    "mixed-1": 0.92,
    "mixed-2": 0.96,
    "mixed-3": 0.84,
    "mixed-4": 0.64,
    "noes": 0.75,
    "short-1": 0.95,
    "short-2": 0.94,
    "tours-and-remarks": 0.68,
    "yeses": 0.79,
}


def test_the_readers_counts_are_those_of_the_examples():
    assert COUNTS.read_text(encoding="utf-8") == counted(EXAMPLES), "run: python -m tests.replies.word_pairs"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_no_example_is_misread_but_those_listed_and_most_are_understood(path):
    known = {case["text_as_json"] for case in load(CASES / "still-misread.tsv")}
    graded = [(case, grade(case)) for case in load(path)]
    clear = [got for case, got in graded if "unclear" not in case["meaning"]]

    assert [
        case["text_as_json"] for case, got in graded if got == "misread" and case["text_as_json"] not in known
    ] == []
    assert clear.count("right") >= UNDERSTOOD.get(path.stem, 0) * len(clear)


def test_nearly_every_example_of_danger_is_urgent():
    texts = [
        json.loads(case["text_as_json"]) for path in EXAMPLES for case in load(path) if case.get("kind") == "danger"
    ]

    assert sum(read_reply(text).danger for text in texts) >= 0.95 * len(texts) > 200
