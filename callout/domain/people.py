"""Someone on the roster, and their phones."""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

_ATOM = r"[A-Za-z0-9!#$%&'*+/=^_`{|}~-]+"
EMAIL = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)+")


class PhoneKind(StrEnum):
    MOBILE = "mobile"
    HOME = "home"
    WORK = "work"
    OTHER = "other"


@dataclass(frozen=True, slots=True)
class Phone:
    number: str
    kind: PhoneKind = PhoneKind.MOBILE
    extension: str | None = None

    @property
    def takes_texts(self) -> bool:
        # A number of unknown kind is worth a try: a landline fails within seconds, and is then rung.
        return self.kind in (PhoneKind.MOBILE, PhoneKind.OTHER) and not self.extension


@dataclass(frozen=True, slots=True)
class Person:
    employee_number: str
    first_name: str = ""
    last_name: str = ""
    rank: str = ""
    division: str = ""
    shift: str = ""
    squad: str | None = None
    squad_override: str | None = None
    radio_number: str = ""
    supervisor: str = ""
    take_home_car: bool = False
    leave_from: date | None = None
    leave_until: date | None = None
    consent_on: date | None = None
    inactive: bool = False
    guest_from: str = ""
    email: str = ""
    # As `qualifications.as_text` writes them.
    qualifications: str = ""
    teams: tuple[str, ...] = ()
    phones: tuple[Phone, ...] = ()

    @property
    def name(self) -> str:
        return full_name(self.first_name, self.last_name)

    @property
    def is_former(self) -> bool:
        """Inactive, and so never contacted. A guest is marked inactive only to keep them out of other call-outs."""
        return self.inactive and not self.guest_from

    def on_leave(self, day: date) -> bool:
        """Both dates are inclusive, and either may be open."""
        if not (self.leave_from or self.leave_until):
            return False
        return (self.leave_from or date.min) <= day <= (self.leave_until or date.max)


def full_name(first_name: str, last_name: str) -> str:
    return f"{first_name} {last_name}".strip()


def name_with_number(name: str, employee_number: str) -> str:
    """Tells namesakes apart. Of a number that was made from the name, such as quill-tom-sr, it keeps the rest."""
    own = set(re.findall(r"\w+", name.casefold()))
    rest = [part for part in employee_number.split("-") if part not in own]
    is_made_up = len(rest) < len(employee_number.split("-"))
    return f"{name} ({' '.join(rest).upper() or 'the first on the roster' if is_made_up else employee_number})"


def is_email(text: str) -> bool:
    return len(text) <= 254 and bool(EMAIL.fullmatch(text))


def display_number(number: str, extension: str | None = None) -> str:
    """A number as Americans write it: 870-555-0101."""
    if number.startswith("+1") and len(number) == 12:
        number = f"{number[2:5]}-{number[5:8]}-{number[8:]}"
    return f"{number} x{extension}" if extension else number
