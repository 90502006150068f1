"""Rule 9. Someone limited to a division learns no other division's names, by any route."""

import re


def names_stay_in_their_division(history, request, division, users):
    """They may know who is in command, and the users who gave orders or made entries."""
    outsiders = [
        case
        for case in history.cases
        if case.row
        and case.row["division"].casefold() != division.casefold()
        and case.name not in users
        and re.search(rf"\b{re.escape(case.name)}\b", request.text)
    ]
    for case in {case.person: case for case in outsiders}.values():
        asked = [request.incident_id] if request.incident_id else list(history.incidents)
        about = [answer.json() for each in asked if (answer := history.ask(f"/incidents/{each}")).is_success]
        in_charge = any(request.user in names for each in about for names in each["posts"].values())
        in_command = any(case.name in name for each in about for name in each["in_command"])
        if not (in_charge or in_command):
            yield case, f"{request.user}, of {division}, is given their name by {request.path}"
