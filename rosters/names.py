"""Names and ranks as rosters write them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import nameparser

from callout.domain.people import Person

_RANKS = {
    short: rank
    for rank, shorts in {
        "Assistant Chief": "asst chief",
        "Battalion Chief": "batt chief,bat chief,bc",
        "Deputy Chief": "dep chief",
        "Division Chief": "div chief",
        "Chief Deputy": "",
        "Chief": "chf",
        "Sheriff": "",
        "Commander": "cmdr,cdr",
        "Major": "maj",
        "Captain": "capt,cpt",
        "Lieutenant": "lt,lieut,ltn",
        "Sergeant": "sgt,sergt,det sgt",
        "Corporal": "cpl",
        "Detective": "det",
        "Investigator": "inv",
        "Officer": "ofc,ofcr,off,po,police officer,ptl,patrolman,ptlm",
        "Deputy": "dep,dty",
        "Trooper": "tpr",
        "Dispatcher": "disp,com ofc",
        "Corrections Officer": "co",
        "Clerk": "clk",
        "Firefighter": "ff",
        "Engineer": "eng,engr",
        "Paramedic": "",
    }.items()
    for short in (rank.lower(), *filter(None, shorts.split(",")))
}
_SUFFIX = re.compile(r"(?i),? (?:jr|sr|ii|iii|iv)\.?$")
_HONORIFIC = re.compile(r"(?i)(?:mr|mrs|ms|mx|miss|dr)\.?")
_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _key(words: list[str]) -> str:
    return " ".join(words).casefold().replace(".", "").strip(",")


def recased(text: str) -> str:
    """Only text that is all in one case: O'DELL is O'Dell, and DeShawn is left alone."""
    if not (text.isupper() or text.islower()):
        return text
    return re.sub(r"\bMc([a-z])", lambda found: f"Mc{found[1].upper()}", text.title())


def read_rank(cell: str) -> str:
    return _RANKS.get(_key(cell.split())) or (recased(cell) if len(cell) > 4 else cell)


def is_rank(cell: str) -> bool:
    words = cell.split()
    return any(_key(words[at : at + length]) in _RANKS for at in range(len(words)) for length in (1, 2))


def without_rank(text: str, *, is_given: bool = False) -> tuple[str, str]:
    """The rank in front, and the rest. A word must stay, since Major and Sheriff are also names.

    `is_given` says that the text holds no surname, so that "Major K" is a name and an initial.
    """
    words = text.split()
    for length in (2, 1):
        if len(words) > length and not words[length - 1].endswith(",") and (rank := _RANKS.get(_key(words[:length]))):
            is_name = is_given and _key(words[:1]) in ("major", "sheriff") and len(words[1].strip(".")) == 1
            return ("", text) if is_name else (rank, " ".join(words[length:]))
    return "", text


@dataclass(frozen=True, slots=True)
class Name:
    """`middle` and `suffix` serve only to tell namesakes apart. `notes` are words such as "(Terminated)"."""

    first: str = ""
    last: str = ""
    middle: str = ""
    suffix: str = ""
    rank: str = ""
    number: str = ""
    notes: str = ""


def read_name_columns(first: str, last: str) -> Name:
    rank, first = without_rank(first, is_given=True)
    suffix = _SUFFIX.search(last) or _SUFFIX.search(first)
    last = recased(_SUFFIX.sub("", last).replace("’", "'"))
    return Name(recased(first), last, suffix=suffix[0] if suffix else "", rank=rank)


@lru_cache(maxsize=1024)
def read_name(cell: str) -> Name:
    """Reads a cell such as "Sgt. Pat De Soto 156", "De Soto, Pat" or "Pat De Soto (On Leave) (C00156)[C]"."""
    notes = [note.strip() for note in _NOTE.findall(cell)]
    text = " ".join(_NOTE.sub(" ", cell).replace("’", "'").split()).replace(" ,", ",") or cell
    number = next((note.lstrip("# ") for note in notes if re.fullmatch(r"(?:# ?)?[A-Za-z]{0,3}-?\d+", note)), "")
    if trailing := re.search(r"[ (#-]+(\d+)\)?$", text):
        number, text = trailing[1], text[: trailing.start()]
    rank, text = without_rank(text)
    rank = rank or next((found for note in notes if (found := _RANKS.get(_key(note.split())))), "")
    if (trailing := re.fullmatch(r"(.+?), ?([\w. ]+)", text)) and (found := _RANKS.get(_key(trailing[2].split()))):
        # In "Quill, Major" there would be no first name left.
        rank, text = (rank or found, trailing[1]) if " " in trailing[1] or found != "Major" else (rank, text)
    last, comma, given = text.partition(",")
    if comma and not rank:
        rank, given = without_rank(given.strip(), is_given=True)
    name = nameparser.parse(f"{last}, {given}" if comma else text)
    # The parser knows hundreds of titles, such as Baron and Judge, that on a roster are first names.
    titles = [word for word in name.title.split() if not (word.endswith(".") or is_honorific(word))]
    is_only_name = len(name.given.strip(".")) <= 1 or bool(comma)
    given_names = [*(titles if is_only_name else []), *filter(None, [name.given]), *name.middle.split()]
    if not name.family:
        return Name(last=recased(name.given or text), rank=rank, number=number, notes=" ".join(notes))
    first, *middle = given_names or [given.strip() if name.suffix == given.strip() else ""]
    return Name(recased(first), recased(name.family), " ".join(middle), name.suffix, rank, number, " ".join(notes))


def is_honorific(cell: str) -> bool:
    return bool(_HONORIFIC.fullmatch(cell))


def key_of(*parts: str) -> str:
    """Names as plain lower-case words joined by hyphens, for comparing, and for someone with no employee number."""
    plain = unicodedata.normalize("NFKD", " ".join(parts).casefold())
    return "-".join(re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c) and c != "'")))


def name_key(person: Person) -> str:
    return key_of(person.last_name, person.first_name)
