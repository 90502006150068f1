"""Reads a reply by its signs.

Showing someone as coming who is not is the worst mistake, so a yes needs every word to be understood. A refusal
may carry an explanation in words that we do not know. Everything else goes to a human.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from callout.domain.replies.estimates import match_estimate
from callout.domain.replies.machines import read_machine
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.phrases import PHRASES, UNSAFE_BESIDE_NO, Sign
from callout.domain.replies.tokens import fold, tokenize

_UNCLEAR = Reading(Meaning.UNCLEAR)
_MOST_WORDS = 60
_AGENCY_SIGNS = {Meaning.COMING: Sign.YES, Meaning.UNABLE: Sign.UNABLE, Meaning.HERE: Sign.HERE, Meaning.OUT: Sign.OUT}
_REFUSING = frozenset({Sign.NO, Sign.UNABLE, Sign.EXCUSE})
_ARRIVING = frozenset({Sign.YES, Sign.WHEN, Sign.NUMBER, Sign.RIDE, Sign.OWN_RIDE})
_QUIET = frozenset({Sign.COMMA, Sign.FILLER})


@dataclass(frozen=True)
class Vocabulary:
    """An agency's own words, by meaning. They win over built-in words of the same length."""

    words: Mapping[Meaning, Sequence[str]] = field(default_factory=dict)

    def phrases(self) -> list[tuple[Sign, re.Pattern[str]]]:
        return [
            (_AGENCY_SIGNS[meaning], re.compile(rf"{re.escape(spelled)}(?= |$)"))
            for meaning, phrases in self.words.items()
            for phrase in phrases
            if (spelled := " ".join(tokenize(fold(phrase))))
        ]


@dataclass(frozen=True, slots=True)
class _Part:
    sign: Sign
    words: str
    estimate: Estimate | None = None


def read_reply(text: str, vocabulary: Vocabulary | None = None, signature: Collection[str] = ()) -> Reading:
    """`signature` is what the writer may sign with: their names and numbers."""
    folded = fold(text)
    if meaning := read_machine(folded):
        return Reading(meaning)
    tokens = tokenize(folded)
    if len(tokens) > _MOST_WORDS:
        return _UNCLEAR
    own = {word for name in signature for word in tokenize(fold(name)) if len(word) >= 3 or word.isalpha()}
    phrases = [*(vocabulary.phrases() if vocabulary else ()), *PHRASES]
    return _combine(list(_scan(" ".join(tokens), phrases, own)))


def _scan(text: str, phrases: list[tuple[Sign, re.Pattern[str]]], own: set[str]) -> Iterator[_Part]:
    """Splits the text into the longest phrases that fit, left to right."""
    start = 0
    while start < len(text):
        word = text[start:].partition(" ")[0]
        found = [_Part(sign, match[0]) for sign, pattern in phrases if (match := pattern.match(text, start))]
        if word in own:
            found.append(_Part(Sign.FILLER, word))
        if word == "1" or (word == "2" and start == 0):
            found.append(_Part(Sign.YES if word == "1" else Sign.NO, word))
        if timing := match_estimate(text, start):
            end, estimate, bare = timing
            found.append(_Part(Sign.NUMBER if bare else Sign.WHEN, text[start:end], estimate))
        part = max(found, key=lambda candidate: len(candidate.words), default=_Part(Sign.UNKNOWN, word))
        yield part
        start += len(part.words) + 1


def _combine(parts: list[_Part]) -> Reading:
    signs = {part.sign for part in parts} - _QUIET
    if not signs or Sign.DOUBT in signs:
        return _UNCLEAR
    if signs & _REFUSING:
        return Reading(Meaning.UNABLE) if _is_refusal(parts, signs) else _UNCLEAR
    if Sign.UNKNOWN in signs or _trails_off(parts):
        return _UNCLEAR
    if signs & {Sign.HERE, Sign.OUT}:
        tour = signs - {Sign.NOTED}
        return (
            Reading(Meaning.HERE) if tour == {Sign.HERE} else Reading(Meaning.OUT) if tour == {Sign.OUT} else _UNCLEAR
        )
    return _arrival(parts, signs)


def _trails_off(parts: list[_Part]) -> bool:
    """A "but" is harmless only before a ride, an estimate or an errand."""
    signs = [part.sign for part in parts if part.sign not in _QUIET]
    return signs[-1] is Sign.BUT


def _arrival(parts: list[_Part], signs: set[Sign]) -> Reading:
    estimates = {part.estimate for part in parts if part.estimate}
    ride = True if Sign.RIDE in signs else False if Sign.OWN_RIDE in signs else None
    words = " ".join(part.words for part in parts)
    stranded = re.search(r"\b(?:no (?:car|vehicle)|shop|flooded|dead|not start|down)\b", words)
    if len(estimates) > 1 or {Sign.RIDE, Sign.OWN_RIDE} <= signs or (stranded and ride is None):
        return _UNCLEAR
    estimate = estimates.pop() if estimates else None
    if re.search(r"\b(?:leaving|heading out|be on my way|be en route|rolling) (?:in|at|by)\b", words):
        # That is when they set off, which says nothing of when they arrive.
        estimate = None
    if signs & {Sign.YES, Sign.WHEN, Sign.RIDE} or (Sign.AGREED in signs and signs & {Sign.NUMBER, Sign.ERRAND}):
        return Reading(Meaning.COMING, estimate, ride)
    if signs & {Sign.NUMBER, Sign.OWN_RIDE}:
        return Reading(Meaning.ESTIMATE, estimate, ride)
    if Sign.AGREED in signs:
        return Reading(Meaning.AGREED)
    return Reading(Meaning.NOTED) if signs == {Sign.NOTED} else _UNCLEAR


def _is_refusal(parts: list[_Part], signs: set[Sign]) -> bool:
    if signs & (_ARRIVING | {Sign.HERE, Sign.OUT, Sign.ERRAND}):
        return False
    first = next(index for index, part in enumerate(parts) if part.sign in _REFUSING)
    before, after = parts[:first], parts[first + 1 :]
    if any(part.sign is Sign.BUT for part in after):
        return False
    unknown = " ".join(part.words for part in parts if part.sign is Sign.UNKNOWN)
    if UNSAFE_BESIDE_NO.search(unknown) or any(character.isdigit() for character in unknown):
        return False
    if signs.isdisjoint({Sign.UNABLE, Sign.EXCUSE}) and Sign.AGREED in signs:
        return False
    return _opens_clause(parts[first], before, signs) and _closes_clause(parts[first], after)


def _opens_clause(refusal: _Part, before: list[_Part], signs: set[Sign]) -> bool:
    """ "My partner can't make it" and "wife is out of town" are not the writer's refusal."""
    if all(part.sign is not Sign.UNKNOWN for part in before):
        return True
    if refusal.sign is Sign.EXCUSE and Sign.UNABLE not in signs:
        return bool(re.fullmatch(r"(?:i am )?in \w+(?: \w+)?(?: ,)?", " ".join(part.words for part in before)))
    if refusal.sign is Sign.EXCUSE:
        return True
    return refusal.sign is Sign.UNABLE and (before[-1].sign in _QUIET or refusal.words.startswith("i "))


def _closes_clause(refusal: _Part, after: list[_Part]) -> bool:
    """ "No signal", "sick of this" and "can't get in the gate" are not refusals either."""
    if not after or after[0].sign is not Sign.UNKNOWN:
        return True
    reasons = {"i", "my", "because", "due", "since", "in", "at"}
    return after[0].words in (reasons | {"with", "on", "for", "visiting"} if refusal.sign is Sign.EXCUSE else reasons)
