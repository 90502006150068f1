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

# In any language: a few words before or after a quotation that opens as our texts do, with the agency and a colon.
_QUOTES_US = re.compile(r"""([^"«「『\n]{0,60}?)["«「『‹] ?[^:\n"]{2,80}: .*["»」』›…]([^"»」』]{0,40})""", re.S)
_LIKES = re.compile(
    r"(?:le (?:gusta|gust[oó]|encanta|encant[oó])|(?:a )?(?:aim[eé]|ador[eé])|curtiu|gostou de|amou|gefällt(?: mir)?"
    r"|đã (?:thích|yêu thích)|(?:ha messo )?mi piace a?|нравится|赞了|喜欢|喜爱"
    r"|(?:\w+ ){0,3}[👍❤✅👌🫡](?: \w{1,4})?)[ :.]*"
)
_OUR_WORDS = re.compile(
    r"(?m)^>.*|[\"“]?(?:DRILL )?\b[\w .&'-]{2,60} (?:RECALL|STANDBY|UPDATE|STAND DOWN)\b[^:\n]{0,60}: .*"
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
            r"\b(?:number|subscriber|customer|person) you (?:are trying|are texting|have (?:dialed|reached|texted))"
            r"|^error\b.{0,9}:",
            r"^\W*auto\W*\]|\bsent automatically\b|\bis a landline\b|\b(?:no longer|not) in service\b"
            r"|\brespuesta autom[aá]tica",
            r"\b(?:message|text) (?:could not|cannot|can't) be delivered|\bwe(?: are|'re) (?:currently )?closed\b",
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


def read_reaction(text: str) -> Meaning | None:
    """A reaction quotes our own text, YES and NO included, so it is recognized before any keyword.

    Here and below, `text` is already folded.
    """
    if _LIKE.match(text):
        return Meaning.NOTED
    if _OTHER_REACTION.match(text):
        return Meaning.UNCLEAR
    quoting = _QUOTES_US.fullmatch(text)
    if not quoting or re.fullmatch(r"\W*(?:yes|no)\W*", verb := f"{quoting[1]} {quoting[2]}".strip()):
        return None
    return Meaning.NOTED if _LIKES.fullmatch(verb) else Meaning.UNCLEAR


def without_our_words(text: str) -> str:
    """Some phones quote the text that is being answered."""
    return _OUR_WORDS.sub("", text).strip()


def read_keyword(text: str) -> Meaning | None:
    keyword = text.strip(" .!")
    if keyword in _OPT_OUT:
        return Meaning.OPT_OUT
    if keyword in (Meaning.LINK, Meaning.APP):
        return Meaning(keyword)
    return Meaning.OPT_IN if keyword in _OPT_IN else None


def read_machine(text: str) -> Meaning | None:
    """None means that a person wrote it."""
    if _AUTOMATIC.search(text) or (_DRIVING.match(text) and _CANNED.search(text) and not _OWN_WORDS.search(text)):
        return Meaning.AUTOMATIC
    return None
