"""The order form: showing it, and reading its fields as an order."""

import re
from typing import Any

from fastapi import Response

from callout.domain.errors import Faults, Invalid
from services.accounts.choosing import from_roster
from services.intake import templates
from services.intake.preview import Preview, preview_order
from services.intake.request import OrderRequest
from services.tracker.incidents import list_incidents
from services.web.forms.faults import with_every_fault
from services.web.pages.page import Page

_PLACES = "needed_by_qualification."
_PER_SQUAD = ("report_at", "assembly_point", "equipment", "squad_leader")
# Put in place of a faulty value, so that the faults after it are found too.
_STAND_INS = {"incident": "?", "description": "Words", "squads": ["all"], "report_at": "now", "assembly_point": "Here"}


def show_form(page: Page, values: dict[str, Any], error: Exception | None = None, **more: object) -> Response:
    installation, actor = page.installation, page.actor
    context: dict[str, Any] = {
        "v": values,
        "choices": templates.choices(installation, actor),
        "roster": from_roster(installation, actor),
        "open": [each for each in list_incidents(installation, actor) if not each.closed_at],
        "editing": None,
        **more,
    }
    return page.show_faults("order.html", error, **context) if error else page.show("order.html", **context)


def as_values(request: OrderRequest) -> dict[str, Any]:
    return request.model_dump(mode="json", exclude_defaults=True)


def posted_order(page: Page) -> dict[str, Any]:
    """In the shape of an `OrderRequest`, but unchecked, so that the form can be shown again as it was typed."""
    own: dict[str, dict[str, str]] = {}
    for name in page.form:
        squad, _, field = name.removeprefix("squad.").rpartition(".")
        if name.startswith("squad.") and field in _PER_SQUAD and page[name].strip():
            own.setdefault(squad, {})[field] = page[name]
    fields: dict[str, Any] = {
        **{name: page[name] for name in ("kind", "alternate_assembly_point", "equipment", "squad_leader")},
        **{
            name: page.several(name)
            for name in ("squads", "divisions", "teams", "priority_squads", "on_call", "contacts")
        },
        **{name: bool(page[name]) for name in ("include_on_leave", "skip_unable", "use_alternate", "conference")},
        **{name: bool(page[name]) for name in ("not_called", "welfare_check")},
        **{name: _whole(page[name]) for name in ("needed", "call_after_seconds")},
        "people": _people(page),
        "report_at": page["report_at"] or page["when"],
        "assembly_point": page["assembly_point"].strip() or page["place"],
        "squad_instructions": own,
        "on_shift": page["on_shift"],
        "needed_by_qualification": {
            name.removeprefix(_PLACES): _whole(page[name].strip())
            for name in page.form
            if name.startswith(_PLACES) and page[name].strip() not in ("", "0")
        },
        "channels": page["channels"].split(),
    }
    given = {name: value for name, value in fields.items() if value or (value == 0 and value is not False)}
    drill = {"drill": page["nature"] == "drill"} if page["nature"] else {}
    later = {
        "squads": page.several("stagger.squads"),
        "report_at": page["stagger.report_at"],
        "rotate": bool(page["rotate"]),
    }
    if given.get("kind", "recall") == "recall" and (page["stagger"] or any(later.values())):
        given["stagger"] = {name: value for name, value in later.items() if value}
    return {"incident": page["incident"], "description": page["description"], **given, **drill}


def _people(page: Page) -> list[str]:
    """Names or employee numbers. Numbers alone can also be separated by spaces."""
    if not (given := page.several("people")):
        return []
    roster, found = from_roster(page.installation, page.actor), list[str]()
    for field in given:
        for part in [field] if field in roster else re.findall(r"[^,;\n]*\([^;\n()]*\)|[^,;\n]+", field):
            words = part.split()
            is_list = part.strip() not in roster and all(word in roster or word.isdigit() for word in words)
            found += words if is_list else [part.strip()]
    return found


def checked_order(page: Page, values: dict[str, Any]) -> tuple[OrderRequest, Preview]:
    """Raises everything that is wrong with it at once."""

    def check(tried: dict[str, Any]) -> tuple[OrderRequest, Preview]:
        request = as_request(page, tried)
        return request, preview_order(page.installation, page.actor, request)

    return with_every_fault(check, values, _STAND_INS)


def as_request(page: Page, values: dict[str, Any]) -> OrderRequest:
    faults, numbers = Faults(), []
    # A choice and a different typed value, together, could mean either.
    for choice, typed in (("when", "report_at"), ("place", "assembly_point")):
        if page[choice] and page[typed].strip() not in ("", page[choice]) and values.get(typed) == page[typed].strip():
            faults.add(Invalid("You both chose one and typed one. What you typed is kept: check it.", field=typed))
    if named := values.get("people"):
        roster = from_roster(page.installation, page.actor)
        for each in named:
            try:
                numbers.append(roster.resolve(each, "people"))
            except Invalid as error:
                faults.add(Invalid(error.message, field="people"))
                break
    faults.raise_any()
    return OrderRequest.model_validate(values | ({"people": numbers} if numbers else {}))


def _whole(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 9 else text
