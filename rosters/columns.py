"""Works out what each column of a header row holds, and asks when it cannot tell."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from callout.domain.people import PhoneKind
from rosters.phones import NOT_THEIRS, kind_named, read_phones, words_of

IGNORE = "ignore"
# The header of our own export, whose cells are taken exactly as they stand.
OWN_PHONES = "phones in order"
_NUMBER = r"(?: (?:#|no|nbr|num|number|id))"
_MAIL = r"e ?mail(?: address)?"

# For each use, patterns from the surest to the least sure.
_TITLES = {
    "employee_number": (
        rf"(?:emp|empl|employee|personnel|member|staff|payroll|worker|officer){_NUMBER}+|emplid|empid|empno|eid|ein",
        r"external id|unique (?:loader )?id|id(?: #| no| number)?",
        rf"(?:badge|star|serial|seq|shield){_NUMBER}?",
    ),
    "last_name": (r"(?:(?:employee|emp|legal) )?(?:last|family|l) ?(?:name|nme)|last|surname",),
    "first_name": (r"(?:(?:employee|emp|legal) )?(?:first|given|f) ?(?:name|nme)|first|forename",),
    "name": (
        r"(?:(?:full|employee|emp|officer|member|display|staff|rank(?: and)?) )?name(?: last first| first last"
        r"| rank)?|last first",
        r"officer|employee|worker|member|personnel|firefighter|deputy",
    ),
    "rank": (
        r"rank(?: title)?",
        r"(?:job|organization(?: 1)?|business) titles?|job profile|(?:employee )?position|classification",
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
    "active": (r"active|(?:employee |employment )?status",),
}
_PHONE = re.compile(
    r"\b(?:\w*phone\w*|cell\w*|mobile\w*|sms|tel|ph|landline)\b"
    r"|^(?:home|work|office|business|desk|contact|alt\w*|text)(?: #| no| number)$|^(?:home|work|office)$"
)
_ABOUT_A_PHONE = re.compile(
    r"\b(?:country|carrier|provider|type|label|model|make|serial|imei|stipend|allowance|issued date|phonetic"
    r"|verified|opt|ok|consent|email|mail)\b"
)
_SOMEONE_ELSE = re.compile(r"\b(?:emergency|emerg|ice|kin|nok|spouse|relationship|relation|guardian)\b")

USES = (IGNORE, *(kind.value for kind in PhoneKind), *_TITLES)


@dataclass(frozen=True)
class Question:
    """`column` is the title, with a count if it repeats. It is also the key of the answer."""

    column: str
    why: str
    example: str


@dataclass(frozen=True)
class PhoneColumn:
    index: int
    kind: PhoneKind
    label_index: int | None = None
    extension_index: int | None = None


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    fields: dict[str, int]
    phones: list[PhoneColumn]
    questions: list[Question]
    exact: bool


def _use_of(words: str) -> tuple[str, int] | None:
    return next(
        ((use, n) for use, patterns in _TITLES.items() for n, p in enumerate(patterns) if re.fullmatch(p, words)), None
    )


def _is_phone(words: str) -> bool:
    return bool(_PHONE.search(words)) and not _ABOUT_A_PHONE.search(words)


def is_header(row: Sequence[str], answers: Mapping[str, str]) -> bool:
    """A name column, another that we know, and no number of the kind that a person's row has."""
    if any(re.search(r"\d{3}", cell) for cell in row):
        return False
    uses = [
        answers.get(cell.casefold()) or (_use_of(words_of(cell)) or [""])[0] or _is_phone(words_of(cell))
        for cell in row
        if cell
    ]
    return (
        bool({"name", "last_name"} & set(uses)) and len(list(filter(None, uses))) >= min(2, len(uses)) and len(uses) > 1
    )


def lay_out(header: list[str], above: list[str], below: Sequence[list[str]], answers: Mapping[str, str]) -> Layout:
    """`above` is the row over the header, which may span columns. `answers` gives uses by lower-case title."""
    seen: Counter[str] = Counter()
    titles = []
    for index, title in enumerate(header):
        seen[title.casefold()] += 1
        titles.append(
            f"{title} ({seen[title.casefold()]})"
            if title and seen[title.casefold()] > 1
            else title or f"column {index + 1}"
        )
    words = [words_of(title) for title in header]
    values = [[row[index] for row in below if index < len(row) and row[index]] for index in range(len(header))]
    ranked: dict[str, list[tuple[int, int]]] = {}
    phones: list[PhoneColumn] = []
    questions: list[Question] = []

    def ask(index: int, why: str) -> None:
        questions.append(Question(titles[index], why, values[index][0]))

    for index, title in enumerate(words):
        spanning = next((words_of(cell) for cell in above[index:0:-1] if cell), "")
        if answer := answers.get(titles[index].casefold()):
            if answer in _TITLES:
                ranked.setdefault(answer, []).append((-1, index))
            elif answer != IGNORE:
                phones.append(_phone_column(index, words, PhoneKind(answer)))
        elif _SOMEONE_ELSE.search(spanning) or _SOMEONE_ELSE.search(title):
            continue
        elif known := _use_of(title):
            # An order's e-mail carries the private link, so an address that may be a spouse's is left out.
            if known[0] != "email" or not _follows_someone_else(index, words, has_phone=True):
                ranked.setdefault(known[0], []).append((known[1], index))
        elif NOT_THEIRS.search(title) or _ABOUT_A_PHONE.search(title):
            continue
        elif not _is_phone(title):
            if values[index] and not re.search(r"note|comment|remark|address", title) and _mostly_phones(values[index]):
                ask(index, "It holds phone numbers, but its title does not say whose.")
        elif not (neighbor := _follows_someone_else(index, words, bool(phones))):
            phones.append(_phone_column(index, words, kind_named(title) or PhoneKind.OTHER))
        elif values[index] and not (phones and _SOMEONE_ELSE.search(neighbor)):
            ask(index, "It comes after a column about someone else, so the numbers may be theirs.")

    fields = {}
    for use, candidates in ranked.items():
        filled = sorted(candidates, key=lambda each: (not values[each[1]], each))
        (sureness, best), rivals = filled[0], filled[1:]
        fields[use] = best
        for rank, index in rivals if use == "employee_number" else ():
            if rank == sureness and values[index] and values[index] != values[best]:
                ask(index, f'It and "{titles[best]}" could both be the employee number.')
    return Layout(titles, fields, phones, questions, OWN_PHONES in words)


def _mostly_phones(values: list[str]) -> bool:
    return sum(bool(read_phones(value, PhoneKind.OTHER).phones) for value in values[:20]) > len(values[:20]) / 2


def _follows_someone_else(index: int, words: list[str], has_phone: bool) -> str:
    """The title of the other person's column that this phone column seems to belong with, if any."""
    for before in reversed(words[:index]):
        again = before == "name" and words.index("name") < index - 1 and words.count("name") > 1
        if _SOMEONE_ELSE.search(before) and not _is_phone(before):
            return before
        if again or (has_phone and words[index] in words[:index] and re.search("supervisor|manager", before)):
            return before
        if not _is_phone(before) or NOT_THEIRS.search(before) or before in words[index:]:
            return ""
    return ""


def _phone_column(index: int, words: list[str], kind: PhoneKind) -> PhoneColumn:
    """Google gives each number's label a column, and Everbridge its extension."""
    labels = {words[index].replace("value", name) for name in ("label", "type")} | {f"{words[index]} type"}
    label = next((n for n, title in enumerate(words) if title in labels and n != index), None)
    has_extension = index + 1 < len(words) and re.fullmatch(
        r"(?:\w+ )?(?:x|ext|extn|extension)(?: \d+| #)?", words[index + 1]
    )
    return PhoneColumn(index, kind, label, index + 1 if has_extension else None)
