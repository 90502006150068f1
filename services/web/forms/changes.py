"""A save never undoes another user's: only what this user changed is saved, and a real conflict is shown."""

from collections.abc import Collection, Mapping

from callout.domain.errors import Conflict, Faults
from services.web.forms.typed import Typed, mark_of

_LONGEST_QUOTE = 2000


def changes(
    typed: Typed, stored: Mapping[str, str], together: Mapping[str, tuple[Collection[str], str]] | None = None
) -> dict[str, str]:
    """The fields that this user changed. `stored` is what the form would open with now.

    `together` names groups of fields that only make sense as one, each with its stored value in words.
    """
    if (was := typed.was) is None:
        return {name: typed[name] for name in stored}
    groups = dict(together or {})
    grouped = {name for names, _ in groups.values() for name in names}
    groups |= {name: ([name], value) for name, value in stored.items() if name not in grouped}
    mine, faults = dict[str, str](), Faults()
    for group, (names, now) in groups.items():
        if not any(map(typed.changed, names)):
            continue
        mine |= {name: typed[name] for name in names}
        marks = {name: mark_of(stored.get(name, "")) for name in names}
        theirs_changed = any(mark != was.get(name, mark_of("")) for name, mark in marks.items())
        if theirs_changed and any(mark != mark_of(typed[name]) for name, mark in marks.items()):
            theirs = f'changed this to "{now[:_LONGEST_QUOTE]}"' if now else "cleared this"
            advice = "Yours is in the form. Save again to replace theirs."
            faults.add(Conflict(f"While you were editing, someone else {theirs}.", field=group, remedy=advice))
    faults.raise_any()
    return mine
