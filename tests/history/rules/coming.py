"""Rule 1. Coming means their own yes, or a supervisor's entry, to the order in force. The answer sent last stands."""

from tests.history.facts import AGREED, ANSWER_SHOWN, CALLS, EXPECTED, YES
from tests.history.hold_overs import could_start

_ASKED_BY = {"coming": "recall", "standing_by": "standby"}


def status_follows_their_answer(history):
    for case in history.cases:
        if not case.tours and (fault := misfit(history, case)):
            yield case, fault


def misfit(history, case):
    """Why their status cannot follow from what they answered, if it cannot."""
    status, possible = case.status, case.possible()
    known = f"their answer can only be {' or '.join(sorted(possible))}"
    if not history.complete:
        unfounded = status in AGREED and case.order and YES not in possible
        return f"shown as {status}, but {known}" if unfounded and not _answered_unseen(history, case) else None
    if case.obscure or status == "on_duty":
        return None
    if case.kind not in CALLS:
        return f"shown as {status}, but under no recall or standby" if status in EXPECTED else None
    if status in AGREED and _ASKED_BY[status] != case.kind:
        return f"shown as {status}, but under a {case.kind}"
    if status in ANSWER_SHOWN:
        return None if ANSWER_SHOWN[status] in possible else f"shown as {status}, but {known}"
    spare = case.order.needed and case.person not in case.order.holders
    ended = case.may_have_served or case.incident.closed_at or case.person in history.inactive
    return None if status and (spare or ended) else f"shown as {status}, but still under a {case.kind}, and {known}"


def _answered_unseen(history, case):
    """A test may answer through a page, a link or a command, or post a webhook by itself."""
    if case.row["answered_via"] not in ("text", "call"):
        return True
    seen = {reply.text for reply in history.replies.values()}
    return any(
        entry["by"] or entry["what"] == "Pressed 1" or (entry["what"] == "Texted us" and entry["words"] not in seen)
        for entry in history.entries(case, case.given_at)
    )


def entries_are_taken(history):
    for request in history.step.requests:
        if request.action == "responses" and request.status == 409 and history.complete:
            case = history.incidents[request.incident_id].case(request.body["employee_number"])
            fits = _ASKED_BY.get(request.body["status"], case.kind) == case.kind
            if request.body["status"] == "off":
                fits = bool(case.held_until)
            elif case.held_until and request.body["status"] == "coming":
                fits = could_start(history, case, request.at)
            if fits and history.knows(case) and case.status in EXPECTED and case.was.get("status") in EXPECTED:
                yield case, f"a supervisor's entry of {request.body['status']} was refused"
