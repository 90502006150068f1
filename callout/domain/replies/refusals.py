"""Weighs a reply that refuses. "Can't make it" may give any reason, and a lone no must give one that we know."""

import re

from callout.domain.replies import unmatched_words as words
from callout.domain.replies.meaning import UNCLEAR, Meaning, Reading
from callout.domain.replies.parts import (
    Part,
    clause_of,
    from_clause_of,
    has,
    loose_clauses,
    questions_fit,
    stated,
    words_of,
)
from callout.domain.replies.signs import QUIET, REFUSING, TIMES, WILLING, Sign

_OFFERS = re.compile(
    r"(?:(?:i|but|and) )?(?:(?:can|could|might|may|maybe|will|should)\b(?! not)|(?:am )?(?:available|free|back)\b"
    r"|(?:the )?earliest|try me"
    r"|puedo)"
)
_PROMISES = re.compile(r"(?:i )?(?:will|should) (?:be there|come|be in)(?!.*\bafter\b)")
_RETRACTS = re.compile("scratch that|disregard|ignore|oops|never ?mind|nvm|take (?:that|it) back")
_SOME_TIME = re.compile(r"\b(?:after|later|tomorrow|morning|afternoon|tonight|noon|midnight|\w+day|\w+ shift)\b|\d")
# In minutes. A shorter wait is more like an estimate than a refusal, and "No, I'm six hours away" gives a reason.
_SOONEST_OFFER, _TOO_FAR = 60, 180


def weigh_refusal(said: list[Part], parts: list[Part], danger: bool, is_on_topic: bool) -> Reading:
    """`said` is `parts` without the questions."""
    refusals = stated(said, REFUSING)
    offer = _offer([part for part in said if part.clause > refusals[0].clause]) or _until(said, refusals[-1])
    rest = [part for part in said if part in refusals or not (offer and said.index(part) >= said.index(offer[0]))]
    is_firm = any(part.sign is not Sign.NO and part.words != "can not" for part in refusals)
    retractions = [part for part in rest[: rest.index(refusals[-1])] if is_firm and _RETRACTS.match(part.words)]
    is_doubtful = any(part.sign is Sign.DOUBT and part not in retractions for part in rest)
    if _says_otherwise(rest, refusals[-1], is_firm) or (is_doubtful and not danger):
        return UNCLEAR
    if not (is_firm or danger or _lone_no_holds(rest, parts, refusals, is_on_topic)):
        return UNCLEAR
    # "I'm on vacation, do I have to" refuses nothing yet.
    if len(said) < len(parts) and all(part.sign is Sign.EXCUSE for part in refusals) and not danger:
        return UNCLEAR
    later = next((part.estimate for part in offer if part.estimate), None)
    # On another day, the hour alone would be read as today's.
    if re.search(r"tomorrow|(?<!to)days?\b|weeks?\b", words_of(offer)):
        later = None
    if later and later.minutes is not None and later.minutes < _SOONEST_OFFER:
        return UNCLEAR
    return Reading(Meaning.UNABLE, later=later)


def _offer(after: list[Part]) -> list[Part]:
    """The clause, if any, in which someone who has refused says when they could come."""
    for part in {part.clause: part for part in after}.values():
        clause = clause_of(after, part)
        text = words_of([each for each in clause if each.sign is not Sign.FILLER])
        if _OFFERS.match(text) and _SOME_TIME.search(text) and not _PROMISES.match(text):
            return clause
    return []


def _until(said: list[Part], refusal: Part) -> list[Part]:
    """As in "can't come until 6". Without a time, it may be a matter of minutes."""
    rest = [part for part in said[said.index(refusal) + 1 :] if part.clause == refusal.clause]
    if refusal.sign is Sign.UNABLE and rest and rest[0].words == "until" and _SOME_TIME.search(words_of(rest)):
        return rest
    return []


def _says_otherwise(said: list[Part], last: Part, is_firm: bool) -> bool:
    """Whether it also says that they are coming, or here, and their last refusal does not overrule that."""
    at = said.index(last)
    turned = [part for part in said[at:] if part.is_turned]
    if has(turned, Sign.COMING) or re.search(r"\bi (?:sure )?(?:can|will)$|\bbringing\b", words_of(turned)):
        return True
    for part in stated(said, (*WILLING, Sign.HERE, Sign.OUT, Sign.AGREED, Sign.OWN_RIDE)):
        is_at_home = part.words == "here" and "with" in [each.words for each in said]
        is_corrected = last.sign is Sign.NO and last.is_turned and part.sign is not Sign.COMING
        is_warning = last.words.startswith("do not") and part.sign is Sign.YES
        overrules = (
            (last.sign is Sign.UNABLE and not is_warning) or is_corrected or (part.sign is Sign.AGREED and is_firm)
        )
        if not (is_at_home or (overrules and said.index(part) < at)):
            return True
    for part in stated(said, TIMES):
        is_near = part.estimate is not None and (part.estimate.minutes or 0) < _TOO_FAR
        is_estimate = part.sign is Sign.WHEN or part.clause >= last.clause
        if is_near and is_estimate and not has(clause_of(said, part), Sign.UNKNOWN):
            return True
    # "Can't leave yet" puts it off.
    follows = [part for part in said[at + 1 : at + 2] if part.clause == last.clause]
    return any(part.sign is Sign.DELAY for part in follows)


def _lone_no_holds(said: list[Part], parts: list[Part], refusals: list[Part], is_on_topic: bool) -> bool:
    last, reason = refusals[-1], words_of([part for part in said if part not in refusals])
    after = from_clause_of(said, last)
    is_far = any(part.words.endswith(("out", "away")) for part in stated(said, TIMES))
    # As in "No, wait" and "No, getting dressed".
    if has(after, Sign.DELAY, Sign.ERRAND) and not (loose_clauses(after) or is_far):
        return False
    is_last_word = last.words == "no" and all(part is last or part.sign in QUIET for part in after)
    is_explained = not loose_clauses(said) or is_last_word or last.link is Sign.BUT or words.REASONS.search(reason)
    return (
        bool(is_explained or is_on_topic)
        and not words.TAKES_BACK_NO.search(reason)
        and questions_fit(parts, words.REASONS)
    )
