"""Weighs a reply's statements against the rest of its words. Whatever could be read two ways goes to a human."""

import re
from itertools import pairwise

from callout.domain.replies import unmatched_words as words
from callout.domain.replies.arrivals import weigh_arrival
from callout.domain.replies.meaning import UNCLEAR, Meaning, Reading
from callout.domain.replies.parts import Part, from_clause_of, has, loose_clauses, questions_fit, stated, words_of
from callout.domain.replies.refusals import weigh_refusal
from callout.domain.replies.signs import QUIET, REFUSING, TIMES, WILLING, Sign

_VAGUE = re.compile(r"(?:i am )?(?:here|out|present|made it|all done|released|relieved|(?:just )?arrived)")
_GOES_ON = re.compile(r"(?:of|at|to|in|for|or|down|not|problem|worries|when|after|only|actually)\b")


def weigh(parts: list[Part], *, danger: bool, is_on_topic: bool = False) -> Reading:
    """With `is_on_topic`, unknown words need not be on our lists of reasons and errands."""
    said = [part for part in parts if not part.is_asked]
    if all(part.sign in QUIET for part in said) or words.NOT_FOR_US.search(words_of(parts)):
        return UNCLEAR
    if stated(said, REFUSING):
        return weigh_refusal(said, parts, danger, is_on_topic)
    # "Yes, at the station by 0600" says where they will be.
    for place, when in pairwise(said):
        if (
            place.sign is Sign.HERE
            and place.words.startswith("at ")
            and when.words.startswith(("by ", "in ", "within "))
        ):
            place.sign = Sign.ERRAND
    if stated(said, (Sign.HERE, Sign.OUT)):
        return _weigh_tour(said, parts, is_on_topic)
    return weigh_arrival(said, parts, danger, is_on_topic)


def _weigh_tour(said: list[Part], parts: list[Part], is_on_topic: bool) -> Reading:
    here, out = stated(said, [Sign.HERE]), stated(said, [Sign.OUT])
    last = (here or out)[-1]
    after = from_clause_of(said, last)
    if (here and out) or has(said, Sign.DOUBT) or words.TAKES_BACK_TOUR.search(words_of(after)):
        return UNCLEAR
    is_coming = any(here or part.words != "leaving now" for part in stated(said, (Sign.COMING, Sign.READY, Sign.RIDE)))
    is_ahead = any(part.sign is Sign.WHEN and re.match("in |by |within |eta", part.words) for part in said)
    # "Yes, here" may mean only "I am listening". With a place, it does not.
    is_listening = stated(said, [Sign.YES]) and not re.search(r"\b(?:at|in|on|already|arrived)\b", last.words)
    is_listening = is_listening and "now" not in words_of(after)
    if is_coming or is_ahead or is_listening or "in a " in words_of(said) or (here and has(said, Sign.GOING_HOME)):
        return UNCLEAR
    is_vague = len(here or out) == 1 and _VAGUE.fullmatch(last.words) and not has(said, Sign.GOING_HOME)
    is_on_topic |= all(words.ON_A_TOUR.search(words_of(clause)) for clause in loose_clauses(said))
    if is_vague and not (is_on_topic and questions_fit(parts, words.ON_A_TOUR)):
        return UNCLEAR
    if has(after, Sign.DELAY) and not loose_clauses(after):
        return UNCLEAR
    return Reading(Meaning.HERE if here else Meaning.OUT)


def takes_back(rest: list[Part], meaning: Meaning) -> bool:
    """Whether the lines under an answer may undo it. They may also be a motto, which can hold any word at all."""
    said = [part for part in rest if not part.in_question]
    text = words_of(said)
    is_personal = bool(re.search(r"\b(?:i|my|me|we are)\b", text)) or len(said) < 2
    hedges = any(part.sign is Sign.DOUBT and (part.words != "may" or part.stated) for part in said)
    goes_on = _GOES_ON.match(text) or any(part.link is Sign.BUT for part in said[:1])
    is_someone_else = words.NOT_FOR_US.search(text) or "who is this" in words_of(rest)
    if hedges or goes_on or is_someone_else or (is_personal and has(said, Sign.DELAY)):
        return True
    if meaning is Meaning.UNABLE:
        return bool(stated(said, (*WILLING, Sign.HERE)) or (is_personal and words.TAKES_BACK_NO.search(text)))
    says_no = stated(said, [Sign.NO]) or re.match("nope|no (?:i|wait|sorry)", text)
    if says_no or has(said, Sign.UNABLE, Sign.EXCUSE, Sign.STRANDED, Sign.SORRY, Sign.GOING_HOME):
        return True
    if meaning in (Meaning.HERE, Meaning.OUT):
        return bool(words.TAKES_BACK_TOUR.search(text) or stated(said, (Sign.COMING, *TIMES)))
    # A time or a ride down there would be lost with the lines.
    if stated(said, (Sign.RIDE, Sign.WHEN, Sign.HERE)) or words.HINDERS.search(text) or words.UNFIT.search(text):
        return True
    return is_personal and any(each.search(text) for each in (words.REASONS, words.RIDES, words.TAKES_BACK_YES))
