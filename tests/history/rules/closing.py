"""Rule 6. A closed incident gives no order. An inactive person is not contacted, and nor is a stranger."""

from tests.history import words
from tests.history.facts import EXPECTED, YES


def a_closed_incident_gives_no_order(history):
    closings = [incident.closed_at for incident in history.incidents.values()]
    for sent in history.step.sent:
        traffic, heading = sent.traffic, words.heading(sent.traffic.words)
        if (heading and heading.kind != "stand_down") or "roll call for" in traffic.words.casefold():
            theirs = [sent.order.incident.closed_at] if sent.order else closings
            if theirs and all(closed_at and closed_at < traffic.at for closed_at in theirs):
                yield sent.case, f"{traffic.number} was {traffic.kind} with an order after the incident was closed"
    for case in history.cases:
        if case.incident.closed_at and case.status in EXPECTED:
            yield case, f"shown as {case.status} on a closed incident"


def closing_waits_for_everyone(history):
    for request in history.step.requests:
        if request.action != "close" or not history.complete:
            continue
        incident = history.incidents[request.incident_id]
        shown = {case.was.get("status") for case in incident.cases.values()}
        if request.status == 409 and not incident.closed_at and shown.isdisjoint({*EXPECTED, "on_duty"}):
            yield incident, "closing was refused although nobody is expected"
        for case in incident.cases.values() if request.ok else ():
            next_tour = case.due_later and min(case.terms.moments) > request.at and case.possible() == {YES}
            expected = case.was.get("status") in EXPECTED or (next_tour and not case.obscure)
            if expected and case.person not in history.inactive:
                yield case, "the incident was closed while they were still expected"


def a_stranger_is_left_alone(history):
    for sent in history.step.sent if history.complete else ():
        thanks_them = "The roster will be corrected" in sent.traffic.words
        if history.disowned.get(sent.traffic.number, history.now) < sent.traffic.at and not thanks_them:
            yield sent.case, f"{sent.traffic.number} was {sent.traffic.kind} although it is a wrong number"


def the_inactive_are_left_alone(history):
    for sent in history.step.sent:
        people = history.holders[sent.traffic.number]
        if people and all(history.inactive.get(person, history.now) < sent.traffic.at for person in people):
            case = next(iter(history.cases_at(sent.traffic.number)), None)
            yield case, f"{sent.traffic.number} was {sent.traffic.kind} although its holder is inactive"
    for case in history.cases:
        if case.person not in history.inactive:
            continue
        if case.status in EXPECTED:
            yield case, f"inactive, but shown as {case.status}"
        elif case.was.get("status") in EXPECTED and "inactive" not in case.row.get("reason", "").casefold():
            yield case, "made inactive, and the board does not say so"
