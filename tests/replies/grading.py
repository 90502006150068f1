"""Compares the reader with a file of labeled texts: `python -m tests.replies.grading FILE`."""

import json
import sys
from collections import Counter
from pathlib import Path

from callout.domain.replies.meaning import Meaning
from callout.domain.replies.reader import read_reply
from tests.replies.word_pairs import load

# As the first reply to a recall.
_EFFECT = {Meaning.AGREED: "coming"} | dict.fromkeys([Meaning.NOTED, Meaning.ESTIMATE, Meaning.OPT_OUT], "unclear")


def grade(case):
    """ "right", "misread", or "passed on" to a human. A wrong or missing estimate or ride is a misreading."""
    reading = read_reply(json.loads(case["text_as_json"]))
    effect = _EFFECT.get(reading.meaning, reading.meaning)
    # The older files have no label for a wrong number, which is flagged and answers nothing, as an unclear reply is.
    if effect is Meaning.WRONG_NUMBER and "kind" not in case and "wrong" in case["text_as_json"]:
        effect = "unclear"
    if effect not in case["meaning"].split("|"):
        return "passed on" if effect == "unclear" else "misread"
    minutes = reading.estimate.minutes if reading.estimate else None
    expected = (int(case["eta_minutes"]) if case["eta_minutes"] else None, bool(case["needs_ride"]))
    return "right" if effect != "coming" or (minutes, bool(reading.needs_ride)) == expected else "misread"


if __name__ == "__main__":
    graded = [(case, grade(case)) for case in load(Path(sys.argv[1]))]
    print(*(f"{got}: {case['text_as_json']}" for case, got in graded if got != "right"), sep="\n")
    print("All:", dict(Counter(got for _, got in graded)))
    print("Clear:", dict(Counter(got for case, got in graded if "unclear" not in case["meaning"])))
