"""Importing a roster file: a preview, then one transaction."""

import gc
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.domain.ranks import Level
from callout.installation import Installation
from callout.store.events import record
from callout.store.key_values import read_document, write_document
from callout.store.roster import load_people
from callout.store.wrong_numbers import taken_off
from rosters.changes import Changes, compare
from rosters.columns import USES
from rosters.plan import PLAN_DOCUMENT, parse_plan, plan_text, with_ranks
from rosters.reader import Progress, Roster, read_roster
from rosters.summary import NEITHER, PLAIN_LEVEL
from services.accounts.access import Actor, Right
from services.staff.saving import save

_DOCUMENT = "roster_columns"


@dataclass(frozen=True)
class Upload:
    """A file that has been read. `answers` and `ranks` are those given this time."""

    roster: Roster
    answers: dict[str, str]
    ranks: dict[str, str]
    division: str


@contextmanager
def _uncollected() -> Iterator[None]:
    """Every row stays in use until the end, so collecting garbage meanwhile only makes a large file slower per row."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def checked_answers(answers: Mapping[str, str]) -> dict[str, str]:
    for use in answers.values():
        if use not in USES:
            raise Invalid(f'A column cannot hold "{use}". Use one of {", ".join(USES)}.', field="column")
    return {title.strip().casefold(): use for title, use in answers.items()}


def plan_with(text: str, ranks: Mapping[str, str]) -> str:
    """The text of a squad plan, with these titles counted as the agency says."""
    for level in ranks.values():
        if level not in PLAIN_LEVEL:
            raise Invalid(f'A rank cannot count as "{level}". Use one of {", ".join(PLAIN_LEVEL)}.', field="rank")
    if not all(title.strip() for title in ranks):
        raise Invalid('Name the title, as in "Police Agent=supervisor".', field="rank")
    levels = {title.strip(): None if level == NEITHER else Level(level) for title, level in ranks.items()}
    return with_ranks(text, levels) if levels else text


def with_answers(remembered: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """The newest come last, so that they win."""
    return {title: use for title, use in remembered.items() if title not in given} | dict(given)


def remembered_answers(tx: sa.Connection) -> dict[str, str]:
    return dict(json.loads(read_document(tx, _DOCUMENT) or "{}"))


@_uncollected()
def read_upload(
    installation: Installation,
    actor: Actor,
    data: bytes,
    answers: Mapping[str, str] | None = None,
    division: str = "",
    progress: Progress = lambda *_: None,
    ranks: Mapping[str, str] | None = None,
) -> Upload:
    """The slow part, done with no lock held. A commander's import is always confined to their division."""
    actor.require(Right.KEEP_ROSTER)
    given, ranks = checked_answers(answers or {}), dict(ranks or {})
    if ranks:
        actor.require(Right.PLAN)
    with installation.db.read() as tx:
        plan, remembered = parse_plan(plan_with(plan_text(tx), ranks)), remembered_answers(tx)
    roster = read_roster(data, plan, with_answers(remembered, given), progress)
    if not roster.entries and not roster.questions:
        raise Invalid(f"There is nobody in this file. {roster.faults[0] if roster.faults else ''}".strip())
    return Upload(roster, given, ranks, division.strip() if actor.sees_everyone else actor.division)


def _compare(tx: sa.Connection, upload: Upload) -> Changes:
    return compare(upload.roster, load_people(tx), upload.division, taken_off(tx))


def preview_import(installation: Installation, upload: Upload) -> Changes:
    with installation.db.read() as tx:
        return _compare(tx, upload)


@_uncollected()
def apply_import(
    installation: Installation, actor: Actor, upload: Upload, *, deactivate: bool = False, previewed: str = ""
) -> Changes:
    """`previewed` is the fingerprint of the preview that was agreed to. `deactivate` is for the missing."""
    actor.require(Right.KEEP_ROSTER)
    if questions := list(upload.roster.questions.values()):
        asked = " ".join(f'"{each.title}": {each.question}' for each in questions)
        answer = f'--column "{questions[0].title}={questions[0].likely}" or =ignore'
        raise Invalid(f"Nothing was imported. {asked} Answer with {answer}.")
    with installation.db.write() as tx:
        changes, act = _compare(tx, upload), actor.act(installation.clock())
        plan = plan_with(plan_text(tx), upload.ranks)
        if parse_plan(plan) != upload.roster.plan or (previewed and previewed != changes.fingerprint()):
            raise Conflict("The roster changed after the preview, so nothing was imported. Look at it again.")
        gone = {key: (person, replace(person, inactive=True)) for key, person in changes.missing.items() if deactivate}
        if changes.added or changes.changed or gone:
            save(tx, changes.added, changes.changed | gone, act)
            record(
                tx,
                act.event(
                    "roster.imported", added=len(changes.added), changed=len(changes.changed), deactivated=len(gone)
                ),
            )
        if upload.answers:
            write_document(tx, _DOCUMENT, json.dumps(with_answers(remembered_answers(tx), upload.answers)))
        if upload.ranks:
            write_document(tx, PLAN_DOCUMENT, plan)
            record(tx, act.event("plan.replaced", name=upload.roster.plan.name, moved=0, ranks=upload.ranks))
    return changes


def import_roster(installation: Installation, actor: Actor, data: bytes) -> Changes:
    """Both steps at once, with no preview."""
    return apply_import(installation, actor, read_upload(installation, actor, data))
