"""Texts that a phone or a carrier writes, or that mean something to one: reactions, auto-replies, keywords."""

import re

from callout.domain.replies.meaning import Meaning

_OPT_OUT = frozenset({"stop", "stopall", "stop all", "unsubscribe", "cancel", "end", "quit", "revoke", "optout"})
_OPT_OUT |= {"opt out", "opt-out"}
_OPT_IN = frozenset({"start", "unstop"})

_QUOTE = r"""\s*(?:["«].*|an? (?:image|attachment|link|movie|video|message|contact|audio message))$"""
_LIKE = re.compile(rf"(?:liked|loved|(?:reacted )?[👍❤✅👌🫡] to){_QUOTE}", re.S)
_OTHER_REACTION = re.compile(
    rf"(?:disliked|laughed at|emphasi[sz]ed|questioned|(?:reacted .{{1,30}}|\W{{1,12}}) to|removed .{{1,30}} from)"
    rf"{_QUOTE}",
    re.S,
)

_AUTOMATIC = re.compile(
    "|".join(
        (
            r"\bdriving with .{0,40}turned on",
            r"\bdo not disturb\b.{0,30}\b(?:on|enabled|while driving)\b",
            r"\b(?:not receiving|silenced my) notifications|notifications (?:are )?silenced",
            r"\bsee your message when i\b",
            r"\bauto(?:matic|mated)?[- ]?(?:reply|response|responder|message|text)\b",
            r"\bout of (?:the )?office\b.{0,80}\b(?:respond|reply|access|return)",
            r"\b(?:number|line|inbox|mailbox) (?:is not monitored|(?:does not|cannot|can't) (?:accept|receive))",
            r"\b(?:message blocking is active|unable to (?:send|deliver) message|free msg:)",
            r"\bthanks? (?:you )?for (?:texting|contacting|reaching out)\b"
            r"|\b(?:during|regular|normal) business hours\b",
            r"\b(?:number|subscriber|customer|person) you (?:are trying|have (?:dialed|reached|texted))"
            r"|^error\b.{0,9}:",
            r"\bestoy (?:conduciendo|manejando) con\b",
            r"\byou have (?:successfully )?been (?:re-?|un)subscribed\b",
        )
    ),
    re.S,
)
_DRIVING = re.compile(
    r"\W*(?:(?:sorry|can't (?:talk|text)(?: right)?(?: now)?)\W+)*(?:i'?m |i am )?(?:currently )?(?:driving"
    r"|behind the wheel)\b"
)
_CANNED = re.compile(
    r"\b(?:can'?t|cannot|unable to) (?:text|talk|respond|reply|answer)|\bsent from\b|\bget back to you\b"
    r"|\b(?:will|'ll) (?:respond|reply|text|call|read)\b"
)
# Words that no car would write: with them, "driving" comes from the officer.
_OWN_WORDS = re.compile(r"\b(?:yes|no|omw|way|route|eta|there|coming|driving (?:in|to)|make it)\b")


def read_machine(text: str) -> Meaning | None:
    """`text` is already folded. None means that a person wrote it, for a person."""
    # A reaction quotes our own text, YES and NO included, so it is recognized before any keyword.
    if _LIKE.match(text):
        return Meaning.NOTED
    if _OTHER_REACTION.match(text):
        return Meaning.UNCLEAR
    keyword = text.strip(" .!")
    if keyword in _OPT_OUT:
        return Meaning.OPT_OUT
    if keyword == "link":
        return Meaning.LINK
    if keyword in _OPT_IN:
        return Meaning.OPT_IN
    if _AUTOMATIC.search(text) or (_DRIVING.match(text) and _CANNED.search(text) and not _OWN_WORDS.search(text)):
        return Meaning.AUTOMATIC
    return None
