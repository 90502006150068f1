"""Which of two machines may send. Both must reach Twilio to send at all, so the agency's number is the witness.

A takeover points the number's webhooks at the standby, and marks the number's name with a higher term.
"""

import re
from dataclasses import dataclass
from datetime import timedelta

# How long a look at the number lets a server send. A takeover waits longer than this before it sends.
PERMIT = timedelta(seconds=3)
LONGEST_LAG = timedelta(seconds=30)
UNFINISHED = (
    "This server has stopped, because the agency's number shows a takeover that was not finished here. Unless "
    "another machine is sending, run `callout takeover` here."
)

_MARK = re.compile(r" ?\[Callout (?P<family>[0-9a-f]{8}) #(?P<term>[0-9]{1,9})\]")
_LONGEST_NAME = 64


@dataclass(frozen=True, slots=True)
class Succession:
    """What a database knows of its standby and of takeovers."""

    # Counts the takeovers that led to this database.
    term: int = 0
    # A standby has followed it, so could take over at any time.
    has_standby: bool = False
    # PostgreSQL's timeline when that was last noted. Promotion starts a higher one.
    timeline: int = 1
    # Why it has stopped, and the term that stopped it, or 0 if only the webhooks show it.
    superseded: str = ""
    superseded_by: int = 0
    # Its own public URL, once the number has been seen to point there. One that never did has not been moved away.
    pointed_at: str = ""
    # It can ask neither Twilio nor the standby, and holds everything until it can.
    is_unsure: bool = False
    # What the last takeover found to be missing, and when.
    loss: str = ""
    taken_over_at: str = ""


def marked(name: str, family: str, term: int) -> str:
    """`family` is the same for a primary and its standbys, and differs for a database that was restored elsewhere."""
    mark = f" [Callout {family} #{term}]"
    return (_MARK.sub("", name)[: _LONGEST_NAME - len(mark)] + mark).strip()


def is_marked(name: str) -> bool:
    return bool(_MARK.search(name))


def term_in(name: str, family: str) -> int:
    mark = _MARK.search(name)
    return int(mark["term"]) if mark and mark["family"] == family else 0


def other_callout(webhook: str, public_url: str) -> str:
    """The address of the Callout that a number's texts go to, if this one has another address."""
    site, path, _ = webhook.partition("/twilio/sms")
    return site if path and public_url and site != public_url else ""


def superseded_words(successor: str, *, by_takeover: bool) -> str:
    if by_takeover:
        return (
            f"This server has stopped, because {successor or 'its standby'} has taken over. What it shows is out of "
            "date. Use that one, and set this one up as its standby."
        )
    return (
        f"This server has stopped, because the agency's number now points at {successor}, which may be sending. Use "
        "that one. If this should be the one that sends, stop that one and run `callout doctor --set-webhooks` here."
    )
