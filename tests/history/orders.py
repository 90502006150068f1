"""Follows which order is in force for each person: by its preview, or else by the words sent to their phones."""

import math
from dataclasses import replace

from tests.history import hold_overs, staffing, words
from tests.history.facts import CALLS, EARLY, SILENT, YES, Sent, Terms


def numbers(listed):
    return {each["employee_number"] for each in listed}


def take_order(history, order):
    """For an order with a preview. Whom a head count calls is learned from their phones."""
    if order.kind == "information":
        return
    covered = numbers(order.preview["people"])
    for case in map(order.incident.case, covered):
        case.stirred_at = order.at
        if order.kind == "update":
            _update(case, order)
        elif order.needed:
            case.reserve[order] = _terms(order)
            if order.places:
                order.fits[case.person] = history.staffing.fits(order.body, case.person, order.at, history.inactive)
        else:
            give(case, _own_terms(history, order, case), order.at)
    for case in order.incident.cases.values() if order.kind == "stand_down" else ():
        if case.person in order.body.get("people", [case.person]):
            for terms in case.reserve.values():
                terms.firm = False
    for person in history.inactive.keys() & order.incident.cases.keys():
        case = order.incident.case(person)
        if order.kind == "update":
            _reword(case, order, surely=False)
        if order.kind != "stand_down" or person not in covered:
            obscure(case)


def _terms(order):
    return Terms(order, [_moment(order)], {order.body.get("assembly_point", "")})


def _moment(order):
    return staffing.due_at(order.body, order.at)


def moments_for(history, body, person, now):
    """When an order may want them. If a staggered recall names no squads, it may be for either period."""
    first = staffing.due_at(body, now)
    if "stagger" not in body:
        return [first]
    later, squads = staffing.next_period(body, now), body["stagger"].get("squads")
    return [first, later] if not squads else [later] if history.staffing.squads[person] in squads else [first]


def _own_terms(history, order, case):
    person, known = case.person, history.staffing
    order.moments[person] = moments_for(history, order.body, person, order.at)
    order.shift_ends[person] = known.shift_ends(person, order.at)
    terms = replace(_terms(order), moments=order.moments[person])
    if person not in hold_overs.told_to_stay(order.preview):
        return terms
    case.last_held_until = max(each or order.at for each in order.shift_ends[person])
    known.told[person].add(case.last_held_until)
    return hold_overs.holding(replace(terms, moments=terms.moments[:1]), case.last_held_until)


def give(case, terms, at):
    order, earlier = terms.order, case.order
    if earlier and earlier.needed and earlier is not order:
        _leave_head_count(case, order)
    for other, place in case.reserve.items():
        # It may have called them a moment ago, in words that never left.
        if other.id < order.id and (may_hold(case, place) or (order.needed and other.kind == "standby")):
            other.may_hold.add(case.person)
    case.reserve = {other: place for other, place in case.reserve.items() if other.id > order.id}
    case.calls, case.replaced = case.calls + 1, case.kind in CALLS and earlier is not order
    # Before any order has reached them, a colleague may have passed this one on.
    unheard = [each for each in case.answers if not case.replaced and each.reply and not each.reply.settled]
    case.answers = [replace(each, sure=False) for each in unheard]
    case.terms, case.notice, case.chain = terms, order, {order}
    case.given_at = case.stirred_at = at
    case.obscure = case.let_go = case.up_to_date = case.told_in_person = False


def _leave_head_count(case, newer):
    """A place stays filled when the chief gives its holder another order."""
    order, possible = case.order, case.possible()
    silent = SILENT in possible and case.status in ("pending", "on_duty")
    if silent or (may_hold(case, case.terms) and (case.status != "released" or case.tours)):
        order.may_hold.add(case.person)
    called_up = (order.kind, newer.kind, case.status) == ("standby", "recall", "pending")
    if called_up and possible == {SILENT} and not (newer.needed or case.obscure):
        order.holders.add(case.person)


def may_hold(case, terms):
    """Whether they may hold a place in that order's head count, by a yes or a tour."""
    if terms is case.terms and YES in case.possible():
        return True
    due = min(terms.moments)
    since = [tour for tour in case.tours if tour.ended is None or tour.ended >= min(due, terms.order.at)]
    return any(tour.started >= due - EARLY or (tour.ended or 0) >= due for tour in since)


def _update(case, order):
    # For someone who is at work under the order, or has finished, its old time may still be the one that counts.
    next_tour = case.due_later and min(case.terms.moments) > order.at
    begun = case.status in ("released", None) or (case.status == "on_duty" and not next_tour)
    _reword(case, order, surely=not (begun or case.obscure))
    if case.held_until:
        hold_overs.take_update(case, order)
    case.chain.add(order)
    if case.kind in CALLS:
        case.notice, case.up_to_date = order, False
    if case.order and "report_at" in order.body and case.tours:
        case.order.holders.discard(case.person)


def _reword(case, order, surely):
    instead = case.terms and case.terms.instead
    for terms in filter(None, [case.terms, instead, *case.reserve.values()]):
        if terms.order.kind != "recall":
            continue
        replaces = surely if terms is case.terms else len(case.reserve) == 1 and case.status is None
        if terms is instead:
            replaces = surely or (case.is_held_over and not case.obscure)
        if terms.held_until:
            terms.moments = [*terms.moments, order.at]
        elif "report_at" in order.body:
            terms.moments = [_moment(order), *([] if replaces else terms.moments)]
        elif min(terms.moments) <= order.at:
            # It says "now" again.
            terms.moments = [*terms.moments, order.at]
        if point := order.body.get("assembly_point"):
            terms.points = {point} if replaces else terms.points | {point}


def let_go(case):
    """They may be back in the reserve of the order in force, to be asked afresh."""
    case.doubt_answers()
    case.let_go = True
    case.reserve.setdefault(case.order, replace(case.terms, firm=case.possible() == {SILENT}))


def obscure(case):
    case.obscure, case.calls = True, case.calls + 1
    for order in filter(None, [case.order, *case.reserve]):
        order.holders.discard(case.person)
        order.may_hold.add(case.person)
        order.volunteers.add(case.person)


def orders_in(history, text, kind=None):
    """The orders that these words may give, oldest first. None if they are not all of one incident."""
    found = [order for order in history.orders if order.is_in(text) and kind in (None, order.kind)]
    return found if len({order.incident for order in found}) == 1 else []


def addressed(history, traffic, heading, incident):
    """A phone that two people share is told whom an order is for."""
    cases = [case for case in history.cases_at(traffic.number) if case.incident is incident]
    named = [case for case in cases if heading.addressee in ("", case.name)]
    return named[0] if len(named) == 1 else None


def take_attempt(history, traffic):
    sent, heading = Sent(traffic), words.heading(traffic.words)
    history.step.sent.append(sent)
    if words.asks_something_else(traffic.words):
        history.last_asked[traffic.number]["tried"] = traffic
    if "number check" in traffic.words.casefold():
        history.checked.add(traffic.number)
    if not heading or not (orders := orders_in(history, traffic.words, heading.kind)):
        return
    order = orders[0]
    case = sent.case = addressed(history, traffic, heading, order.incident)
    if case and history.complete and case.order in orders and case.order.description == order.description:
        # Every relief of a rotation has the same description.
        order = case.order
    sent.order = order
    if case:
        hold_overs.take_words(history, case, orders, traffic)
        sent.held = bool(case.held_until)
    if case is None:
        sent.uncalled_for = history.complete
    elif not history.complete:
        if order.kind != "update" and (case.order is None or order.id > case.order.id):
            # A test may post a held webhook by itself, and until the next poll that passes for a new answer.
            held = [each for each in case.answers if each.reply and not each.reply.prompt]
            stays = words.says_stay(traffic.words)
            give(case, hold_overs.holding(_terms(order), math.inf) if stays else _terms(order), order.at)
            case.answers += [replace(each, sure=False) for each in held]
    elif order in case.reserve:
        sent.overfills = order.surely_filled(case.person) and not case.obscure
        terms = case.reserve[order]
        # A time that has passed is said as "now".
        terms.moments += [traffic.at] if min(terms.moments) <= traffic.at else []
        updates = set(orders_in(history, traffic.words, "update"))
        give(case, terms, traffic.at)
        case.chain |= updates
        sent.held = False
    elif order.kind in CALLS and not case.obscure:
        sent.uncalled_for = order is not case.order
        sent.after_answer = SILENT not in case.possible() and not orders_in(history, traffic.words, "update")
        if case.chain == {order} and case.terms.moments == order.moments.get(case.person):
            _take_period(case.terms, traffic)


def _take_period(terms, traffic):
    """The words show which period of a staggered recall is theirs."""
    if len(terms.moments) == 2 and traffic.at < terms.moments[1]:
        terms.moments = [terms.moments[words.says_rest(traffic.words)]]


def take_hearing(history, traffic):
    """Words that reached a phone, in writing or aloud."""
    heading, orders = words.heading(traffic.words), orders_in(history, traffic.words)
    if heading or words.asks_something_else(traffic.words):
        asked = history.last_asked[traffic.number]
        if traffic.kind == "read":
            # Of two texts that arrive together, either may be taken for the later.
            together = [
                each for each in asked.values() if traffic.at - each.at < 1 and words.asks_something_else(each.words)
            ]
            asked.clear()
            asked.update(enumerate(together))
        asked[traffic.kind] = traffic
    if words.is_information(traffic.words):
        history.informed_at[traffic.number] = traffic.at
    if "NOT REACHED" in traffic.words:
        history.alerted.add(traffic.number)
    if words.calls_it_off(traffic.words):
        for case in history.cases_at(traffic.number):
            if not (history.complete and orders) or orders[0].incident is case.incident:
                case.called_off_at = traffic.at
    if heading and orders and (case := addressed(history, traffic, heading, orders[0].incident)):
        hold_overs.take_words(history, case, orders, traffic)
        case.first_heard_at = case.first_heard_at if case.chain & case.heard else traffic.at
        case.heard |= set(orders)
        case.heard_at = traffic.at
        if words.says_report(traffic.words) or words.says_stay(traffic.words):
            case.told_to_report_at = traffic.at
        # Hearing an order on a call of their own does not tell the product that it has reached them.
        if case.notice in orders and traffic.sid not in history.calls_in:
            dialed_since = history.ringing[traffic.number] > max(case.given_at, case.notice.at)
            case.up_to_date |= traffic.kind == "read" or dialed_since


def take_push(history, push):
    """They may have seen it, so may be on their way. It does not show that they have been told anything."""
    orders = orders_in(history, push.words)
    for case in history.cases_of(push.person) if orders else ():
        if case.incident is orders[0].incident and (words.says_report(push.words) or words.says_stay(push.words)):
            case.told_to_report_at = push.at
