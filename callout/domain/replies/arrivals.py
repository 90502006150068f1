"""Weighs a reply that refuses nothing.

Showing someone as coming who is not is the worst mistake. So "on my way" stands unless something may take it back,
and a lone yes stands only beside words that are plainly about reporting.
"""

import re

from callout.domain.replies import unmatched_words as words
from callout.domain.replies.arrival_times import arrival_times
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
from callout.domain.replies.signs import QUIET, WILLING, Sign

_AGAINST = (Sign.UNABLE, Sign.EXCUSE, Sign.GOING_HOME)
# In minutes. With no yes beside it, so long a way may be their reason for staying there.
_FAR = 180
_UNDERCUTS = re.compile(r"who is this|instead|have to|^what$")


def weigh_arrival(said: list[Part], parts: list[Part], danger: bool, is_on_topic: bool) -> Reading:
    """`said` is `parts` without the questions."""
    willing, times, others = stated(said, WILLING), arrival_times(said), _other_words(said)
    ride = True if stated(said, [Sign.RIDE]) else False if has(said, Sign.OWN_RIDE) else None
    is_ride_unsure = has(said, Sign.OWN_RIDE) if ride else ride is None and words.RIDES.search(others)
    if times is None or is_ride_unsure or has(said, Sign.DOUBT) or words.UNFIT.search(others):
        return UNCLEAR
    coming = Reading(Meaning.COMING, times[-1].estimate if times else None, ride)
    if not willing:
        return _without_a_yes(said, parts, times, coming)
    if _may_be_taken_back(said, parts, willing[-1], has_ride=ride is not None):
        return UNCLEAR
    if stated(said, [Sign.COMING]) or (ride and len(willing) > 1) or any(part.stated for part in times):
        return coming if _follows_from(said, willing[-1]) else UNCLEAR
    is_about_us = (is_on_topic or questions_fit(parts, words.REPORTING)) and not parts[0].is_asked
    holds = _lone_yes_holds(said, willing[-1], has_ride=ride is not None, is_on_topic=is_on_topic)
    return coming if is_about_us and holds and not danger else UNCLEAR


def _other_words(parts: list[Part]) -> str:
    """Those that are neither part of a yes nor known to be harmless."""
    own = (*WILLING, Sign.OWN_RIDE, Sign.STRANDED, Sign.AGREED, Sign.NOTED)
    return words_of([part for part in parts if part.sign is not Sign.ERRAND and not (part.stated and part.sign in own)])


def _without_a_yes(said: list[Part], parts: list[Part], times: list[Part], coming: Reading) -> Reading:
    """A time alone, an "ok", or a "got it"."""
    signs, loose = {part.sign for part in said} - {*QUIET}, loose_clauses(said)
    is_arrival = any(re.search(r"\beta\b|(?:out|away)$", part.words) for part in times)
    if has(said, Sign.NO) and times:
        return UNCLEAR
    if loose:
        has_minutes = any(part.stated and part.sign is Sign.WHEN and "min" in part.words for part in times)
        is_on_the_way = has_minutes and all(words.REPORTING.search(words_of(clause)) for clause in loose)
        is_own = any(part.stated for part in times) or not re.search(r"\b(?:is|are|has)\b", words_of(loose[0]))
        is_far = any(part.estimate and (part.estimate.minutes or 0) >= _FAR for part in times)
        if is_far or has(said, Sign.SORRY):
            return UNCLEAR
        if not ((is_arrival and is_own) or is_on_the_way) or not _follows_from(said, times[-1]):
            return UNCLEAR
        return UNCLEAR if _may_be_taken_back(said, parts, times[-1], has_ride=coming.needs_ride is not None) else coming
    is_sorry = has(said, Sign.SORRY) and not times
    if len(said) < len(parts) or is_sorry or signs & {Sign.DELAY, Sign.STRANDED, Sign.GOING_HOME}:
        return UNCLEAR
    is_span = any(part.sign is Sign.WHEN and part.estimate and part.estimate.minutes for part in times)
    if is_arrival or is_span or (Sign.AGREED in signs and (times or Sign.ERRAND in signs)):
        return coming
    if times or coming.needs_ride is False:
        return Reading(Meaning.ESTIMATE, coming.estimate, coming.needs_ride)
    if Sign.AGREED in signs:
        return Reading(Meaning.AGREED)
    return Reading(Meaning.NOTED) if signs == {Sign.NOTED} else UNCLEAR


def _may_be_taken_back(said: list[Part], parts: list[Part], yes: Part, *, has_ride: bool) -> bool:
    """By the words that follow their last yes."""
    after = from_clause_of(said, yes)
    if has_ride:
        # What keeps their car from moving is why they ask.
        after = [part for part in after if part is yes or not words.VEHICLES.search(words_of(clause_of(said, part)))]
    elif has(after, Sign.STRANDED):
        return True
    if has(after, Sign.DELAY, *_AGAINST) or words.TAKES_BACK_YES.search(_other_words(after)):
        return True
    for clause in [] if has_ride else loose_clauses(after):
        text = words_of([part for part in clause if part.is_loose])
        objects = clause[0].link is Sign.BUT and clause[0].is_loose and not words.SLOWS.search(text)
        is_elsewhere = re.match(r"(?:i am )?(?:in|at|to) (?!the |my |a )", text) and not words.REPORTING.search(text)
        if objects or is_elsewhere:
            return True
    return bool(_UNDERCUTS.search(words_of([part for part in parts if part.in_question])))


def _follows_from(said: list[Part], yes: Part) -> bool:
    """Whether the words before a firm yes can lead up to it."""
    before = [part for part in said if part.clause < yes.clause]
    declines = re.search(r"(?:^|, )(?:not (?:right )?now|(?:i )?can not (?:right )?now)\b", words_of(before))
    # "Stuck at work, can come at 6" offers something else.
    is_offer = re.match("(?:i )?can ", yes.words) and not yes.is_turned and words.HINDERS.search(words_of(before))
    return not (declines or is_offer) and (yes.is_turned or not has(before, *_AGAINST))


def _lone_yes_holds(said: list[Part], yes: Part, *, has_ride: bool, is_on_topic: bool) -> bool:
    before, after = [part for part in said if part.clause < yes.clause], from_clause_of(said, yes)
    # "Yes, this is Dana" is how one answers a phone.
    names_themselves = [part.words for part in after[1:2]] == ["this is"] and len(after) < 4
    if names_themselves or (has(after, Sign.SORRY) and not has(after, Sign.ERRAND)):
        return False
    for clause in loose_clauses(after):
        is_errand = any(part.sign is Sign.ERRAND and part.stated for part in clause[:2])
        text = words_of([part for part in clause if part not in stated(clause, WILLING)])
        if not (is_errand or has_ride or is_on_topic or words.REPORTING.search(text)):
            return False
        if words.UNSAFE_BESIDE_YES.search(_other_words(clause)):
            return False
    return not loose_clauses(before) or _gives_a_reason(before, yes, ends=not loose_clauses(after), has_ride=has_ride)


def _gives_a_reason(before: list[Part], yes: Part, *, ends: bool, has_ride: bool) -> bool:
    """Any reason may come before the keyword itself. "Yeah" ends too much small talk."""
    reason = words_of(before)
    is_on_topic = bool(words.REPORTING.search(reason) or words.REASONS.search(reason))
    is_keyword = ends and bool(has_ride or re.search(r"\b(?:yes|affirm)", yes.words))
    if yes.is_turned:
        return is_keyword or is_on_topic
    is_against = has(before, *_AGAINST) or words.HINDERS.search(re.sub(r"cancel\w*", "", reason))
    return is_keyword and (has_ride or not is_against or bool(re.search(r"\bgood to\b|\bi am free\b", reason)))
