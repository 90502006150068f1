"""A phrase of a reply, and the questions that are asked of a run of them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from callout.domain.replies.meaning import Estimate
from callout.domain.replies.signs import QUIET, Sign
from callout.domain.replies.unmatched_words import RIDES


@dataclass(slots=True, eq=False)
class Part:
    """It is `stated` if the writer says it of themselves. `clause` counts from 0, and `link` is what opened it."""

    sign: Sign
    words: str
    estimate: Estimate | None = None
    clause: int = 0
    link: Sign = Sign.COMMA
    in_question: bool = False
    stated: bool = False

    @property
    def is_loose(self) -> bool:
        """Whether its words are not accounted for: unknown, or a phrase that turned out to be about something else."""
        known = self.stated or self.sign in (*QUIET, Sign.ERRAND, Sign.NOTED, Sign.AGREED, Sign.DELAY, Sign.WHEN)
        return self.sign is Sign.UNKNOWN or not known

    @property
    def is_asked(self) -> bool:
        """Part of a question. "Can someone pick me up?" is a request."""
        return self.in_question and not self.stated

    @property
    def is_turned(self) -> bool:
        """Whether its clause opens with "but" or "so", and so has the last word over those before it."""
        return self.link in (Sign.BUT, Sign.SO)


def words_of(parts: Sequence[Part]) -> str:
    """With a comma between clauses."""
    pairs = zip([None, *parts], parts, strict=False)
    return " ".join(f", {part.words}" if last and last.clause != part.clause else part.words for last, part in pairs)


def stated(parts: Sequence[Part], signs: Collection[Sign]) -> list[Part]:
    return [part for part in parts if part.stated and part.sign in signs]


def has(parts: Sequence[Part], *signs: Sign) -> bool:
    return any(part.sign in signs for part in parts)


def clause_of(parts: Sequence[Part], part: Part) -> list[Part]:
    return [each for each in parts if each.clause == part.clause]


def from_clause_of(parts: Sequence[Part], part: Part) -> list[Part]:
    return [each for each in parts if each.clause >= part.clause]


def loose_clauses(parts: Sequence[Part]) -> list[list[Part]]:
    return [clause_of(parts, part) for part in {part.clause: part for part in parts if part.is_loose}.values()]


def questions_fit(parts: Sequence[Part], topic: re.Pattern[str]) -> bool:
    """Whether any question is about the call-out. "Yes, how are you?" answers something else."""
    asked = words_of([part for part in parts if part.is_asked])
    is_own = re.search(r"\b(?:should|do|can|will|are|am) (?:i|we)\b", asked)
    return not asked or bool(topic.search(asked) or RIDES.search(asked) or is_own)
