"""The order form's fields, as an order."""

import re
from typing import Any

from callout.domain.errors import Invalid
from services.web.pages.page import Page

_PER_SQUAD = ("report_at", "assembly_point", "equipment")


def posted_order(page: Page) -> dict[str, Any]:
    """In the shape of an `OrderRequest`, but unchecked, so that the form can be shown again as it was typed."""
    own: dict[str, dict[str, str]] = {}
    for name in page.form:
        squad, _, field = name.removeprefix("squad.").rpartition(".")
        if name.startswith("squad.") and field in _PER_SQUAD and page[name].strip():
            own.setdefault(squad, {})[field] = page[name]
    fields: dict[str, Any] = {
        **{name: page[name] for name in ("kind", "alternate_assembly_point", "equipment")},
        **{name: page.several(name) for name in ("squads", "divisions", "teams", "priority_squads")},
        **{name: bool(page[name]) for name in ("include_on_leave", "skip_unable", "use_alternate")},
        **{name: _whole(page[name]) for name in ("needed", "call_after_seconds")},
        "people": [number for number in re.split(r"[\s,;]+", page["people"]) if number],
        "report_at": page["report_at"] or page["when"],
        "assembly_point": page["assembly_point"].strip() or page["place"],
        "squad_instructions": own,
        "channels": page["channels"].split(),
    }
    given = {name: value for name, value in fields.items() if value or (value == 0 and value is not False)}
    drill = {"drill": page["nature"] == "drill"} if page["nature"] else {}
    return {"incident": page["incident"], "description": page["description"], **given, **drill}


def check_choices(page: Page) -> None:
    """A choice and a different typed value, together, could mean either."""
    for choice, typed in (("when", "report_at"), ("place", "assembly_point")):
        if page[choice] and page[typed].strip() and page[choice] != page[typed].strip():
            raise Invalid("You both chose one and typed one. What you typed is kept below: check it.", field=typed)


def _whole(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else text
