"""Rule 10. Work that is due is done, or alarmed, within 30 seconds."""

_LIMIT = 31


def due_work_is_done_or_alarmed(history):
    """The work that can be seen from outside is the first text or call of a new order."""
    ordered = any(request.path == "/orders" and request.ok for request in history.step.requests)
    judged = (history.complete or history.paused) and history.now - history.failing_at > _LIMIT
    for case in history.cases:
        if ordered and case.status == "pending" and (case.owed_since or case.was.get("status") != "pending"):
            case.owed_since = history.step.requests[-1].at
        tried = any(history.tried_at[number] > history.step.began for number in history.numbers_of(case.person))
        if tried or case.status != "pending" or not judged:
            case.owed_since = 0
        if case.owed_since and history.now - case.owed_since > _LIMIT:
            if not case.incident.board["alarms"]:
                yield case, "their order has waited over 30 seconds, and the board shows no alarm"
            elif not history.ask("/healthz").json()["problems"]:
                yield case, "their order has waited over 30 seconds, and the health check shows no problem"


def nothing_fails_unexpectedly(history):
    if not history.complete:
        return
    for request in history.step.requests:
        if request.status >= 500:
            yield None, f"{request.path} answered {request.status}"
    for incident in history.incidents.values():
        faults = [review["why"] for review in incident.board["reviews"] if "Callout failed" in review["why"]]
        # A duty that fails, or work that is stuck, shows as an alarm. Only the carrier's faults give cause for one.
        alarms = [] if history.paused or incident.closed_at else incident.board["alarms"]
        faults += [alarm for alarm in alarms if not (history.failing_at and _may_be_the_carriers(history, alarm))]
        yield from ((incident, f"for no cause, the board says: {why}") for why in faults)


def _may_be_the_carriers(history, alarm):
    return "Twilio" in alarm or history.now - history.failing_at < _LIMIT
