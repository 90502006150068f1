"""Finds which of the times and numbers in a reply say when the writer will arrive. Each needs evidence."""

import re
from itertools import pairwise

from callout.domain.replies.parts import Part, clause_of, stated, words_of
from callout.domain.replies.signs import QUIET, TIMES, WILLING, Sign
from callout.domain.replies.unmatched_words import NOT_ARRIVAL

_SETTING_OFF = re.compile(
    r"(?:leaving(?: (?:home|(?:the|my) \w+))?|(?:heading|pulling|rolling) out|be on my way|be en route"
    r"|rolling(?: in)?|out the door|ready|salgo|leave)$"
)
_ARRIVES = re.compile(r"(?:see you|be (?:\w+ )?there|arrive|get there)$")
_COUNTS_NOTHING = re.compile(r"behind|with|need|roads|i|got|have|per|from|tell|\w{3,}ing")
# As in "10 to dress and 20 to drive".
_A_STEP = re.compile(r"to\b(?! get (?:there|in))")


def arrival_times(said: list[Part]) -> list[Part] | None:
    """They all say the same. None if there is a time or a number that cannot be placed."""
    if outright := _said_outright(said):
        return [outright]
    found: list[Part] = []
    for at, part in enumerate(said):
        before = next((each for each in reversed(said[:at]) if each.sign not in QUIET), None)
        after = next((each for each in said[at + 1 : at + 2] if each.clause == part.clause), None)
        if part.sign is Sign.UNKNOWN and _is_a_stray_number(part, before, after):
            return None
        # When they set off says nothing of when they arrive.
        sets_off = before and before.clause == part.clause and _SETTING_OFF.search(before.words)
        if part.sign not in TIMES or (sets_off and not re.search(r"take|(?:out|away)$", part.words)):
            continue
        unknown = words_of([each for each in clause_of(said, part) if each.sign is Sign.UNKNOWN])
        if part.sign is Sign.WHEN and "eta" not in part.words and NOT_ARRIVAL.search(unknown):
            continue
        if (is_arrival := _is_arrival(part, before, after)) is None:
            return None
        if is_arrival:
            found = [part] if part.words.startswith("make ") else [*found, part]
    return found if len({part.estimate for part in found}) < 2 else None


def _said_outright(said: list[Part]) -> Part | None:
    """A closing "be there in 25" makes any earlier figure a detail."""
    named = [
        part for lead, part in pairwise(said) if lead.stated and part.sign is Sign.WHEN and _ARRIVES.search(lead.words)
    ]
    return named[0] if len(named) == 1 and not stated(said[said.index(named[0]) + 1 :], TIMES) else None


def _is_a_stray_number(part: Part, before: Part | None, after: Part | None) -> bool:
    """As in "yes 112", which may be a radio number or a slip for 12."""
    if part.words in ("min", "hour"):
        return True
    follows_a_yes = before is not None and before.sign in (*WILLING, Sign.AGREED)
    return follows_a_yes and after is None and bool(re.fullmatch(r"(?!\d{3}-\d{4})[\d:./-]+", part.words))


def _is_arrival(part: Part, before: Part | None, after: Part | None) -> bool | None:
    """None if it cannot be told."""
    if after and _A_STEP.match(after.words):
        return None
    ends = after is None or after.sign is not Sign.UNKNOWN or bool(_COUNTS_NOTHING.fullmatch(after.words))
    if part.sign is Sign.WHEN:
        is_address = part.words.startswith(("at ", "by ")) and not ends
        return not is_address
    is_call_sign = before is None and after is not None and after.sign is Sign.COMING
    if is_call_sign or not ends:
        return False
    if before is None or before.sign is Sign.ERRAND or (before.stated and before.sign is not Sign.UNKNOWN):
        return True
    return None if part.stated or before.words in ("it", "is") else False
