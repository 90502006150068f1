"""Turns a file of contact cards, as phones and address books export them, into a header and a row for each card."""

import re
from typing import Any

import vobject
from vobject.base import VObjectError

from callout.domain.errors import Invalid

HEADER = [
    *("Last name", "First name", "Middle name", "Suffix", "Name", "Job title", "Department", "Categories", "Phones"),
    *("Personal email", "Work email"),
]
_BEGIN = re.compile(r"(?im)^\ufeff?(?=BEGIN:VCARD\s*$)")
# Only these are parsed, so that a damaged photograph cannot cost anyone their call.
_USED = re.compile(r"(?i)(?:[\w-]+\.)?(?:BEGIN|END|VERSION|N|FN|TITLE|ORG|CATEGORIES|TEL|EMAIL|X-ABLABEL|.*KIND)[;:]")
_LINE = re.compile(r"(?im)^(?:[^\n:]*QUOTED-PRINTABLE(?:.*=\n)*)?.*(?:\n[ \t].*)*")


def is_vcard(text: str) -> bool:
    return text.lstrip()[:11].upper() == "BEGIN:VCARD"


def split_cards(text: str) -> list[str]:
    return _BEGIN.split(re.sub(r"(?m)^[ \t]+\n", "", re.sub(r"\r+\n?", "\n", text).strip()))[1:]


def read_card(text: str, number: int) -> list[str]:
    """The cells under `HEADER`. A card that stands for a group has none."""
    used = "\n".join(line for line in _LINE.findall(text) if _USED.match(line))
    try:
        lines: dict[str, list[Any]] = vobject.readOne(used, allowQP=True).contents
    except (VObjectError, ValueError, LookupError, StopIteration):
        raise Invalid(f"Contact card {number} is damaged or cut off. Export the contacts again.") from None

    def value(name: str) -> Any:
        return lines[name][0].value if name in lines else ""

    if "group" in (value("kind").casefold(), value("x-addressbookserver-kind").casefold()):
        return []
    name, labels = value("n"), {line.group: line.value for line in lines.get("x-ablabel", ())}
    parts = [_joined(getattr(name, part, ""), " ") for part in ("family", "given", "additional", "suffix")]
    phones = [f"{_label(line, labels)}: {_number(line.value)}" for line in lines.get("tel", ())]
    mail = {"work" in _label(line, labels): line.value for line in reversed(lines.get("email", ()))}
    # The first part is the agency, if there are more.
    units = [unit for unit in value("org") if unit]
    groups = [group for line in lines.get("categories", ()) for group in line.value if not _is_own_label(group)]
    return [
        *(*parts, value("fn"), value("title") or _joined(getattr(name, "prefix", ""), " ")),
        *(" - ".join(units[1:] or units), "; ".join(groups), "; ".join(phones)),
        *(mail.get(False, ""), mail.get(True, "")),
    ]


def _joined(value: str | list[str], between: str) -> str:
    return value if isinstance(value, str) else between.join(value)


def _is_own_label(group: str) -> bool:
    """Google puts every contact in one of these."""
    return group.casefold() in ("mycontacts", "starred")


def _label(line: Any, labels: dict[str | None, str]) -> str:
    """Version 2.1 gives bare types, later ones a TYPE, and Apple a label on a line of its own."""
    words = [*line.singletonparams, *line.params.get("TYPE", ()), labels.get(line.group, "") if line.group else ""]
    return " ".join(re.findall(r"[a-z]+", " ".join(words).casefold()))


def _number(value: str) -> str:
    return re.sub(r"(?i);ext=|[,;]+(?=\d+#?$)", " x", value.removeprefix("tel:"))
