"""Reads a list of qualifications, such as "negotiator; Spanish; paramedic (2027-06-30)"."""

import re

from callout.domain.qualifications import Qualification, as_text, key_of
from rosters.cells import read_date, read_list

_LONGEST = 60
_EXPIRY = r"(?:exp(?:ires|ired|iry|iration)?|until|thru|through|to)\b\.?:? ?"
_DATE = r"\d{4}-\d\d-\d\d|\d\d?[/-]\d\d?[/-](?:\d{4}|\d\d)"
_DATED = re.compile(rf"(.*?)[ :-]*[(\[]?(?:\b{_EXPIRY})?(?<!\d)({_DATE})[)\]]?", re.IGNORECASE)
# It has a date, but not a whole one. Taken as part of the name, it would never expire.
_HALF_DATED = re.compile(
    rf"[(\[].*(?:\b(?:19|20)\d\d\b|\d[/.]\d|expire).*[)\]]|\bexp(?:ire[sd])?\b|\d[/-](?:19|20)\d\d\b|{_DATE}",
    re.IGNORECASE,
)


def read_qualifications(cell: str) -> str:
    """As they are stored. A comma within brackets separates nothing."""
    whole = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda found: re.sub("[,;|]", "", found[0]), cell)
    return as_text(map(_read, read_list(whole)))


def _read(item: str) -> Qualification:
    dated = _DATED.fullmatch(item)
    name = " ".join((dated[1] if dated else item).split())
    if _HALF_DATED.search(name) or not key_of(name):
        raise ValueError(f'"{item}" is not a qualification with a whole date. Write it like paramedic (2027-06-30).')
    if len(name) > _LONGEST:
        raise ValueError(f'"{name[:30]}..." is longer than {_LONGEST} characters. Separate them with semicolons.')
    return Qualification(name, read_date(dated[2]) if dated else None)
