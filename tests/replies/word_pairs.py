"""Counts the word pairs in the labeled examples. `python -m tests.replies.word_pairs` writes them for the reader."""

import csv
import json
from collections import Counter, defaultdict
from pathlib import Path

from callout.domain.replies import likeness
from callout.domain.replies.reader import spoken_words

CASES = Path(__file__).parents[1] / "cases"
COUNTS = Path(likeness.__file__).with_name("word_pairs.txt")
EXAMPLES = [CASES / "more-replies.tsv", *sorted((CASES / "examples").glob("*.tsv"))]


def load(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def counted(paths):
    """A pair that was seen only once counts for so little that it is left out."""
    after = defaultdict(Counter)
    for case in (case for path in paths for case in load(path)):
        kind = likeness.EVERYDAY if case.get("kind") == likeness.EVERYDAY else case["meaning"]
        if kind in (*likeness.KINDS, likeness.EVERYDAY):
            for word, following in likeness.pairs_in(spoken_words(json.loads(case["text_as_json"]))):
                after[kind, word][following] += 1
    lines = []
    for (kind, word), counts in sorted(after.items()):
        often = [f"{following} {count}" for following, count in sorted(counts.items()) if count > 1]
        lines.append(" ".join([kind, word, str(counts.total()), str(len(counts)), *often]) + "\n")
    return "".join(lines)


if __name__ == "__main__":
    COUNTS.write_text(counted(EXAMPLES), encoding="utf-8")
