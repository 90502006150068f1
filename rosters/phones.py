"""Reads the numbers in a cell, with their labels and extensions."""

import re
from dataclasses import dataclass

import phonenumbers

from callout.domain.people import Phone, PhoneKind
from rosters.cells import written_out

# Somebody else's phone, or not a phone.
NOT_THEIRS = re.compile(
    r"\b(?:fax|f|pager|pgr|emergency|emerg|emer|ice|ec|kin|nok|spouses?|wife|husband|partner|mom|mother|dad|father"
    r"|parents?|sister|brother|son|daughter|girlfriend|boyfriend|relative|relationship|relation|neighbor|guardian"
    r"|doctor"
    r"|physician|supervisors?|supv|manager|assistant|company main|dispatch|isdn|telex|tty|tdd|callback|radio)\b"
)
_KINDS = {
    PhoneKind.MOBILE: re.compile(r"\b(?:c|m|cell\w*|mob\w*|sms|text\w*|iphone|wireless|car)\b"),
    PhoneKind.HOME: re.compile(r"\b(?:h|hm|home\w*|house|res|residence|landline|land line)\b"),
    PhoneKind.WORK: re.compile(r"\b(?:w|o|wk|work\w*|office|desk|business|station)\b"),
    PhoneKind.OTHER: re.compile(r"\bother\b"),
}
_PLAIN = re.compile(r"(?:\+?1[-. ]?)?\(?(\d{3})\)?[-. ]{0,2}(\d{3})[-. ]?(\d{4})")
_NOTHING = re.compile(r"(?i)|n/?a|none|null|no \w+|unk\w*|tbd|same|0|[^\w#]+")


@dataclass(frozen=True)
class Numbers:
    phones: list[Phone]
    problem: str = ""


def words_of(label: str) -> str:
    return " ".join(
        re.findall(r"[^\W\d_]+|\d+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold().replace("'s", ""))
    )


def kind_named(words: str) -> PhoneKind | None:
    """A work cell is a mobile."""
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(words)), None)


def read_phones(cell: str, kind: PhoneKind) -> Numbers:
    """`kind` is the column's. A label beside a number wins over it."""
    if _NOTHING.fullmatch(cell):
        return Numbers([])
    try:
        text = written_out(cell).translate(str.maketrans("‐‑‒–—−", "------"))
    except ValueError as error:
        return Numbers([], str(error))
    if re.fullmatch(r"\d{10,11}[.,]0+|\d\d?(?:,\d{3}){3}(?:\.0+)?", text):
        text = re.sub(r"[.,]0{1,2}$|\.0+$|,", "", text)
    if plain := _PLAIN.fullmatch(text):
        # The common case, at a fifth of the matcher's cost.
        number = phonenumbers.PhoneNumber(1, int("".join(plain.groups())))
        if phonenumbers.is_valid_number(number):
            return Numbers([Phone(f"+1{number.national_number}", kind)])
    return _labeled(cell, text[:400], kind)


def _labeled(cell: str, text: str, kind: PhoneKind) -> Numbers:
    # The matcher wants space between a label and its number, and would take ", 2" or "; 2" for an extension.
    text = re.sub(r"(?i)(?<=[a-z:])(?<!x)(?<!ext)(?=[(+]?\d{3})|(?<=\d{4})(?=[a-df-wyz(])", " ", text)
    text = re.sub(r"(?i)[,;](?! ?(?:x|ext))|:::|(?<=\d{4}) ?/|\bor\b", " | ", text)
    phones, unread = [], ""
    for part in text.split("|"):
        found = list(phonenumbers.PhoneNumberMatcher(part, "US"))
        edges = [0, *(edge for match in found for edge in (match.start, match.end)), len(part)]
        gaps = [words_of(part[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        # Labels come all before their numbers or all after. A lone number takes both sides.
        labels = [" ".join(gaps)] if len(found) == 1 else gaps[:-1] if gaps[0] else gaps[1:]
        for match, label in zip(found, labels, strict=True):
            if not NOT_THEIRS.search(label) and not re.search(r"\b(?:old|disconnected|wrong|bad|not)\b", label):
                number = phonenumbers.format_number(match.number, phonenumbers.PhoneNumberFormat.E164)
                phones.append(Phone(number, kind_named(label) or kind, match.number.extension))
        rest = " ".join(gaps)
        if sum(map(str.isdigit, rest)) >= 3 and not NOT_THEIRS.search(rest):
            unread = part.strip()
    if unread or not (phones or re.search(r"\d", text)):
        wrong = cell if not phones else unread
        return Numbers(phones, f'"{wrong}" is not a working phone number. Write all ten digits, such as 870-555-0123.')
    return Numbers(phones)
