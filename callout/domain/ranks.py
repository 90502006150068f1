"""Finds a rank in a job title as personnel systems write it, such as "41113 - Police Captain"."""

import re
from enum import StrEnum
from functools import lru_cache


class Level(StrEnum):
    COMMAND = "command"
    SUPERVISOR = "supervisor"


_SHORT = {
    short: word
    for word, shorts in {
        "assistant": "asst ast assist",
        "battalion": "batt bat bn btn",
        "battalion chief": "bc",
        "captain": "capt cpt cap",
        "chief": "chf",
        "colonel": "col",
        "commander": "cmdr cdr comdr",
        "corporal": "cpl corp",
        "deputy": "dep dpty",
        "division": "div",
        "lieutenant": "lt lieut ltn leutenant lieutenent",
        "major": "maj",
        "sergeant": "sgt sergt sargeant sargent seargent sergent",
        "superintendent": "supt",
        "supervisor": "supv supvr spvr",
        "undersheriff": "undershf",
    }.items()
    for short in shorts.split()
}
# These say whose rank it is, or its pay step.
_AGENCY = re.compile(
    r"\b(?:\w+'s|sheriffs|(?:of )?(?:the )?(?:police|pol|fire|rescue|ems|public safety|corrections?|city|county|state"
    r"|department|dept|pd|fd|sworn)|\w*\d\w*|i{1,3}|iv)\b"
)
_WORKS_FOR_ONE = re.compile(
    r"\b(?:secretary|aide|clerk|driver|chauffeur|typist|intern|trainee|candidate|cadet|explorer|retired|ret)\b"
    r"|\b(?:assistant|advis[oe]r|counsel|liaison)(?: to | for |$)"
)
# Each also begins or ends titles that are no rank: Major Crimes Detective, Crew Chief, Deputy Sheriff.
_STANDS_ALONE = frozenset({"chief", "major", "sheriff", "marshal", "superintendent", "commissioner", "director"})
_GRADES = r"(?:(?:acting|interim|assistant|first|executive|senior|bureau|battalion|district|division|patrol) )*"


@lru_cache(maxsize=4096)
def _parts(title: str) -> tuple[str, ...]:
    """The title's plain words, split where an assignment is added: "Major - Patrol" is "major" and "patrol"."""
    text = title.casefold().replace("’", "'").replace("under sheriff", "undersheriff")
    spelled = (
        " ".join(_SHORT.get(word, word) for word in re.findall(r"[\w']+", part.replace("_", " ")))
        for part in re.split(r"[-–,/(:;]", text)
    )
    return tuple(filter(None, (" ".join(_AGENCY.sub("", part).split()) for part in spelled)))


def holds_rank(title: str, rank: str) -> bool:
    """Whether someone with this job title holds this rank of the squad plan."""
    parts, wanted = _parts(title), " ".join(_parts(rank))
    whole = " ".join(parts)
    if not wanted or (whole != wanted and _WORKS_FOR_ONE.search(whole)):
        return False
    if wanted not in _STANDS_ALONE:
        return bool(re.search(rf"\b{re.escape(wanted)}\b", whole))
    deputy = "" if wanted in ("sheriff", "marshal") else "(?:deputy )?"
    # In "Sheriff - Deputy" and "Sheriff, Records Technician" it names the agency.
    own = parts if wanted != "sheriff" else [whole]
    return any(re.fullmatch(rf"{_GRADES}{deputy}{_GRADES}{wanted}(?: of .+)?", part) for part in own)
