"""Follows which order is in force for each person: by its preview, or else by the words sent to their phones."""

from dataclasses import replace

from tests.history import words
from tests.history.acts import moment
from tests.history.facts import CALLS, EARLY, SILENT, YES, Sent, Terms


def numbers(listed):
    return {each["employee_number"] for each in listed}


def take_order(history, order):
    """For an order with a preview. Whom a head count calls is learned from their phones."""
    covered = numbers(order.preview["people"])
    for case in map(order.incident.case, covered):
        case.stirred_at = order.at
        if order.kind == "update":
            _update(case, order)
        elif order.needed:
            case.reserve[order] = _terms(order)
        else:
            give(case, _terms(order), order.at)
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
    text = order.body.get("report_at", "now")
    return order.at if text == "now" else moment(text)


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
    case.chain.add(order)
    if case.kind in CALLS:
        case.notice, case.up_to_date = order, False
    if case.order and "report_at" in order.body and case.tours:
        case.order.holders.discard(case.person)


def _reword(case, order, surely):
    for terms in filter(None, [case.terms, *case.reserve.values()]):
        if terms.order.kind != "recall":
            continue
        replaces = surely if terms is case.terms else len(case.reserve) == 1 and case.status is None
        if "report_at" in order.body:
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
    order = sent.order = orders[0]
    case = sent.case = addressed(history, traffic, heading, order.incident)
    if case is None:
        sent.uncalled_for = history.complete
    elif not history.complete:
        if order.kind != "update" and (case.order is None or order.id > case.order.id):
            # A test may post a held webhook by itself, and until the next poll that passes for a new answer.
            held = [each for each in case.answers if each.reply and not each.reply.prompt]
            give(case, _terms(order), order.at)
            case.answers += [replace(each, sure=False) for each in held]
    elif order in case.reserve:
        sent.overfills = order.surely_filled and not case.obscure
        terms = case.reserve[order]
        # A time that has passed is said as "now".
        terms.moments += [traffic.at] if min(terms.moments) <= traffic.at else []
        updates = set(orders_in(history, traffic.words, "update"))
        give(case, terms, traffic.at)
        case.chain |= updates
    elif order.kind in CALLS and not case.obscure:
        sent.uncalled_for = order is not case.order
        sent.after_answer = SILENT not in case.possible() and not orders_in(history, traffic.words, "update")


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
    if "NOT REACHED" in traffic.words:
        history.alerted.add(traffic.number)
    if words.calls_it_off(traffic.words):
        for case in history.cases_at(traffic.number):
            if not (history.complete and orders) or orders[0].incident is case.incident:
                case.called_off_at = traffic.at
    if heading and orders and (case := addressed(history, traffic, heading, orders[0].incident)):
        case.first_heard_at = case.first_heard_at if case.chain & case.heard else traffic.at
        case.heard |= set(orders)
        case.heard_at = traffic.at
        if words.says_report(traffic.words):
            case.told_to_report_at = traffic.at
        # Hearing an order on a call of their own does not tell the product that it has reached them.
        if case.notice in orders and traffic.sid not in history.calls_in:
            dialed_since = history.ringing[traffic.number] > max(case.given_at, case.notice.at)
            case.up_to_date |= traffic.kind == "read" or dialed_since
