"""What a user typed into a form, and keeping it until they are back on its page."""

import json
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import sqlalchemy as sa
from starlette.datastructures import FormData

from callout.digests import digest
from callout.store.form_tables import FORMS_LAST, kept_forms
from services.web.forms.faults import Fault

_NEVER_KEPT = {"csrf", "once", "password", "current", "pin", "code", "secret", "credential"}
_OUR_OWN = {"back", "from", "form", "kept", "was", "key", "order", "carried", "choices", "previewed", "settled"}
_MOST_KEPT = 50
# Radios beside a time that happens twice have the time's name and this ending.
_WHICH = ".which"


def mark_of(value: str) -> str:
    """Stands for a value as a form showed it. Browsers change line endings, so those do not count."""
    return digest("\n".join(value.strip().splitlines()))[:12]


def with_times_settled(form: FormData) -> FormData:
    """Replaces a time that happens twice with the reading that was chosen, unless the time was changed since."""
    chosen = {name.removesuffix(_WHICH): str(value) for name, value in form.items() if name.endswith(_WHICH)}
    return FormData(
        [
            (name, chosen[name] if name in chosen and chosen[name][:16] == str(value)[:16] else value)
            for name, value in form.multi_items()
            if not name.endswith(_WHICH)
        ]
    )


@dataclass(frozen=True)
class Typed:
    """Without passwords, PINs or files. `undone` means that it was posted and not carried out."""

    fields: dict[str, list[str]]
    faults: list[Fault] = field(default_factory=list)
    undone: bool = True

    @classmethod
    def of(cls, form: FormData, faults: list[Fault] | None = None) -> "Typed":
        texts = {name: [each for each in form.getlist(name) if isinstance(each, str)] for name in form}
        return cls({name: values for name, values in texts.items() if name not in _NEVER_KEPT}, faults or [])

    def __getitem__(self, name: str) -> str:
        return (self.fields.get(name) or [""])[-1]

    def as_form(self) -> FormData:
        return FormData([(name, value) for name, values in self.fields.items() for value in values])

    @cached_property
    def was(self) -> dict[str, str] | None:
        """For a form that edits something stored: the mark of each value that it opened with."""
        try:
            marks = json.loads(self["was"])
        except (ValueError, RecursionError):
            return None
        return {name: str(mark) for name, mark in marks.items()} if isinstance(marks, dict) else None

    def changed(self, name: str) -> bool:
        return self.was is None or mark_of(self[name]) != self.was.get(name, mark_of(""))

    @property
    def own_words(self) -> dict[str, str]:
        """What the user entered, to show back when there is no form to put it in."""
        theirs = (name for name in self.fields if name not in _OUR_OWN and self.changed(name))
        return {name: words for name in theirs if (words := ", ".join(filter(None, self.fields[name])))}


def keep(tx: sa.Connection, user_id: int, typed: Typed, now: datetime) -> str:
    """Returns the token that brings it back, for that user alone."""
    token, theirs = secrets.token_urlsafe(12), kept_forms.c.user_id == user_id
    held = {"fields": typed.fields, "faults": [fault.model_dump() for fault in typed.faults], "undone": typed.undone}
    tx.execute(kept_forms.insert(), {"digest": digest(token), "user_id": user_id, "at": now, **held})
    oldest = sa.select(kept_forms.c.id).where(theirs).order_by(kept_forms.c.id.desc()).offset(_MOST_KEPT).limit(1)
    tx.execute(kept_forms.delete().where(theirs, kept_forms.c.id <= oldest.scalar_subquery()))
    return token


def find_kept(tx: sa.Connection, user_id: int, token: str, now: datetime) -> Typed | None:
    which = (kept_forms.c.digest == digest(token), kept_forms.c.user_id == user_id, kept_forms.c.at > now - FORMS_LAST)
    row = tx.execute(sa.select(kept_forms).where(*which)).first()
    return Typed(row.fields, [Fault(**each) for each in row.faults], row.undone) if row else None


def mark_done(tx: sa.Connection, token: str) -> None:
    """So that going back to its page does not say that nothing was done."""
    tx.execute(kept_forms.update().where(kept_forms.c.digest == digest(token)).values(undone=False))
