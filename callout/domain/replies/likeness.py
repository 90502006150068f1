"""How much a text's words are like those of each kind of reply, by counts of word pairs in labeled examples.

"No, I'm in Ohio" and "No, that's in Ohio" have the same grammar, and only the first is an answer. The counts tell
them apart. They never give an answer by themselves: they confirm or hold back one that the grammar has found.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import pairwise

from callout.domain.replies.meaning import Meaning
from callout.domain.replies.spelling import word_frequencies

ANSWERS = (Meaning.COMING, Meaning.UNABLE, Meaning.HERE, Meaning.OUT)
KINDS = (*ANSWERS, Meaning.UNCLEAR)
EVERYDAY = "everyday"
# Counted in place of a word: how many different words followed the first of the pair, and how many in all.
FOLLOWERS, TOTAL = "<followers>", "<total>"

# In natural logarithms of a ratio of likelihoods: each word against everyday talk, and the whole against other kinds.
_FITS_EACH_WORD, _FITS_BESIDE_OTHERS = 0.3, -2.5
_MAY_BE_EACH_WORD = -0.3
_PLAIN_EACH_WORD, _PLAIN_BESIDE_OTHERS = 0.8, 1.5
_MOST_FOR_A_WORD = 4
_DISCOUNT, _PRIOR_WORDS, _RAREST = 0.85, 3000, 2e-7

Pair = tuple[str, str]


@dataclass(frozen=True)
class Likeness:
    """`scores` are logarithms of how much likelier the words are in each kind of reply than in everyday talk."""

    scores: Mapping[Meaning, float]
    length: int

    def fits(self, meaning: Meaning) -> bool:
        return self._reaches(meaning, _FITS_EACH_WORD, _FITS_BESIDE_OTHERS)

    def may_be(self, meaning: Meaning) -> bool:
        """A lower bar, for an answer that is seldom anything else."""
        return self._reaches(meaning, _MAY_BE_EACH_WORD, _FITS_BESIDE_OTHERS)

    @property
    def plainest(self) -> Meaning | None:
        """The answer that it is far more like than any other kind, if there is one."""
        return next((kind for kind in ANSWERS if self._reaches(kind, _PLAIN_EACH_WORD, _PLAIN_BESIDE_OTHERS)), None)

    def _reaches(self, meaning: Meaning, each_word: float, beside_others: float) -> bool:
        score, rival = self.scores[meaning], max(self.scores[kind] for kind in KINDS if kind is not meaning)
        return score >= each_word * self.length and score - rival >= beside_others


def pairs_in(tokens: Iterable[str]) -> list[Pair]:
    """With marks for the start and the end. All numbers are alike."""
    return list(pairwise(["^", *(re.sub(r"\d+", "0", token) for token in tokens), "$"]))


def likeness(tokens: Sequence[str]) -> Likeness:
    counts, scores, pairs = _counts(), dict.fromkeys(KINDS, 0.0), pairs_in(tokens)
    for pair in pairs:
        usual = word_frequencies().get(pair[1], _RAREST)
        everyday = 0.5 * _chance(counts[EVERYDAY], pair, usual) + 0.2 * _alone(counts[EVERYDAY], pair[1], usual)
        everyday += 0.3 * usual
        # A word that no example of a reply holds is less likely in one than in English at large.
        chances = {kind: _chance(counts[kind], pair, 0.3 * usual) for kind in KINDS}
        in_any = sum(chances.values()) / len(KINDS)
        for kind, chance in chances.items():
            ratio = math.log((0.75 * chance + 0.25 * in_any) / everyday)
            scores[kind] += max(-_MOST_FOR_A_WORD, min(_MOST_FOR_A_WORD, ratio))
    return Likeness(scores, len(pairs))


def _chance(counts: Counter[Pair], pair: Pair, usual: float) -> float:
    """Of the second word after the first, by absolute discounting."""
    alone, total = _alone(counts, pair[1], usual), counts[pair[0], TOTAL]
    spare = _DISCOUNT * counts[pair[0], FOLLOWERS]
    return (max(counts[pair] - _DISCOUNT, 0) + spare * alone) / total if total else alone


def _alone(counts: Counter[Pair], word: str, usual: float) -> float:
    # Every text has one start and one end.
    seen = counts["^" if word == "$" else word, TOTAL]
    return (seen + usual * _PRIOR_WORDS) / (counts[TOTAL, TOTAL] + _PRIOR_WORDS)


@cache
def _counts() -> dict[str, Counter[Pair]]:
    """Each line: a kind, a word, its two totals, and each word that followed it more than once, with how often."""
    counts = {kind: Counter[Pair]() for kind in (*KINDS, EVERYDAY)}
    for line in files(__package__).joinpath("word_pairs.txt").read_text("utf-8").splitlines():
        kind, word, total, followers, *rest = line.split(" ")
        counts[kind].update({(word, TOTAL): int(total), (word, FOLLOWERS): int(followers), (TOTAL, TOTAL): int(total)})
        counts[kind].update({(word, after): int(count) for after, count in zip(rest[::2], rest[1::2], strict=True)})
    return counts
