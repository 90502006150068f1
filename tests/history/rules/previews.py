"""Rule 5, first part. An order does what its preview said."""

from tests.history.acts import moment
from tests.history.facts import CALLS, DAY, EXPECTED, HOUR
from tests.history.orders import moments_for, numbers
from tests.history.staffing import is_in_kind


def orders_follow_their_previews(history):
    for order in history.step.orders:
        preview, incident = order.preview, order.incident
        placed = next(each for each in history.step.requests if each.path == "/orders").answer
        if preview is None or placed["recipients"] != preview["recipients"]:
            yield incident, "the order was taken for other people than its preview gave"
            continue
        covered = [incident.case(person) for person in numbers(preview["people"])]
        ours = [sent for sent in history.step.sent if sent.order is order]
        if order.kind in CALLS and not order.needed:
            for case in covered:
                if case.was.get("status") == "unable" and case.person not in numbers(preview.get("asked_again", ())):
                    yield case, "had said no and is asked again, with no warning in the preview"
        if history.held or history.step.was_held or order.kind not in CALLS:
            continue
        called, promised = {sent.case for sent in ours}, preview["recipients"] - preview["in_reserve"]
        if not order.needed:
            promised -= len(numbers(preview["unreachable"]) - {case.person for case in called if case})
        elif preview["unreachable"]:
            # Whoever has no number that can be used is passed over at once, for the next in the reserve.
            promised = len(called)
        elif any(case.tours or history.in_flight(case.person) for case in covered) and called:
            promised = len(called)
        if len(called) != promised:
            yield incident, f"the preview said that {promised} would be called, and {len(called)} were"
        texts = {each["text"] for shown in preview["wordings"] for each in (shown, shown["other_text"]) if each}
        for sent in ours:
            if sent.traffic.kind == "texted" and sent.traffic.words not in texts:
                yield sent.case, "the text is not one that the preview gave"


def skipping_has_a_reason(history):
    for request in history.step.requests:
        previewed = request.path == "/orders/preview" and (request.ok or "nobody to call" in request.text)
        if not (previewed and history.complete) or request.body["kind"] == "information":
            continue
        body, covered = request.body, numbers(request.answer["people"] if request.ok else ())
        for case in _cases_for(history, body):
            left_out = _is_meant(history, case, request) and case.person not in covered | history.inactive.keys()
            if not left_out or case.obscure or case.given_at > request.at:
                continue
            moments = moments_for(history, body, case.person, request.at)
            if not any(_may_skip(case, body, due, request.at) for due in moments):
                yield case, f"is {case.was.get('status')}, and the {body['kind']} leaves them out"


def _cases_for(history, body):
    """Someone who is left out of their first order has had no case until now."""
    for incident in history.incidents.values():
        if incident.name == body["incident"] and not incident.closed_at and body["kind"] in CALLS:
            for person in history.staffing.squads:
                incident.case(person)
    return history.cases


def _is_meant(history, case, request):
    body = request.body
    if case.incident.name != body["incident"] or case.incident.closed_at:
        return False
    if is_in_kind(body):
        return bool(history.staffing.fits(body, case.person, request.at, history.inactive))
    if "squads" in body:
        return history.staffing.names(body, case.person)
    return case.person in body.get("people", [] if body["kind"] in CALLS else [case.person])


def _may_skip(case, body, due, now):
    status, kind = case.was.get("status"), body["kind"]
    if kind not in CALLS:
        return status not in EXPECTED
    if case.was.get("next_tour") == "unable" and body.get("skip_unable"):
        return True
    if status == "unable":
        return body.get("skip_unable") or (case.kind == "recall" and kind == "standby")
    if kind == "standby":
        return case.kind == "recall" or status in ("on_duty", "standing_by")
    if status not in ("coming", "on_duty"):
        return False
    holds = body.get("on_shift") != "recall" and not body.get("needed")
    if holds and status == "on_duty" and case.was["on_shift"] and due <= max(case.last_held_until, now):
        return True
    if case.kind != "recall" or (status == "on_duty" and not case.open_tour):
        return status == "on_duty"
    moments, same_place = case.terms.moments, body["assembly_point"] in case.terms.points
    near = min(moments) - HOUR <= due <= max(moments) + HOUR
    on_the_way = case.was["eta"] and moment(case.was["eta"]) > now
    at_work = status == "on_duty" and due == now and now - case.open_tour.started <= DAY
    return (same_place and (near or on_the_way or at_work)) or (at_work and case.due_later)


def nobody_gets_anothers_order(history):
    for sent in history.step.sent:
        if sent.uncalled_for:
            yield sent.case or sent.order.incident, f'was sent "{sent.order.description}", which is not their order'
