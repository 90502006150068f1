"""Importing a roster file: a preview, then one transaction."""

import gc
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.installation import Installation
from callout.store.events import record
from callout.store.key_values import read_document, write_document
from callout.store.roster import load_people
from rosters.changes import Changes, compare
from rosters.columns import USES
from rosters.plan import current_plan
from rosters.reader import Progress, Roster, read_roster
from services.accounts.access import Actor, Right
from services.staff.saving import save

_DOCUMENT = "roster_columns"


@dataclass(frozen=True)
class Upload:
    """A file that has been read. `answers` are those given this time."""

    roster: Roster
    answers: dict[str, str]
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
) -> Upload:
    """The slow part, done with no lock held. A commander's import is always confined to their division."""
    actor.require(Right.KEEP_ROSTER)
    given = checked_answers(answers or {})
    with installation.db.read() as tx:
        plan, remembered = current_plan(tx), remembered_answers(tx)
    roster = read_roster(data, plan, remembered | given, progress)
    if not roster.entries and not roster.questions:
        raise Invalid(f"There is nobody in this file. {roster.faults[0] if roster.faults else ''}".strip())
    return Upload(roster, given, division.strip() if actor.sees_everyone else actor.division)


def preview_import(installation: Installation, upload: Upload) -> Changes:
    with installation.db.read() as tx:
        return compare(upload.roster, load_people(tx), upload.division)


@_uncollected()
def apply_import(
    installation: Installation, actor: Actor, upload: Upload, *, deactivate: bool = False, previewed: str = ""
) -> Changes:
    """`previewed` is the fingerprint of the preview that was agreed to. `deactivate` is for the missing."""
    actor.require(Right.KEEP_ROSTER)
    if questions := list(upload.roster.questions.values()):
        asked = " ".join(f'"{each.column}": {each.why}' for each in questions)
        raise Invalid(f'Nothing was imported. {asked} Answer with --column "{questions[0].column}=mobile" or =ignore.')
    with installation.db.write() as tx:
        changes, act = compare(upload.roster, load_people(tx), upload.division), actor.act(installation.clock())
        if current_plan(tx) != upload.roster.plan or (previewed and previewed != changes.fingerprint()):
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
            write_document(tx, _DOCUMENT, json.dumps(remembered_answers(tx) | upload.answers))
    return changes


def import_roster(installation: Installation, actor: Actor, data: bytes) -> Changes:
    """Both steps at once, with no preview."""
    return apply_import(installation, actor, read_upload(installation, actor, data))
