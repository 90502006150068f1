"""Rules 4 and 5 for information, for head counts in kind, and for a staggered recall and its rotation."""

from datetime import datetime

from tests.history import words
from tests.history.orders import numbers
from tests.history.staffing import ZONE, due_at, most_filled


def _given(history, wanted):
    return [order for order in history.step.orders if order.preview and wanted(order)]


def information_changes_nobodys_standing(history):
    for order in _given(history, lambda order: order.kind == "information"):
        for case in history.cases if not history.step.settled else ():
            before, after = case.was.get("status"), case.status
            # In the same moment, a ladder may run out or a head count may move on.
            by_itself = (
                (before, after) == ("pending", "unreached") or case.reserve or (case.order and case.order.needed)
            )
            if before != after and not (by_itself or case.obscure):
                yield case, f'"{order.description}" is only information, and took them from {before} to {after}'


def information_reaches_those_meant(history):
    for order in _given(history, lambda order: order.kind == "information"):
        body, covered = order.body, numbers(order.preview["people"])
        meant = history.staffing.squads.keys() - history.inactive.keys()
        if body.get("squads") or body.get("people"):
            meant = {person for person in meant if history.staffing.names(body, person)}
        elif not body.get("welfare_check"):
            meant = {person for person in meant if not order.incident.case(person).was}
        for person in covered ^ meant:
            yield order.incident.case(person), f"is {'left out of' if person in meant else 'sent'} the information"
        tried = {sent.traffic.number for sent in history.step.sent if order.is_in(sent.traffic.words)}
        for person in covered - numbers(order.preview["unreachable"]) if not history.held else ():
            theirs = history.numbers_of(person)
            if tried.isdisjoint(theirs) and not any(history.ringing[number] for number in theirs):
                yield order.incident.case(person), "was not sent the information that its preview promised"


def places_in_kind_go_to_those_who_fit(history):
    for order in _given(history, lambda order: order.places):
        preview, covered = order.preview, numbers(order.preview["people"])
        for person in covered:
            if not order.fits[person]:
                yield order.incident.case(person), f'can fill no place of "{order.description}", and is covered by it'
        most = most_filled(order.places, [order.fits[person] for person in covered])
        first, short = preview["recipients"] - preview["in_reserve"], sum(preview["unfillable"].values())
        if (first, short) != (most, order.needed - most):
            yield order.incident, f"{most} places can be filled, and the preview calls {first} and lacks {short}"
        if len(order.places) == 1 and order.body.get("on_call") and not history.held:
            due = due_at(order.body, order.at)
            first = history.staffing.on_call(order.body["on_call"][0], due, history.inactive)[0]
            case = order.incident.case(first)
            if first in covered - numbers(preview["unreachable"]) and case.order is not order and not case.tours:
                yield case, "is on call, and was not called first"


def a_rotation_gives_no_order(history):
    for incident in history.incidents.values() if history.complete and history.now - history.step.began > 5 else ():
        if any(order.body.get("stagger", {}).get("rotate") for order in incident.orders.values()):
            for each in history.ask(f"/incidents/{incident.id}").json()["orders"]:
                if each["id"] not in incident.orders:
                    yield incident, f'"{each["description"]}" was ordered with nobody\'s approval'


def only_those_coming_are_reminded(history):
    for sent in history.step.sent if history.complete else ():
        text, cases = sent.traffic.words, history.cases_at(sent.traffic.number)
        if words.is_a_reminder(text) and not any(case.obscure or _is_due(case, text) for case in cases):
            yield next(iter(cases), None), "is reminded to report at a time for which they are not coming"


def _is_due(case, text):
    coming = "coming" in (each.get(name) for each in (case.row, case.was) for name in ("status", "next_tour"))
    moments = case.terms.moments if case.kind == "recall" else ()
    return coming and any(f"at {datetime.fromtimestamp(each, ZONE):%H:%M}" in text for each in moments)
