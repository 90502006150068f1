"""Reads a reply by its signs.

Showing someone as coming who is not is the worst mistake. So beside a bare yes every word must be known to be
harmless, and beside "on my way" none may be suspect. A refusal may carry an explanation in words that we do not
know. Everything else goes to a human.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from callout.domain.replies.estimates import match_estimate
from callout.domain.replies.machines import read_machine
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.phrases import PHRASES, Sign
from callout.domain.replies.signature import signed_with
from callout.domain.replies.tokens import fold, tokenize
from callout.domain.replies.unmatched_words import HARMLESS, UNSAFE_BESIDE_NO, UNSAFE_BESIDE_YES

_UNCLEAR = Reading(Meaning.UNCLEAR)
_MOST_WORDS = 60
_TOO_FAR = 180
_AGENCY_SIGNS = {
    Meaning.COMING: Sign.COMING,
    Meaning.UNABLE: Sign.UNABLE,
    Meaning.HERE: Sign.HERE,
    Meaning.OUT: Sign.OUT,
}
_REFUSING = frozenset({Sign.NO, Sign.UNABLE, Sign.EXCUSE})
_ARRIVING = frozenset({Sign.YES, Sign.COMING, Sign.WHEN, Sign.RIDE, Sign.OWN_RIDE})
_SETTING_OFF = re.compile(r"(?:leaving|(?:heading|pulling|rolling) out|be on my way|be en route|rolling|out the door)$")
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
    own |= {
        word
        for name in signed_with(text)
        for word in tokenize(fold(name))
        if word.isdigit() or not UNSAFE_BESIDE_YES.search(word)
    }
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
    if signs & {Sign.HERE, Sign.OUT, Sign.GOING_HOME}:
        return _tour(parts, signs)
    return _arrival(parts, signs) if _holds_up(parts, signs) else _UNCLEAR


def _strays(parts: list[_Part]) -> list[str]:
    return [part.words for part in parts if part.sign is Sign.UNKNOWN]


def _tour(parts: list[_Part], signs: set[Sign]) -> Reading:
    said = " ".join(part.words for part in parts)
    # "Yes, here" may mean only "I am listening". With a place, it does not.
    placed = {Sign.YES} if re.search(r"\b(?:at|in|on) ", said) else set()
    if Sign.HERE in signs and signs <= {Sign.HERE, Sign.NOTED, Sign.AGREED, Sign.ERRAND, *placed}:
        soon = any(part.sign is Sign.ERRAND and re.search("in a|shortly|soon|asap|min", part.words) for part in parts)
        return _UNCLEAR if soon else Reading(Meaning.HERE)
    leaving = all(part.words == "leaving now" for part in parts if part.sign is Sign.COMING)
    if Sign.OUT in signs and leaving and signs <= {Sign.OUT, Sign.GOING_HOME, Sign.NOTED, Sign.COMING}:
        return Reading(Meaning.OUT)
    return _UNCLEAR


def _holds_up(parts: list[_Part], signs: set[Sign]) -> bool:
    """Whether what we did not understand leaves a yes standing."""
    said = [part for part in parts if part.sign not in _QUIET]
    last_yes = max((index for index, part in enumerate(said) if part.sign in _ARRIVING), default=0)
    rest = said[last_yes:]
    if said[-1].sign is Sign.BUT or (any(part.sign is Sign.BUT for part in rest) and _strays(rest)):
        return False
    if not (strays := _strays(parts)):
        return True
    if UNSAFE_BESIDE_YES.search(" ".join(strays)):
        return False
    spoken = [part for part in parts if part.sign is not Sign.FILLER]
    firm = [index for index, part in enumerate(spoken) if part.sign in (Sign.COMING, Sign.WHEN, Sign.NUMBER)]
    if not all(_stands_alone(spoken, index) for index in firm):
        return False
    if Sign.COMING in signs or {Sign.YES, Sign.WHEN} <= signs:
        # "In Tulsa" may be anywhere.
        return all(place in HARMLESS for place in re.findall(r"\b(?:in|to) (?:the |a |my )?(\w+)", " ".join(strays)))
    return bool(signs & {Sign.YES, Sign.RIDE}) and HARMLESS.issuperset(strays)


def _stands_alone(parts: list[_Part], index: int) -> bool:
    """Neither "water is coming in" nor "on my way to Dallas" says that the writer is coming."""
    part = parts[index]
    subject = index > 0 and parts[index - 1].sign is Sign.UNKNOWN and not part.words.startswith("i ")
    after = parts[index + 1] if index + 1 < len(parts) else None
    return not subject and not (after and after.sign is Sign.UNKNOWN and after.words not in ("with", "i", "bringing"))


def _arrival(parts: list[_Part], signs: set[Sign]) -> Reading:
    ride = True if Sign.RIDE in signs else False if Sign.OWN_RIDE in signs else None
    if {Sign.RIDE, Sign.OWN_RIDE} <= signs or (Sign.STRANDED in signs and ride is None):
        return _UNCLEAR
    # When they set off says nothing of when they arrive.
    estimates = {
        part.estimate
        for before, part in pairwise([parts[0], *parts])
        if part.estimate and not _SETTING_OFF.search(before.words)
    }
    if len(estimates) > 1:
        return _UNCLEAR
    estimate = estimates.pop() if estimates else None
    if signs & {Sign.YES, Sign.COMING, Sign.WHEN, Sign.RIDE} or (
        Sign.AGREED in signs and signs & {Sign.NUMBER, Sign.ERRAND}
    ):
        return Reading(Meaning.COMING, estimate, ride)
    if signs & {Sign.NUMBER, Sign.OWN_RIDE}:
        return Reading(Meaning.ESTIMATE, estimate, ride)
    if Sign.AGREED in signs:
        return Reading(Meaning.AGREED)
    return Reading(Meaning.NOTED) if signs == {Sign.NOTED} else _UNCLEAR


def _is_refusal(parts: list[_Part], signs: set[Sign]) -> bool:
    if any(
        part.estimate and (part.estimate.minutes or 0) >= _TOO_FAR and part.words.endswith(("out", "away"))
        for part in parts
    ):
        # "No, I'm six hours away" gives a reason, not an arrival time.
        signs = signs - {Sign.WHEN, Sign.ERRAND}
    plain = Sign.UNABLE in signs
    # "Can't, I'm here at the hospital" is a refusal. "No, I'm here" is not.
    against = _ARRIVING | {Sign.ERRAND} | (set() if plain and _strays(parts) else {Sign.HERE, Sign.OUT, Sign.NUMBER})
    if signs & against or (Sign.AGREED in signs and signs.isdisjoint({Sign.UNABLE, Sign.EXCUSE})):
        return False
    if UNSAFE_BESIDE_NO.search(" ".join(_strays(parts))):
        return False
    refusals = [index for index, part in enumerate(parts) if part.sign in _REFUSING]
    if any(part.sign is Sign.BUT for part in parts[refusals[-1] :]):
        return False
    # "Can't make it in 20" refuses only the 20.
    if any(part.sign is Sign.NUMBER for index in refusals for part in parts[index + 1 : index + 2]):
        return False
    return any(
        _opens_clause(parts[index], parts[:index]) and _closes_clause(parts[index], parts[index + 1 :])
        for index in refusals
    )


def _opens_clause(refusal: _Part, before: list[_Part]) -> bool:
    """Neither "my partner can't make it" nor "wife is out of town" is the writer's refusal."""
    clause = list(takewhile(lambda part: part.sign not in (Sign.COMMA, Sign.BUT), reversed(before)))[::-1]
    if not _strays(clause) or refusal.words.startswith("i "):
        return True
    return refusal.sign is Sign.EXCUSE and bool(
        re.fullmatch(r"(?:i am )?(?:in|at) \w+(?: \w+)?", " ".join(_strays(clause)))
    )


def _closes_clause(refusal: _Part, after: list[_Part]) -> bool:
    """Nor are "no signal", "sick of this" and "can't get in the gate"."""
    if not after or after[0].sign is not Sign.UNKNOWN or not after[0].words.isalnum():
        return True
    reasons = {"i", "my", "because", "due", "since", "in", "at", "got", "have", "still"}
    return after[0].words in (
        reasons | {"with", "on", "for", "visiting", "per"} if refusal.sign is Sign.EXCUSE else reasons
    )
