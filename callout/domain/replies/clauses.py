"""Splits a reply into phrases and clauses, and finds which phrases are the writer's own statements."""

import re
from collections.abc import Collection, Iterator, Sequence

from callout.domain.replies.estimates import match_estimate
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.parts import Part, clause_of, words_of
from callout.domain.replies.phrases import PLACE, RANK
from callout.domain.replies.signs import TIMES, Sign
from callout.domain.replies.unmatched_words import EMBEDS, REASONS

Phrases = Sequence[tuple[Sign, re.Pattern[str]]]

_BREAKS = (Sign.COMMA, Sign.BUT, Sign.SO, Sign.ASKED)
_SUBJECT = re.compile(r"\b(?:is|are|was|were|has|he|she|they|it|you|not|no|his|her|ambulance|help|ems|water)\b")
_CALL_SIGN = re.compile(rf"\d|\b(?:{RANK}|this is|engine|unit)\b")
# These are seldom said of anything but answering a call, so more may follow them.
_RADIO_TALK = re.compile(r"on my way|en route|responding|10-?76|10-17|heading in|no cuenten|i am |i will |voy")
_ELSEWHERE = re.compile(
    r"(?:to|home|back|out|for|about|along|across|in|into|at|up|down|over|off|towards?|a|al|para|de|of|on|is|was|you)\b"
)
_TO_US = re.compile(r"(?:to|in|at|for) (?:the|my) |in uniform|for duty|on (?:the|foot)|(?:right )?over$")
_OF_ANOTHER = re.compile(
    r"\b(?:is|are|was|were|has|he|she|they|it|you|his|her|their|everyone|anyone|guys)$|^(?:my|our) \w+$"
)
_LACKED = re.compile(r"(?:power|water|flood\w*|damage\w*|snow|ice|trees?|roads?|lines|school|court|work|one|more)\b")
_VOUCHED: dict[Meaning, tuple[Sign, ...]] = {
    Meaning.COMING: (Sign.YES, Sign.COMING),
    Meaning.UNABLE: (Sign.NO, Sign.UNABLE, Sign.EXCUSE),
    Meaning.HERE: (Sign.HERE,),
    Meaning.OUT: (Sign.OUT,),
}
_FOLLOWS = {
    Sign.COMING: r"from|with|via|i|we|because|bringing|taking|grabbing|using|leaving|on foot|con|desde|por|down \d+"
    r"|off \w+"
    r"|in (?:the|my|a|full) (?:\w+ )?(?:truck|car|unit|cruiser|pov|jeep|boat|uniform|pickup|tahoe|engine)|in uniform"
    r"|on (?:the|my|a) (?!\d|(?:\w+ )?\w+day)\w+|on (?:\w+ ){1,2}(?:st|street|rd|road|ave)|to (?:help|work|take a \w+)",
    Sign.UNABLE: r"i|we|my|because|due|since|got|have|still|no|even|tomorrow yes|with|after all|from|on|wife|husband"
    r"|kids?"
    r"|at (?:the|a|my)|in (?!a (?!cast))|this|(?:the )?(?:roads?|water|bridge|house|car|truck)|estoy|tengo|ando|mi",
    Sign.EXCUSE: r"i|we|my|because|due|since|in|at|got|have|still|with|on|for|visiting|per|from|con|y",
    Sign.HERE: r"with|i|we|where|early|safe|by the|out (?:back|front)|upstairs|downstairs",
    Sign.OUT: r"by|per|i|after|going|thanks|everyone",
    Sign.RIDE: r"from|at|i|my|because|to (?:the )?(?:station|hq|headquarters|get)|car|truck|if|on",
}


def read_parts(tokens: Sequence[str], phrases: Phrases, own: Collection[str]) -> list[Part]:
    """`own` holds the writer's names and numbers. The marks between clauses are left out."""
    parts = []
    for number, (link, clause, is_question) in enumerate(_clauses(list(_scan(" ".join(tokens), phrases, own)))):
        for at, part in enumerate(clause):
            part.clause, part.link, part.in_question = number, link, is_question
            part.stated = _is_stated(part, clause[:at], clause[at + 1 :])
        parts += clause
    return parts


def vouched_for(parts: list[Part], meaning: Meaning) -> list[Part]:
    """For a text whose words are plainly like such an answer: its phrases stand, though unknown words touch them."""
    for part in parts:
        if part.sign in _VOUCHED[meaning] and not (part.stated or part.in_question):
            clause = clause_of(parts, part)
            before, after = words_of(clause[: clause.index(part)]), words_of(clause[clause.index(part) + 1 :])
            part.stated = not _is_disclaimed(part, before) and _may_go_on(part, after)
    return parts


def _is_disclaimed(part: Part, before: str) -> bool:
    is_of_another = _OF_ANOTHER.search(before) and not part.words.startswith("i ")
    return bool(is_of_another or EMBEDS.search(before) or re.search(r"\b(?:not|nearly|almost|about)\b", before))


def _may_go_on(part: Part, after: str) -> bool:
    """Of "no migraine" and "no power", only the first refuses."""
    if not after or part.sign in (Sign.UNABLE, Sign.EXCUSE):
        return True
    if part.sign is Sign.NO:
        return bool(REASONS.search(after)) and not _LACKED.match(after)
    return not _ELSEWHERE.match(after) or (part.sign is not Sign.HERE and bool(_TO_US.match(after)))


def _scan(text: str, phrases: Phrases, own: Collection[str]) -> Iterator[Part]:
    """Splits the text into the longest phrases that fit, left to right."""
    start = 0
    while start < len(text):
        word = text[start:].partition(" ")[0]
        found = [Part(sign, match[0]) for sign, pattern in phrases if (match := pattern.match(text, start))]
        if word in own:
            found.append(Part(Sign.FILLER, word))
        if start == 0 and word in ("1", "2"):
            found.append(Part(Sign.YES if word == "1" else Sign.NO, word))
        if timing := match_estimate(text, start):
            end, estimate, bare = timing
            found.append(Part(Sign.NUMBER if bare else Sign.WHEN, text[start:end], estimate))
        part = max(found, key=lambda candidate: len(candidate.words), default=Part(Sign.UNKNOWN, word))
        yield part
        start += len(part.words) + 1


def _clauses(parts: list[Part]) -> Iterator[tuple[Sign, list[Part], bool]]:
    """Each with the sign that opened it, and whether it is a question."""
    link, clause = Sign.COMMA, list[Part]()
    for part in [*parts, Part(Sign.COMMA, "")]:
        if part.sign not in _BREAKS:
            clause.append(part)
            continue
        at = _question_starts(clause, has_mark=part.sign is Sign.ASKED)
        if clause[:at]:
            yield link, clause[:at], False
        if clause[at:]:
            yield link, clause[at:], True
        elif part.sign is Sign.ASKED and not (clause or link is Sign.ASKED):
            yield link, [Part(Sign.DOUBT, "?")], False
        if not clause and link is Sign.BUT and not part.words:
            yield link, [Part(Sign.DOUBT, "but")], False
        link, clause = (link if not clause and part.sign is Sign.COMMA else part.sign), []


def _question_starts(clause: list[Part], *, has_mark: bool) -> int:
    for at, part in enumerate(clause):
        if part.sign is Sign.ASKING:
            return at
        if part.sign is Sign.UNKNOWN:
            follows_yes = at and clause[0].words in ("yes", "on my way") and len(clause) - at > 1
            return len(clause) if not has_mark else at if follows_yes else 0
    asks_for_a_ride = next((at for at, part in enumerate(clause) if part.sign is Sign.RIDE), 0)
    return asks_for_a_ride if has_mark else len(clause)


def _is_stated(part: Part, before: list[Part], after: list[Part]) -> bool:
    if part.in_question:
        return part.sign is Sign.RIDE and bool(re.search(r"\b(?:me|mi|i get)\b", part.words))
    return _opens(part, before) and _closes(
        part, [each for each in after if each.sign not in (Sign.FILLER, Sign.SORRY)]
    )


def _opens(part: Part, before: list[Part]) -> bool:
    """Neither "water is coming in" nor "text Dana that I'm on my way" says that the writer is coming."""
    if not any(each.sign in (Sign.UNKNOWN, Sign.ASKING) for each in before):
        return True
    if part.words.startswith("then ") or (before[-1].words == "then" and part.words.startswith("i ")):
        return True
    lead = words_of(before)
    if part.words.startswith(("i ", "we ")):
        return not EMBEDS.search(re.sub(r"^.*\band\b|\bthe message\b", "", lead))
    if _SUBJECT.search(lead.removeprefix("this is")):
        return part.sign is Sign.RIDE and part.words != "ride" and not re.search(r"\b(?:not|no|you|he|she)\b", lead)
    if before[-1].sign is Sign.AND:
        return part.sign is not Sign.NO and not EMBEDS.search(lead)
    if part.sign is Sign.EXCUSE:
        return bool(re.fullmatch(r"(?:i am )?(?:in|at) \w+(?: \w+)?", lead))
    if part.sign is Sign.COMING and re.search("heading|on my way", part.words):
        return bool(re.match(r"(?:on|at|passing|leaving|just) ", lead)) and not EMBEDS.search(lead)
    unknown = sum(each.sign is Sign.UNKNOWN for each in before)
    by_radio = re.search(
        r"en route|responding|on scene|on station|arrived|unavailable|on the way|on site|yes|10-\d|reporting",
        part.words,
    )
    return bool(by_radio and unknown <= 3 and _CALL_SIGN.search(lead))


def _closes(part: Part, after: list[Part]) -> bool:
    """Nor do "on my way to Dallas", "no signal" and "sick of this" say what they begin to."""
    if not after or not re.search(r"\w", after[0].words):
        return True
    rest, sign = words_of(after), Sign.COMING if part.sign is Sign.READY else part.sign
    if sign is Sign.RIDE and re.match(r"\d+ \w+", rest):
        return True
    counts_things = after[0].sign is Sign.NUMBER and len(after) > 1 and after[1].sign is Sign.UNKNOWN
    if sign is Sign.NO and (counts_things or after[0].words.startswith("still")):
        return True
    if after[0].sign not in (Sign.UNKNOWN, Sign.OUT) and not counts_things:
        # "Can't make it in 20" refuses only the 20.
        is_for_now = sign is Sign.UNABLE and after[0].words == "until"
        return is_for_now or not (sign in (Sign.UNABLE, Sign.NO) and after[0].sign in (*TIMES, Sign.DELAY))
    if sign in _FOLLOWS and re.match(rf"(?:{_FOLLOWS[sign]})\b", rest):
        return True
    if sign is Sign.COMING:
        return bool(_RADIO_TALK.search(f"{part.words} ")) and not _ELSEWHERE.match(rest)
    if sign is Sign.NO:
        return bool(re.match(r"(?:i|we|my|because|in|at|got|have|still|on|just|took|estoy)\b", rest))
    if sign is Sign.HERE:
        return bool(re.search(rf"\b(?:at|in) {PLACE}$", part.words)) and not re.match(
            r"(?:is|was|has|in|on|of|for a)\b", rest
        )
    if sign is Sign.UNABLE:
        return bool(REASONS.match(rest))
    return sign in (Sign.YES, Sign.AGREED, Sign.NOTED, Sign.OWN_RIDE, Sign.STRANDED)
