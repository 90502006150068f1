"""Names and ranks as rosters write them."""

import re
from functools import lru_cache

import nameparser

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


def _key(words: list[str]) -> str:
    return " ".join(words).casefold().replace(".", "").strip(",")


def recased(text: str) -> str:
    """Only text that is all in one case: O'DELL is O'Dell, and DeShawn is left alone."""
    if not (text.isupper() or text.islower()):
        return text
    return re.sub(r"\bMc([a-z])", lambda found: f"Mc{found[1].upper()}", text.title())


def read_rank(cell: str) -> str:
    return _RANKS.get(_key(cell.split())) or (recased(cell) if len(cell) > 4 else cell)


def without_rank(text: str, *, keep: int = 1) -> tuple[str, str]:
    """The rank in front, and the rest. At least `keep` words stay, since Major and Sheriff are also surnames."""
    words = text.split()
    for length in (2, 1):
        if (
            len(words) >= length + keep
            and not words[length - 1].endswith(",")
            and (rank := _RANKS.get(_key(words[:length])))
        ):
            return rank, " ".join(words[length:])
    return "", text


def read_last_name(cell: str) -> str:
    return recased(_SUFFIX.sub("", cell).replace("’", "'"))


@lru_cache(maxsize=1024)
def read_name(cell: str) -> tuple[str, str, str, str]:
    """The rank, first name, last name and number in a cell such as "Sgt. Pat De Soto 156" or "De Soto, Pat"."""
    number = re.search(r"[ (#-]+(\d+)\)?$", cell)
    rank, text = without_rank((cell[: number.start()] if number else cell).replace("’", "'"))
    if trailing := re.fullmatch(r"(.+?)(?:, ?| \()([\w. ]+)\)?", text):
        rank, text = (rank or found, trailing[1]) if (found := _RANKS.get(_key(trailing[2].split()))) else (rank, text)
    last, comma, given = text.partition(",")
    if comma and not rank:
        rank, given = without_rank(given.strip())
    name = nameparser.parse(f"{last}, {given}" if comma else text)
    first, last = (name.given, name.family) if name.family else ("", name.given or text)
    return rank, recased(first), recased(last), number[1] if number else ""
