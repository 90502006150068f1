"""What a column's title says that it holds."""

import re
from collections.abc import Iterator
from functools import lru_cache

from rosters.phones import NOT_THEIRS, words_of

_NUMBER = r"(?: (?:#|no|nbr|num|number|id))"
_MAIL = r"e ?mail(?: address)?"
_BADGE = r"(?:badge|star|serial|seq|sequence|shield)"

# For each use, patterns from the surest to the least sure.
TITLES = {
    "employee_number": (
        rf"(?:emp|empl|employee|ee|personnel|person|member|staff|payroll|worker|officer|associate){_NUMBER}+"
        r"|emplid|empid|empno|eid|ein|pernr|employeeid|employeenumber|empnum|(?:emp|employee) code",
        r"external id|unique (?:loader )?id|id(?: #| no| nbr| num| number)?(?: \d)?|idno(?: \d)?|idnum"
        r"|identification(?: #| no| number)",
        rf"{_BADGE}{_NUMBER}?(?: 1)?",
    ),
    "last_name": (r"(?:(?:employee|emp|legal) )?(?:last|family|l) ?(?:name|nme|nm)|last|surname|sn|apellidos?",),
    "first_name": (r"(?:(?:employee|emp|legal) )?(?:first|given|f) ?(?:name|nme|nm)|first|forename",),
    "middle_name": (r"(?:middle|mid|additional) ?(?:name|nme|initial|init)?|m ?i?",),
    "suffix": (r"(?:name )?(?:suffix|sfx)|generation",),
    "name": (
        r"(?:(?:full|employee|emp|officer|member|display|staff|rank(?: and)?) ?)?name(?: last first(?: mi?| middle)?"
        r"| first last| rank)?|last first(?: mi?| middle)?|last name first name",
        r"officer|employee|worker|member|personnel|firefighter|deputy",
    ),
    "rank": (
        r"rank(?: title)?",
        r"(?:job|organization(?: 1)?|business|position|class|working|civil service) ?titles?|job profile"
        r"|(?:employee )?position|(?:job )?classification|job(?: class)?",
        "title",
    ),
    "division": (
        r"div(?:ision)?(?: name)?|district division|bureau",
        r"(?:(?:current|duty) )?assignment|section|(?:organization(?: 1)? )?department|dept|unitasgdesc"
        r"|supervisory organization",
        r"unit",
    ),
    "shift": (r"(?:patrol )?(?:shift|platoon|watch)", r"tour"),
    "squad": (r"(?:(?:recall|mobilization) )?squad",),
    "teams": (r"(?:special(?:ty)? )?teams?|(?:collateral|secondary) (?:duty|duties|assignments?)|specialty",),
    "qualifications": (r"qualifications?|quals?", r"cert(?:ification)?s?|(?:special )?skills?"),
    "groups": (r"groups?|labels|group membership|categories|tags",),
    "radio_number": (rf"radio{_NUMBER}?|call ?sign|(?:call|unit){_NUMBER}",),
    "supervisor": (rf"(?:supervisor|supv|manager){_NUMBER}", r"(?:supervisor|supv|manager)(?: name)?|reports to"),
    # Someone off duty is likelier to see their own mail than the agency's.
    "email": (
        rf"(?:personal|home|private) {_MAIL}|{_MAIL} (?:personal|home)",
        rf"(?:primary )?{_MAIL}(?: 1)?(?: value)?",
        rf"(?:work|business|city|county|agency|department|dept) {_MAIL}|{_MAIL} work",
    ),
    "take_home_car": (r"take ?home(?: car| vehicle| unit)?",),
    "leave_from": (r"leave (?:from|start|begins)(?: date)?",),
    "leave_until": (r"leave (?:until|to|through|ends?)(?: date)?",),
    "consent_on": (r"(?:sms |text )?consent(?: on| date)?",),
    "active": (r"(?:is |currently )?active(?: status| flag| inactive)?|(?:employment |empl |hr |job )?status",),
    "inactive": (r"(?:is )?(?:inactive|terminated|termd|termed|separated)",),
}
_PATTERNS = [(use, rank, re.compile(each)) for use, patterns in TITLES.items() for rank, each in enumerate(patterns)]
# As a database writes them: EMPLOYMENTSTATUS.
_RUN_TOGETHER = [(use, rank, re.compile(re.sub(r" (?![?*+])", " ?", each.pattern))) for use, rank, each in _PATTERNS]
_SUBJECT = re.compile(
    r"^(?:(?:officer|employee|emp|investigator|member|staff|worker|person|personnel|deputy|legal|current|primary"
    r"|assigned) )+"
)
_FORMAT = re.compile(r"(?: (?:name|nme|description|descr?|text|code|cd|assigned|assignment|required|optional|y n))+$")

_PHONE = re.compile(
    r"\b(?:\w*phone\w*|cell\w*|mobile\w*|sms|tel|ph|landline)\b"
    r"|^(?:home|work|office|business|desk|contact|alt\w*|text)(?: #| no| number)$|^(?:home|work|office)$"
)
ABOUT_A_PHONE = re.compile(
    r"\b(?:country|carrier|provider|type|label|model|make|serial|imei|stipend|allowance|issued date|phonetic"
    r"|verified|opt|ok|consent|email|mail)\b"
)
SOMEONE_ELSE = re.compile(r"\b(?:emergency|emerg|ice|kin|nok|spouse|relationship|relation|guardian)\b")


def _exactly(words: str) -> tuple[str, int] | None:
    patterns = _PATTERNS if " " in words or len(words) < 7 else [*_PATTERNS, *_RUN_TOGETHER]
    return next(((use, rank) for use, rank, pattern in patterns if pattern.fullmatch(words)), None)


def _shortened(title: str) -> Iterator[str]:
    """The title without a remark, whom it is about, or the form of its values: "Officer_Unit_Desc (2024)" is "unit"."""
    words = words_of(re.sub(r"[(\[].*", "", title))
    for each in (words, _SUBJECT.sub("", words)):
        yield each
        # "Officer Description" and "Last Assignment" hold no names.
        if (_exactly(bare := _FORMAT.sub("", each)) or ("",))[0] not in ("name", "first_name", "last_name"):
            yield bare


@lru_cache(maxsize=2048)
def use_of(title: str) -> tuple[str, float] | None:
    """The use, and how sure the title is of it. Lower is surer, and a title that had to be shortened comes last."""
    if found := _exactly(words := words_of(title)):
        return found
    if NOT_THEIRS.search(words) and not words.startswith(("radio", "supervisor")):
        return None
    # As in "Star/Badge".
    either = [_exactly(words_of(part)) for part in title.split("/")]
    agreed = either if len({each and each[0] for each in either}) == 1 else []
    found = next(filter(None, [*map(_exactly, _shortened(title)), *agreed]), None)
    return (found[0], found[1] + 3) if found else None


def is_phone(words: str) -> bool:
    return bool(_PHONE.search(words)) and not ABOUT_A_PHONE.search(words)
