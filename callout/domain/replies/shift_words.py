"""Replies to a hold-over and to a welfare check. Each counts only if it holds nothing but these words."""

import re

from callout.domain.replies.reader import first_line

_POLITE = r"(?:sir|ma am|maam|sarge|chief|thanks|thank you|sorry|but|and)"
_I_AM = r"(?:i am|i m|im|am)"
_WHEN = r"(?:today|tonight|now|right now|this shift|that shift|at the moment|currently|actually)"
_OFF = (
    rf"(?:(?:{_I_AM} )?(?:{_WHEN} )?(?:off(?: duty| shift| work)?|not (?:working|on duty|on shift|at work|on)"
    r"|(?:at )?home|(?:on )?(?:my )?day off|rdo)|it ?s my day off|i (?:traded|swapped)(?: shifts?)?)"
)
_SAYS_OFF = re.compile(rf"(?:(?:no|nope|{_POLITE}) )*{_OFF}(?: (?:{_OFF}|{_WHEN}|{_POLITE}))*")
_STAY = (
    r"(?:y|yes|yeah|yep|yup|affirmative|confirm(?:ed)?|ack|acknowledged?|will do|can do"
    rf"|(?:{_I_AM} )?(?:staying|holding)(?: over| on| late| put)?"
    r"|(?:i )?(?:will|ll|can) (?:stay|hold)(?: over| on| late)?)"
)
_BESIDE = rf"(?:ok|okay|copy|roger|10 4|understood|got it|(?:{_I_AM} )?(?:on shift|on duty|working)|{_POLITE})"
_SAYS_STAYING = re.compile(rf"(?:{_BESIDE} )*{_STAY}(?: (?:{_STAY}|{_BESIDE}))*")
_WHO = r"(?:i am|i m|im|we are|we re|were|all|both|everyone|everyone is|family|family is|my family is|here|thanks|and)"
_WELL = r"(?:safe|ok|okay|fine|good|all right|alright|no help needed|don t need (?:any )?(?:help|anything))"
_SAYS_WELL = re.compile(rf"(?:(?:yes|{_WHO}) )*{_WELL}(?: (?:{_WELL}|{_WHO}|{_POLITE}))*")
_NEEDS = re.compile(r"(?:(?:no|yes|i|we) )*need\b(?! (?:nothing|no help|none))")
_YES_OR_NO = re.compile(r"\W*(?:y|yes|yep|yeah|yup|ok|okay|n|no|nope|nah|negative|affirmative)\b", re.IGNORECASE)
_LONGEST = 120


def _words(text: str) -> str:
    """Empty for a question, or for what is too long to be such a reply."""
    line = first_line(text)
    return "" if "?" in line or len(line) > _LONGEST else " ".join(re.findall(r"\w+", line.casefold()))


def says_off(text: str) -> bool:
    return bool(_SAYS_OFF.fullmatch(_words(text)))


def is_bare_off(text: str) -> bool:
    return _words(text) == "off"


def says_staying(text: str) -> bool:
    return bool(_SAYS_STAYING.fullmatch(_words(text)))


def says_well(text: str, *, just_asked: bool) -> bool:
    """Unless the welfare check was our last word, only SAFE counts."""
    words = _words(text)
    return bool(_SAYS_WELL.fullmatch(words)) and (just_asked or "safe" in words)


def opens_with_yes_or_no(text: str) -> bool:
    return bool(_YES_OR_NO.match(text))


def says_need(text: str) -> bool:
    """Only a comma tells "no need" from a no and then a need."""
    words = " ".join(re.findall(r"\w+", text[:_LONGEST].casefold()))
    return bool(_NEEDS.match(words)) and not re.match(r"(?i)\W*no need\b", text)
