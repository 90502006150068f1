"""Works out what each column of a header row holds, and asks when it cannot tell."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from callout.domain.people import PhoneKind
from rosters.hunches import HUNCHES, Sample, holds_phones
from rosters.names import read_name
from rosters.phones import NOT_THEIRS, kind_named, words_of
from rosters.placing import Labels
from rosters.titles import ABOUT_A_PHONE, SOMEONE_ELSE, TITLES, is_phone, use_of

IGNORE = "ignore"
# The header of our own export, whose cells are taken exactly as they stand.
OWN_PHONES = "phones in order"
PLAIN_USE = {
    IGNORE: "Left out",
    "mobile": "Their own mobile",
    "home": "Their own home phone",
    "work": "Their own work phone",
    "other": "Their own phones, of any kind",
    **{use: use.replace("_", " ").capitalize() for use in TITLES},
    "name": "Whole name",
    "middle_name": "Middle name, to tell namesakes apart",
    "suffix": "Jr. or Sr., to tell namesakes apart",
    "squad": "Recall squad, instead of the plan's",
    "email": "E-mail",
    "take_home_car": "Take-home car",
    "consent_on": "Date of consent",
    "active": "Whether they still work here",
    "inactive": "Filled in for those who have left",
}
USES = tuple(PLAIN_USE)
_SAMPLES = 3


@dataclass(frozen=True)
class Column:
    """`title` has a count if it repeats, and is the key of an answer. With a `question`, `likely` is our best guess."""

    title: str
    use: str
    samples: list[str]
    question: str = ""
    likely: str = ""


@dataclass(frozen=True)
class PhoneColumn:
    index: int
    kind: PhoneKind
    label_index: int | None = None
    extension_index: int | None = None


@dataclass
class Layout:
    """`other_numbers` are the columns that could have been the employee number in an earlier import."""

    columns: list[Column]
    fields: dict[str, int]
    phones: list[PhoneColumn]
    other_numbers: list[int]
    exact: bool
    titles: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.titles = [column.title for column in self.columns]

    @property
    def name_index(self) -> int | None:
        return self.fields.get("last_name", self.fields.get("name"))


def _known(cell: str, answers: Mapping[str, str]) -> str:
    return answers.get(cell.casefold()) or (use_of(cell) or [""])[0] or ("other" if is_phone(words_of(cell)) else "")


def _has_data(row: Sequence[str]) -> bool:
    """A title may hold a year, but is never only a number."""
    return any(re.search(r"\d{3}", cell) and not re.search(r"^\D*[^\W\d_]{3}\D*\d{1,4}\D*$", cell) for cell in row)


def is_header(row: Sequence[str], answers: Mapping[str, str], above: Layout | None) -> bool:
    """A name column and another that we know. `above` is the layout of the rows so far."""
    if above and above.name_index is not None and above.name_index < len(row):
        # "Officer" and "Active" are titles too, but a row with someone's name in it is a person.
        name = row[above.name_index]
        if name and not _known(name, answers) and re.search("[ ,]" if "name" in above.fields else ".", name):
            return _is_plain_header(row, answers)
    uses = [] if _has_data(row) else [_known(cell, answers) for cell in row if cell]
    return bool({"name", "last_name"} & set(uses)) and sum(map(bool, uses)) > 1


def _is_plain_header(row: Sequence[str], answers: Mapping[str, str]) -> bool:
    says_name = any(cell[-4:].casefold() == "name" and _known(cell, answers) in ("name", "last_name") for cell in row)
    return says_name and is_header(row, answers, None)


def may_be_header(row: Sequence[str], answers: Mapping[str, str]) -> bool:
    """For a file in which no row names a name column."""
    return sum(map(bool, row)) > 1 and not _has_data(row) and any(_known(cell, answers) for cell in row if cell)


def lay_out(
    header: list[str],
    above: list[str],
    below: Sequence[list[str]],
    answers: Mapping[str, str],
    labels: Labels,
    given: Collection[str],
) -> Layout:
    """`above` is the row over the header, which may span columns, and `given` the uses that a heading has supplied.

    `answers` gives uses by lower-case title. Of two answers for one use, the later wins.
    """
    return _Judge(header, [row for row in below if sum(map(bool, row)) > 1 and row != header], labels).judge(
        above, answers, given
    )


class _Judge:
    def __init__(self, header: list[str], below: list[list[str]], labels: Labels) -> None:
        seen: Counter[str] = Counter()
        self._header, self._labels, self._titles = header, labels, []
        for index, title in enumerate(header):
            seen[title.casefold()] += 1
            repeats = f" ({seen[title.casefold()]})" if seen[title.casefold()] > 1 else ""
            self._titles.append(title + repeats if title else f"column {index + 1}")
        self._words = [words_of(title) for title in header]
        self._samples = [
            Sample(words, [row[index] for row in below if index < len(row) and row[index]], len(below))
            for index, words in enumerate(self._words)
        ]
        self._candidates: dict[str, list[tuple[float, int]]] = {}
        self._phones: list[PhoneColumn] = []
        self._unknown: list[int] = []
        self._asked: dict[int, tuple[str, str]] = {}

    def judge(self, above: list[str], answers: Mapping[str, str], given: Collection[str]) -> Layout:
        order = {title: -position for position, title in enumerate(answers, start=1)}
        for index, title in enumerate(map(str.casefold, self._titles)):
            if (answer := answers.get(title)) is None:
                self._read_title(index, next((words_of(cell) for cell in above[index:0:-1] if cell), ""))
            elif answer in TITLES:
                self._candidates.setdefault(answer, []).append((order[title], index))
            elif answer != IGNORE:
                self._phones.append(_phone_column(index, self._words, PhoneKind(answer)))
        fields = {use: best for use in self._candidates if (best := self._choose(use)) is not None}
        self._follow_hunches(fields, given)
        uses = {index: use for use, index in fields.items()} | {each.index: each.kind.value for each in self._phones}
        columns = [
            Column(title, uses.get(n, IGNORE), list(dict.fromkeys(sample.values))[:_SAMPLES], *self._asked.get(n, ()))
            for n, (title, sample) in enumerate(zip(self._titles, self._samples, strict=True))
        ]
        numbers = [n for n, title in enumerate(self._header) if (use_of(title) or [""])[0] == "employee_number"]
        return Layout(columns, fields, self._phones, numbers, OWN_PHONES in self._words)

    def _read_title(self, index: int, spanning: str) -> None:
        words, title, filled = self._words, self._words[index], bool(self._samples[index].values)
        if SOMEONE_ELSE.search(spanning) or SOMEONE_ELSE.search(title):
            return
        if known := use_of(self._header[index]):
            # An order's e-mail carries the private link, so an address that may be a spouse's is left out.
            if known[0] != "email" or not _follows_someone_else(index, words, has_phone=True):
                self._candidates.setdefault(known[0], []).append((known[1], index))
        elif NOT_THEIRS.search(title) or (ABOUT_A_PHONE.search(title) and title.split()[-1] != "type"):
            return
        elif not is_phone(title):
            if filled and holds_phones(self._samples[index]):
                self._asked[index] = "It holds phone numbers, but its title does not say whose.", "mobile"
            elif filled:
                self._unknown.append(index)
        elif not (neighbor := _follows_someone_else(index, words, bool(self._phones))):
            self._phones.append(_phone_column(index, words, kind_named(title) or PhoneKind.OTHER))
        elif filled and not (self._phones and SOMEONE_ELSE.search(neighbor)):
            self._asked[index] = "It comes after a column about someone else, so the numbers may be theirs.", "mobile"

    def _choose(self, use: str) -> int | None:
        """An answer wins. Then a column whose values fit, and of those the surest title."""

        def merit(candidate: tuple[float, int]) -> tuple[float, ...]:
            sureness, sample = candidate[0], self._samples[candidate[1]]
            unplaced = use == "division" and sureness > 0 and not sample.mostly(self._labels.names_a_place)
            return min(sureness, 0), not sample.values, not _fits(use, sample), unplaced, *candidate

        (sureness, best), *rivals = sorted(self._candidates[use], key=merit)
        sample = self._samples[best]
        if use != "employee_number" or sureness < 0:
            return None if use == "rank" and sureness > 0 and not _fits(use, sample) else best
        if len(sample.values) > 4 and not sample.tells_people_apart and not self._lists_people_twice():
            self._asked[best] = "Many people have the same value, so it may not be the employee number.", use
            return None
        for rank, index in rivals:
            other = self._samples[index]
            if rank == sureness and other.values and other.values != sample.values and _fits(use, other):
                self._asked[index] = f'It and "{self._titles[best]}" could both be the employee number.', use
        return best

    def _lists_people_twice(self) -> bool:
        """As a file with a row for each assignment does."""
        names = [*self._candidates.get("name", ()), *self._candidates.get("last_name", ())]
        return not any(self._samples[index].tells_people_apart for _, index in names)

    def _follow_hunches(self, fields: dict[str, int], given: Collection[str]) -> None:
        have = {*given, *(use for use, index in fields.items() if self._samples[index].values)}
        have |= {"name"} & fields.keys() | {"last_name"} & fields.keys()
        if "name" in fields and self._samples[fields["name"]].mostly(lambda cell: read_name(cell).number):
            have.add("employee_number")
        if any(self._samples[fields[use]].mostly(self._labels.within) for use in {"groups", "teams"} & fields.keys()):
            have.add("division")
        for use, (needless_with, seems_so, why) in HUNCHES.items():
            free = [] if have & needless_with else [index for index in self._unknown if index not in self._asked]
            likely = [index for index in free if seems_so(self._samples[index], self._labels)]
            placed = [n for n in likely if use == "division" and self._samples[n].mostly(self._labels.names_a_place)]
            if placed and re.search(r"\borg", self._words[placed[0]]):
                # Both the title and the plan say so.
                fields[use] = placed[0]
                self._unknown.remove(placed[0])
            else:
                self._asked |= dict.fromkeys(placed or likely, (why, use))
        if (chosen := fields.get("division")) is not None and "squad" not in have:
            self._ask_about_better_division(chosen)

    def _ask_about_better_division(self, chosen: int) -> None:
        """A city's file has "Police" as everyone's department, and their division under some other title."""
        is_place = self._labels.names_a_place
        if self._samples[chosen].mostly(is_place) or min(self._candidates.get("division", [(0, 0)]))[0] < 0:
            return
        why = f'It names divisions of the squad plan, which "{self._titles[chosen]}" does not.'
        for index in self._unknown:
            if index not in self._asked and self._samples[index].mostly(is_place):
                self._asked[index] = why, "division"


def _fits(use: str, sample: Sample) -> bool:
    if use == "employee_number":
        return sample.tells_people_apart
    return use not in ("rank", "division", "name") or not sample.is_numeric


def _follows_someone_else(index: int, words: list[str], has_phone: bool) -> str:
    """The title of the other person's column that this phone column seems to belong with, if any."""
    for before in reversed(words[:index]):
        again = before == "name" and words.index("name") < index - 1 and words.count("name") > 1
        if SOMEONE_ELSE.search(before) and not is_phone(before):
            return before
        if again or (has_phone and words[index] in words[:index] and re.search("supervisor|manager", before)):
            return before
        if not is_phone(before) or NOT_THEIRS.search(before) or before in words[index:]:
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
