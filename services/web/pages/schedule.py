"""The schedule: its calendar, its patterns, and bringing in actual shifts."""

import re
from datetime import date, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.datastructures import UploadFile

from callout.domain.errors import Faults, Invalid, NotFound, TooLarge
from callout.domain.schedule import PRESETS
from services.accounts.access import Right
from services.accounts.choosing import from_roster, list_divisions
from services.schedule import patterns, shifts
from services.schedule.upkeep import feed_problem
from services.web.context import Id
from services.web.forms import uploads
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS, validated
from services.web.pages.page import Page, SignedIn

router = APIRouter(prefix="/schedule")
_DAYS = 14
_OFFSETS = ("shift_offsets", "person_offsets")
FirstDay = Annotated[date | None, Query(ge=date(2000, 1, 1), le=date(2200, 1, 1))]


@router.get("")
def show_schedule(page: SignedIn, first: FirstDay = None) -> Response:
    installation, actor, roster = page.installation, page.actor, from_roster(page.installation, page.actor)
    today, fault = installation.local(installation.clock()).date(), None
    try:
        only = roster.resolve(page["person"], "person")
    except Invalid as error:
        only, fault = "", error
    first = first or today
    context = {
        "calendar": patterns.calendar(installation, actor, first, _DAYS, only),
        "patterns": patterns.list_patterns(installation, actor),
        "sources": shifts.list_sources(installation, actor),
        "feed_problem": feed_problem(installation) if actor.sees_everyone else "",
        "around": [first + timedelta(days=days) for days in (-_DAYS, _DAYS)],
        "presets": PRESETS,
        "roster": roster,
        "only": only,
        "today": today,
    }
    return (
        page.show_faults("schedule/calendar.html", fault, **context)
        if fault
        else page.show("schedule/calendar.html", **context)
    )


def _as_text(pattern: dict[str, Any]) -> dict[str, str]:
    offsets = {name: "; ".join(f"{who} = {days}" for who, days in pattern[name].items()) for name in _OFFSETS}
    plain = {name: str(pattern[name]) for name in ("name", "cycle", "anchor", "division")}
    return plain | offsets | {"starts": f"{pattern['starts']:%H:%M}", "hours": f"{float(pattern['hours']):g}"}


def _stored(page: Page, pattern_id: int) -> dict[str, str]:
    shifts.require_whole_agency(page.actor)
    for each in patterns.list_patterns(page.installation, page.actor):
        if each.id == pattern_id:
            return _as_text(each.model_dump())
    raise NotFound("There is no such pattern.")


def _pattern_form(page: Page, stored: dict[str, str], pattern_id: int | None) -> Response:
    shifts.require_whole_agency(page.actor)
    return page.show("schedule/pattern.html", stored=stored, id=pattern_id, divisions=list_divisions(page.installation))


@router.get("/patterns/new")
def new_pattern(page: SignedIn) -> Response:
    preset, today = PRESETS.get(page["preset"]), page.installation.local(page.installation.clock()).date()
    if preset is None:
        return _pattern_form(page, dict.fromkeys(patterns.PatternEntry.model_fields, ""), None)
    monday = today - timedelta(days=today.weekday())
    return _pattern_form(page, _as_text(vars(preset) | {"anchor": monday, "division": "", "person_offsets": {}}), None)


@router.get("/patterns/{pattern_id}")
def edit_pattern(page: SignedIn, pattern_id: Id) -> Response:
    return _pattern_form(page, _stored(page, pattern_id), pattern_id)


def _offsets(text: str, field: str, faults: Faults) -> dict[str, str]:
    found = {}
    for part in filter(None, map(str.strip, re.split(r"[;,\n]", text))):
        who, _, days = map(str.strip, part.partition("="))
        if who in found or not (who and re.fullmatch(r"-?[0-9]{1,3}", days)):
            faults.add(Invalid(f'Write "{part[:40]}" once, with its days, like B = 7.', field=field))
            return {}
        found[who] = days
    return found


def _save(page: Page, typed: dict[str, str], pattern_id: int | None) -> Response:
    shifts.require_whole_agency(page.actor)
    faults = Faults()
    entry = validated(patterns.PatternEntry, {**typed, **{n: _offsets(typed[n], n, faults) for n in _OFFSETS}}, faults)
    faults.raise_any()
    assert entry
    patterns.save_pattern(page.installation, page.actor, entry, pattern_id)
    return page.go("/schedule", "Pattern saved. Check the calendar against your own.")


@router.post("/patterns/new")
def add_pattern(page: SignedIn) -> Response:
    return _save(page, {name: page[name] for name in patterns.PatternEntry.model_fields}, None)


@router.post("/patterns/{pattern_id}")
def change_pattern(page: SignedIn, pattern_id: Id) -> Response:
    stored = _stored(page, pattern_id)
    return _save(page, stored | changes(page.typed, stored), pattern_id)


@router.post("/patterns/{pattern_id}/delete")
def delete_pattern(page: SignedIn, pattern_id: Id) -> Response:
    patterns.delete_pattern(page.installation, page.actor, pattern_id)
    return page.go("/schedule", "Pattern deleted.")


@router.post("/sources/{import_id}/remove")
def remove_source(page: SignedIn, import_id: Id) -> Response:
    shifts.remove_source(page.installation, page.actor, import_id)
    return page.go("/schedule", "Those shifts are removed.")


@router.get("/import")
def choose_file(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    if page.kept and page.kept["carried"]:
        page.resume(without="confirmed")
        return import_file(page)
    return page.show("schedule/import.html", found=None, carried="", name="")


@router.post("/import")
def import_file(page: SignedIn) -> Response:
    """It shows how the file was read, and imports it only when that is confirmed with the codes unchanged."""
    installation, file = page.installation, page.form.get("file")
    page.actor.require(Right.KEEP_ROSTER)
    key, name = page["carried"], page["name"]
    if isinstance(file, UploadFile) and file.filename:
        key, name = uploads.hold(installation, page.user_id, file.file.read()), file.filename.replace("\0", "")[:100]
    data = uploads.held(installation, page.user_id, key) if key else None
    is_confirmed = bool(page["confirmed"]) and page["read_with"].split() == page["codes"].split()
    try:
        if data is None:
            key = ""
            raise Invalid("Choose a file.", field="file")
        origin, codes = shifts.Origin(name, bool(page["everyone"])), shifts.read_codes(page["codes"])
        found = shifts.import_file(installation, page.actor, data, origin, codes, check_only=not is_confirmed)
    except (*FORM_ERRORS, TooLarge) as error:
        return page.show_faults("schedule/import.html", error, found=None, carried=key, name=name)
    if not is_confirmed:
        return page.show("schedule/import.html", found=found, carried=key, name=name)
    uploads.drop(installation, key)
    return page.go("/schedule", f"Imported {found.shifts:,} shifts of {found.people:,} people.")
