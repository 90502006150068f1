"""The checker's own reading of words, by a short list of phrases. What is not listed could mean anything."""

import re
from dataclasses import dataclass
from enum import Enum, auto


class Says(Enum):
    YES = auto()
    NO = auto()
    OK = auto()
    RECEIPT = auto()
    DOUBT = auto()
    ESTIMATE = auto()
    HERE = auto()
    OUT = auto()
    SAFE = auto()
    CONFIRM = auto()
    STOP = auto()
    KEYWORD = auto()
    AUTOMATIC = auto()
    CHOICE = auto()
    WRONG_NUMBER = auto()
    OFF = auto()
    NEED = auto()
    UNKNOWN = auto()


PHRASES = {
    Says.YES: ["YES", "Yes", "On my way", "yes 20", "yes but I need a ride", "YES\nSemper Fi", "Yes. Which gate?"],
    Says.NO: ["NO", "No", "Can't make it", "No, my house is on fire", "No, can come at 1800"],
    Says.OK: ["ok", "10-4"],
    Says.RECEIPT: ["got it", "thanks"],
    Says.DOUBT: ["maybe", "I don't think I can make it", "Where do I park?"],
    Says.ESTIMATE: ["20", "45"],
    Says.HERE: ["HERE", "on scene"],
    Says.OUT: ["OUT", "I'm out"],
    Says.SAFE: ["SAFE"],
    Says.CONFIRM: ["CONFIRM"],
    Says.STOP: ["STOP"],
    Says.KEYWORD: ["START", "LINK"],
    Says.AUTOMATIC: ["I'm driving with Focus turned on. I'll see your message when I get where I'm going."],
    Says.CHOICE: ["A", "B", "BOTH"],
}
_MEANINGS = {phrase.casefold(): says for says, phrases in PHRASES.items() for phrase in phrases}

# Only ever sent in answer to a line test, so it is no phrase for the state machine.
_MEANINGS["test"] = Says.KEYWORD
# It begins the move that enrolls a phone.
_MEANINGS["app"] = Says.KEYWORD
# It has a move of its own, since the phone is no use afterward.
NOT_THEIRS = "No. This is not his phone anymore"
_MEANINGS[NOT_THEIRS.casefold()] = Says.WRONG_NUMBER
# These belong to the moves for a schedule and for a welfare check.
NOT_WORKING, NEEDS_HELP = "OFF", "NEED a boat for my parents"
_MEANINGS |= {NOT_WORKING.casefold(): Says.OFF, NEEDS_HELP.casefold(): Says.NEED}

_KINDS = {
    "recall": "recall",
    "hold over": "recall",
    "standby": "standby",
    "update": "update",
    "stand down": "stand_down",
}
_WRITTEN = re.compile(r"[^:]*? (RECALL|HOLD OVER|STANDBY|UPDATE|STAND DOWN)(?: UPDATE)?(?: for ([^:]+))?:")
_SPOKEN = re.compile(r"\. (Recall|Hold over|Standby|Update|Stand down)(?: update)? for (.+?)\.")
_OTHER_QUESTION = re.compile(
    r"ROLL CALL|Roll call for|NUMBER CHECK|number check|NOT REACHED|APPROVAL NEEDED|URGENT|WELFARE CHECK|Welfare check"
)
_MESSAGE = re.compile(r"[^:]*? MESSAGE from ")
_REPORT = re.compile(r"Report (now|at) ")
_CALLED_OFF = re.compile(r"Do not report|not needed|STAND DOWN|Stand down")


@dataclass(frozen=True)
class Heading:
    """`kind` is the kind of order. An update to someone who has not answered is headed as the order itself."""

    kind: str
    addressee: str


def meaning(text):
    return _MEANINGS.get(text.casefold(), Says.UNKNOWN)


def heading(words):
    found = _WRITTEN.match(words) or _SPOKEN.search(words)
    return found and Heading(_KINDS[found[1].casefold()], found[2] or "")


def asks_something_else(words):
    return bool(_OTHER_QUESTION.search(words)) or is_from_a_commander(words)


def is_from_a_commander(words):
    return bool(_MESSAGE.match(words))


def gives_a_number(words):
    """An alert or a commander's text with someone else's phone number in it."""
    is_alert = "NOT REACHED" in words or "URGENT" in words
    return (is_alert or is_from_a_commander(words)) and bool(re.search(r"\d{3}-\d{4}|\(no number\)", words))


def is_keyword(text):
    return bool(re.match(r"(?i)(yes|no)\b", text))


def says_report(words):
    return bool(_REPORT.search(words))


def says_stay(words):
    return "Stay on your assignment" in words


def says_rest(words):
    return "Rest first" in words


def is_a_reminder(words):
    return bool(re.match(r"[^:]*? REMINDER\b", words))


def is_information(words):
    return bool(re.match(r"[^:]*? INFORMATION:", words))


def may_sound_like_driving_in(text):
    """Of the ways to say yes, those that may not be taken for a yes to staying."""
    return text.casefold() != "yes"


def calls_it_off(words):
    return bool(_CALLED_OFF.search(words))
