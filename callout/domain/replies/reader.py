"""Reads a text: who wrote it, which of its lines are the reply, what it answers, and what else it says."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from callout.domain.replies.clauses import Phrases, read_parts, vouched_for
from callout.domain.replies.danger import says_danger
from callout.domain.replies.likeness import KINDS, likeness
from callout.domain.replies.machines import read_keyword, read_machine, read_reaction, without_our_words
from callout.domain.replies.meaning import UNCLEAR, Meaning, Reading
from callout.domain.replies.parts import Part
from callout.domain.replies.phrases import PHRASES
from callout.domain.replies.signature import looks_like_signature, shared_endings, signed_with, without_footer
from callout.domain.replies.signs import Sign
from callout.domain.replies.strangers import says_wrong_number
from callout.domain.replies.tokens import fold, plain_words, tokenize
from callout.domain.replies.unmatched_words import NOT_FOR_US, TAKES_BACK_YES, UNFIT
from callout.domain.replies.weighing import takes_back, weigh

_MOST_WORDS, _LONGEST_TEXT, _LONGEST_NOTE = 80, 1600, 500
_AGENCY_SIGNS = {
    Meaning.COMING: Sign.COMING,
    Meaning.UNABLE: Sign.UNABLE,
    Meaning.HERE: Sign.HERE,
    Meaning.OUT: Sign.OUT,
}
_HAVE_A_MEANING = (TAKES_BACK_YES, UNFIT, NOT_FOR_US)
_SAYS_MORE = (Sign.UNKNOWN, Sign.EXCUSE, Sign.ERRAND, Sign.STRANDED, Sign.OWN_RIDE, Sign.DELAY, Sign.DOUBT)
_HOLDS_A_REASON = re.compile(r"stay|safe|fit|cleared|allowed|until|through|leave|get(?:ting)? out|shape|condition")
_OUTRIGHT = re.compile(
    r"on my way|en route|responding|10-76|not (?:be able to )?(?:make it|com(?:e|ing))|un(?:avail)?able"
)
_KEYWORD = r"(?i:yes|y|yeah|yep|yup|no|n|nope|negative|s[ií]|here|out)(?: (?i:sir|ma'?am))?"
# Marks of width and direction, which could turn the rest of a line on the board around.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
_AROUND_THE_NOTE = re.compile(rf"^\W*{_KEYWORD}(?: \d+)?\s*[.,!:;\n-]\W*|^(?:YES|NO) |[.,!;\n]\s*{_KEYWORD}\W*$")


@dataclass(frozen=True)
class Vocabulary:
    """An agency's own words, by meaning. They win over built-in words of the same length."""

    words: Mapping[Meaning, Sequence[str]] = field(default_factory=dict)

    def phrases(self) -> list[tuple[Sign, re.Pattern[str]]]:
        return [
            (_AGENCY_SIGNS[meaning], re.compile(rf"{re.escape(spelled)}(?= |$)"))
            for meaning, phrases in self.words.items()
            for phrase in phrases
            if phrase.strip() and (spelled := plain_words(phrase))
        ]


def read_reply(
    text: str,
    vocabulary: Vocabulary | None = None,
    signature: Collection[str] = (),
    earlier: Collection[str] = (),
) -> Reading:
    """`signature` is what the writer may sign with: their names and numbers. `earlier` are the phone's last texts."""
    text = re.sub(r"\r\n?", "\n", text[:_LONGEST_TEXT])
    if meaning := read_reaction(fold(text)):
        return Reading(meaning)
    reader, own = _Reader(vocabulary, signature, text), without_footer(without_our_words(text))
    said = reader.without_signature(own, [without_footer(each) for each in earlier])
    if meaning := read_keyword(fold(said)):
        return Reading(meaning)
    is_keyword = "\n" in own and re.fullmatch(rf"\W*{_KEYWORD}(?: \d+)?\W*", own.partition("\n")[0])
    if not is_keyword and (meaning := read_machine(fold(text))):
        return Reading(meaning)
    words = plain_words(own)
    if says_wrong_number(words):
        return Reading(Meaning.WRONG_NUMBER)
    danger = says_danger(plain_words(said) if said.count("\n") == own.count("\n") else words)
    return replace(reader.read(said, danger), danger=danger)


def first_line(text: str) -> str:
    """For a reply of one word, such as SAFE or CONFIRM: the text without whatever its phone signs it with."""
    reader = _Reader(None, (), text)
    said = reader.without_signature(without_footer(re.sub(r"\r\n?", "\n", text[:_LONGEST_TEXT])), ())
    first, _, rest = said.partition("\n")
    is_doubtful = rest and (takes_back(reader.parts(rest), Meaning.COMING) or says_danger(plain_words(rest)))
    return said if is_doubtful else re.sub(r"\s+[-–—~] ?[A-Z][\w .#']*$", "", first) if signed_with(first) else first


def spoken_words(text: str) -> list[str]:
    """Those that are weighed: the text without its signature."""
    reader = _Reader(None, (), text)
    return tokenize(fold(reader.without_signature(without_footer(text), ())))


def _note(said: str) -> str:
    return " ".join(_AROUND_THE_NOTE.sub("", _INVISIBLE.sub("", said)).split())[:_LONGEST_NOTE]


@lru_cache(maxsize=1024)
def _name_words(name: str) -> tuple[str, ...]:
    return tuple(tokenize(fold(name)))


class _Reader:
    def __init__(self, vocabulary: Vocabulary | None, signature: Collection[str], text: str) -> None:
        self._phrases: Phrases = [*(vocabulary.phrases() if vocabulary else ()), *PHRASES]
        self._own = {word for name in signature for word in _name_words(name) if len(word) >= 3 or word.isalpha()}
        signed = (word for name in signed_with(text) for word in _name_words(name))
        # A word with a meaning keeps it.
        self._own |= {word for word in signed if not any(each.search(word) for each in _HAVE_A_MEANING)}

    def parts(self, text: str) -> list[Part]:
        tokens = tokenize(fold(text))
        return read_parts(tokens, self._phrases, self._own) if len(tokens) <= _MOST_WORDS else [Part(Sign.DOUBT, "")]

    def without_signature(self, text: str, earlier: Collection[str]) -> str:
        first, *others = text.split("\n")
        kept = [line for line in others if line.strip() and not (looks_like_signature(line) and self._is_idle(line))]
        # The same text again, after our request for one word, is that word and a signature.
        keyword = re.match(rf"\W*{_KEYWORD}\b[ .,!]*", text) if text in earlier else None
        for start in [*shared_endings(text, earlier), *([keyword[0]] if keyword else [])]:
            if len(start.split()) <= 2 and self._may_be_motto(text[len(start) :]):
                return start
        return "\n".join([first, *kept])

    def _is_idle(self, line: str) -> bool:
        """Whether a line that may be a signature holds no refusal, and nothing else that we would act on."""
        parts = self.parts(line)
        acted_on = (Sign.UNABLE, Sign.EXCUSE, Sign.RIDE, Sign.WHEN, Sign.NO)
        is_all_known = all(part.sign not in (Sign.UNKNOWN, Sign.FILLER) for part in parts)
        return not (is_all_known and parts) and not any(part.stated and part.sign in acted_on for part in parts)

    def _may_be_motto(self, ending: str) -> bool:
        words = plain_words(ending)
        goes_on = re.match(r"(?:but|unless|and|to|in|at|when|after|it is|that is)\b|if (?!not|you|it)", words)
        is_personal = re.search(r"\b(?:i|my)\b", words) and takes_back(self.parts(ending), Meaning.COMING)
        return self._is_idle(ending) and not (goes_on or is_personal or says_danger(words))

    def _weigh(self, text: str, parts: list[Part], danger: bool) -> Reading:
        """Words that the grammar cannot account for must be like those of the answer that it finds."""
        # Weighing may change a part, and the caller goes on to use them as they were.
        parts = [replace(part) for part in parts]
        reading = weigh(parts, danger=danger)
        if not any(part.is_loose for part in parts) or reading.meaning not in KINDS:
            return reading
        alike = likeness([word for word in tokenize(fold(text)) if word not in self._own])
        if reading.meaning is not Meaning.UNCLEAR:
            is_outright = parts[0].stated and _OUTRIGHT.search(parts[0].words)
            # No two emergencies are told in the same words.
            is_urgent = danger and alike.scores[reading.meaning] > 0
            holds = is_urgent or (alike.may_be if is_outright else alike.fits)(reading.meaning)
            return reading if holds else UNCLEAR
        if (plainest := alike.plainest) is None:
            return UNCLEAR
        reading = weigh(vouched_for(self.parts(text), plainest), danger=danger, is_on_topic=True)
        return reading if reading.meaning is plainest else UNCLEAR

    def read(self, said: str, danger: bool) -> Reading:
        # A line break in the middle of a sentence ends nothing.
        said = re.sub(r"\s*\n(?=(?:of|at|to|down|problem|worries|until|til)\b)", " ", said)
        parts = self.parts(said)
        reading, answer = self._weigh(said, parts, danger), parts
        first, _, rest = said.partition("\n")
        if reading.meaning is Meaning.UNCLEAR and rest:
            answer = self.parts(first)
            reading = self._weigh(first, answer, danger)
            if takes_back(self.parts(rest), reading.meaning) or (danger and reading.meaning is not Meaning.UNABLE):
                return UNCLEAR
        if reading.meaning is Meaning.UNCLEAR:
            return reading
        says_more = reading.later or any(
            part.in_question or part.sign in _SAYS_MORE or _HOLDS_A_REASON.search(part.words) or not part.stated
            for part in parts
            if part.sign not in (Sign.FILLER, Sign.AND, Sign.SORRY)
        )
        spoken = [part for part in answer if part.sign not in (Sign.FILLER, Sign.NUMBER, Sign.WHEN, Sign.SORRY)]
        return replace(
            reading,
            note=_note(said) if says_more else "",
            asks=any(part.is_asked for part in parts),
            is_plain=bool(spoken) and all(re.fullmatch(r"yes|yeah|no|nope|here|out|ride", p.words) for p in spoken),
        )
