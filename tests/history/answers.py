"""Follows what each person may have answered: by text, by key, or through a supervisor."""

from tests.history import hold_overs, words
from tests.history.facts import ANSWER_SHOWN, CALLS, DAY, EXPECTED, HOUR, NO, SILENT, YES, Answer, Reply
from tests.history.orders import orders_in
from tests.history.words import Says

_PLAIN = {Says.YES: YES, Says.NO: NO}
_KEYS = {"1": YES, "2": NO}


def take_text(history, traffic, posted):
    """`posted` is whether its webhook came at once."""
    cases = history.cases_at(traffic.number)
    earlier = [each for each in history.replies.values() if each.number == traffic.number]
    waiting = [each for each in earlier if not each.settled]
    text, _, last_word = traffic.words.rpartition(" ")
    named = [case for case in cases if history.complete and case.incident.name == last_word]
    says = words.meaning(text if named else traffic.words)
    reply = Reply(traffic.at, traffic.number, traffic.words, says, prompt=posted and not waiting)
    reply.rows = {case: case.row for case in cases if case.status and not case.incident.closed_at}
    asked = [each.words for each in history.last_asked[traffic.number].values()]
    reply.answers_a_check = says in (Says.SAFE, Says.CONFIRM, Says.NEED) or any(map(words.asks_something_else, asked))
    history.replies[traffic.sid] = reply
    if says is Says.WRONG_NUMBER:
        if traffic.number not in history.disowned and any(map(words.gives_a_number, asked)):
            # It may be about the number that we gave them.
            history.questioned.add(traffic.number)
            _may_be_a_stranger(cases, reply.at)
        else:
            _disown(history, reply, cases)
        return
    if traffic.words.casefold() == "no" and traffic.number in history.checked and reply.answers_a_check:
        _may_be_a_stranger(cases, reply.at)
    if says not in _PLAIN:
        disturb(history, cases)
    in_order = all(each.says in _PLAIN for each in waiting)
    for case in cases:
        if says is Says.OFF or (says is Says.CHOICE and any(each.says is Says.OFF for each in earlier)):
            sure = says is Says.OFF and reply.prompt and not reply.answers_a_check and _listed(history, case) == [case]
            hold_overs.says_off(history, case, reply.at, sure)
            if sure and case in history.step.must_recall:
                history.step.must_void.add(case)
        if says is Says.CHOICE:
            values = {value for each in earlier if reply.at - each.at < DAY for value in _chosen(case, each)}
        elif reply.prompt and (_is_not_for(history, case, reply, named) or _is_conversation(history, case, reply)):
            values = set()
        else:
            values = _values(history, case, reply)
        if values and (says is Says.CHOICE or _may_count(history, case)):
            sure = says in _PLAIN and in_order and _must_count(history, case, reply, named)
            if case.held_until and says is Says.YES and words.may_sound_like_driving_in(text if named else reply.text):
                sure = False
            for value in values:
                _add(history, case, Answer(value, sure, reply), reply.at)


def _disown(history, reply, cases):
    """Nothing that came from that phone counts, before or since."""
    history.disowned.setdefault(reply.number, reply.at)
    history.holders[reply.number].clear()
    _may_be_a_stranger(cases, reply.at)
    for case in cases:
        if reply.prompt and case.is_held_over and case.held_by == reply.number and history.knows(case):
            history.step.must_void.add(case)
        if case.sources <= {reply.number} and history.knows(case) and not (case.tours or case.incident.closed_at):
            case.answers = []


def _may_be_a_stranger(cases, at):
    for case in cases:
        case.doubt_answers()
        case.stirred_at = at
        give_up_places(case)


def _is_conversation(history, case, reply):
    """It follows a commander's text, and is no plain yes or no."""
    asked = history.last_asked[reply.number].values()
    follows = all(words.is_from_a_commander(each.words) and reply.at - each.at < HOUR for each in asked)
    heard = "read" in history.last_asked[reply.number] and all(each.at > case.heard_at for each in asked)
    is_sure = history.complete and not history.ringing[reply.number] and len(history.incidents) == 1
    return is_sure and follows and heard and reply.says in _PLAIN and not words.is_keyword(reply.text)


def _is_not_for(history, case, reply, named):
    """It names another incident, or it is a yes or no that could be for either of two."""
    listed = _listed(history, case)
    if named:
        return case not in named and len(listed) > 1
    live = [each for each in listed if history.knows(each) and each.status in EXPECTED and each.up_to_date]
    return reply.says in _PLAIN and sum(reply.at - each.given_at < DAY for each in live) > 1


def _values(history, case, reply):
    if reply.says in _PLAIN:
        return {_PLAIN[reply.says]}
    if reply.says is Says.UNKNOWN:
        return {YES, NO}
    if reply.says is Says.CONFIRM or (reply.says is Says.HERE and case.held_until):
        return {YES}
    if reply.says is Says.OK or (reply.says is Says.RECEIPT and (case.kind != "recall" or not history.knows(case))):
        return {YES} if _may_nod(history, case, reply) else set()
    return set()


def _chosen(case, reply):
    """A letter stands for an earlier text."""
    if reply.says is Says.HERE and case.held_until:
        return {YES}
    if reply.says in (Says.OK, Says.CONFIRM) or (reply.says is Says.RECEIPT and case.kind != "recall"):
        return {YES}
    return {YES, NO} if reply.says is Says.UNKNOWN else {_PLAIN[reply.says]} if reply.says in _PLAIN else set()


def _may_nod(history, case, reply):
    if not history.knows(case):
        return True
    asked = history.last_asked[reply.number].values()
    if reply.prompt and history.informed_at[reply.number] > max(history.tried_at[reply.number], case.heard_at + 1):
        # Information was the last that we said.
        return False
    about_it = any(words.heading(each.words) and case.chain & {*orders_in(history, each.words)} for each in asked)
    # The order may have reached another of their phones since this one last had anything.
    about_it |= bool(case.chain & case.heard) and all(each.at < case.heard_at for each in asked)
    # What they said before the order reached them casts no doubt on their answer to it.
    doubted = case.flagged_at > max(case.given_at, case.first_heard_at, case.notice.at if case.notice else 0)
    return SILENT in case.possible() and (about_it or not case.heard or _outcome_unknown(history, case)) and not doubted


def _outcome_unknown(history, case):
    """The product cannot tell what has become of a text that the carrier did not answer for."""
    return history.failing_at >= case.given_at


def _may_count(history, case):
    """An answer is to the newest order that had reached them, or before any has, to their first."""
    if not history.knows(case):
        return True
    reached = case.chain & case.heard or case.told_in_person or case.tours or not (case.replaced or case.heard)
    # Word that they are not needed quotes no order, but is about this one.
    reached = reached or (case.let_go and case.called_off_at > case.given_at)
    return bool(reached or _outcome_unknown(history, case)) and case.person not in history.inactive


def _listed(history, case):
    """Their cases that a reply could be about."""
    theirs = history.cases_of(case.person)
    return [
        each for each in theirs if each.open_tour or (not each.incident.closed_at and (each.status or each.reserve))
    ]


def _must_count(history, case, reply, named):
    if reply.answers_a_check or len(history.holders[reply.number]) > 1 or reply.at - history.failing_at < 60:
        return False
    listed = _listed(history, case)
    if not history.complete:
        plain_no = reply.says is Says.NO and reply.prompt and case.status == "coming" and case.row["acknowledged"]
        return plain_no and listed == [case] and len(history.incidents) == 1 and not case.incident.closed_at
    if named:
        routed = [each for each in listed if each in named] == [case] and len(listed) > 1
        routed &= all(each.heard and each.status for each in listed)
    else:
        asked = history.last_asked[reply.number].values()
        routed = listed == [case] and all(
            o.incident is case.incident for a in asked for o in orders_in(history, a.words)
        )
    first = case.calls == 1 and case.notice is case.order and not (case.heard or case.tours or named)
    return routed and (case.up_to_date or first) and _binds(history, case, _PLAIN[reply.says], reply.prompt)


def _binds(history, case, value, prompt):
    """Whether an answer to the order in force must be taken as it is."""
    if not history.knows(case) or case.kind not in CALLS or case.person in history.inactive:
        return False
    if case.incident.closed_at or case.let_go or case.may_have_served:
        return False
    if case.held_until and value == NO and case.is_held_over:
        return prompt and hold_overs.can_take_back(case, history.now)
    if case.held_until and value == YES and not (prompt and hold_overs.could_start(history, case, history.now)):
        return False
    if case.order.needed and not (prompt and (case.status in EXPECTED or value == NO)):
        return False
    return case.status in ANSWER_SHOWN or (case.due_later and history.now < min(case.terms.moments))


def take_webhook(history, traffic):
    """A webhook gives no time. Until the next poll, a late one may pass for an answer to what has come since."""
    reply = history.replies[traffic.sid]
    for case in history.cases_at(reply.number):
        if reply.says in _PLAIN and max(case.given_at, case.heard_at) > reply.at and not reply.prompt:
            _add(history, case, Answer(_PLAIN[reply.says], False, reply), traffic.at)


def take_key(history, traffic, prompt):
    """`prompt` is what the call last said."""
    if not history.complete:
        # Whoever keys a PIN may be on any phone.
        for case in history.cases if traffic.words in _KEYS else ():
            _add(history, case, Answer(_KEYS[traffic.words], False), traffic.at)
        return
    cases, orders = history.cases_at(traffic.number), orders_in(history, prompt.words)
    waiting = any(history.in_flight(case.person) for case in cases)
    disturb(history, cases)
    if traffic.words == "2" and "number check" in prompt.words:
        _may_be_a_stranger(cases, traffic.at)
    for case in cases:
        about_it = bool(case.chain & {*orders})
        if traffic.words == "5":
            sure = "Press 5" in prompt.words and case.notice in orders and case.heard_at >= case.given_at
            hold_overs.says_off(history, case, traffic.at, sure and not waiting)
        elif traffic.words == "3" and case.held_until and about_it:
            _add(history, case, Answer(YES, False), traffic.at, keyed_on=traffic.number)
    for case in cases if traffic.words in _KEYS else ():
        value = _KEYS[traffic.words]
        # A call to say that they are not needed quotes no order, and 2 still means that they cannot come.
        declines = value == NO and case.order and case.order.needed and words.calls_it_off(prompt.words)
        if case.chain & {*orders} or (case.obscure and orders) or declines or "If that is wrong" in prompt.words:
            asks = "can stand by" in prompt.words or "are coming" in prompt.words
            asks = "will stay" in prompt.words if case.held_until else asks
            current = asks and case.notice in orders and not case.order.needed
            sure = current and not waiting and _binds(history, case, value, prompt=True)
            _add(history, case, Answer(value, sure), traffic.at, keyed_on=traffic.number)


def take_tap(history, tap):
    """It counts only for the order on its notification, or for what that order updates or has been updated to."""
    value, orders = {"coming": YES, "unable": NO}.get(tap.answer), orders_in(history, tap.words)
    cases, waiting = history.cases_of(tap.person), history.in_flight(tap.person)
    disturb(history, cases)
    for case in cases:
        is_its_incident = bool(orders) and orders[0].incident is case.incident
        if is_its_incident and words.calls_it_off(tap.result.get("said", "")):
            case.called_off_at = tap.at
        if not history.complete and value:
            _add(history, case, Answer(value, False), tap.at)
        elif case.chain & {*orders} or (case.obscure and is_its_incident):
            case.told_in_person = True
            is_current = tap.ago < 1 and case.notice in orders and not (case.order.needed or waiting or case.obscure)
            sure = bool(value) and is_current and "recorded" in tap.result and _binds(history, case, value, prompt=True)
            if value or (tap.answer == "here" and case.held_until):
                _add(history, case, Answer(value or YES, sure and not case.held_until), tap.at, keyed_on=tap.number)


def take_entry(history, case, request):
    asked = request.body["status"]
    waiting = history.in_flight(case.person)
    if asked == "off":
        hold_overs.says_off(history, case, request.at, not waiting)
        return
    value = ANSWER_SHOWN[asked]
    taken = request.answer["status"] == asked or bool(case.held_until)
    sure = taken and not waiting and _binds(history, case, value, prompt=True)
    case.told_in_person = True
    case.called_off_at = request.at if request.answer["status"] == "released" else case.called_off_at
    _add(history, case, Answer(value, sure), request.at)


def take_vouching(history, incident, request):
    """A supervisor acknowledges a hold-over for those who have not answered."""
    for case in incident.cases.values():
        named = case.person in request.body.get("people", [case.person])
        if named and case.held_until and case.status in ("pending", "unreached"):
            sure = "people" in request.body and not history.in_flight(case.person) and not case.obscure
            case.told_in_person = True
            _add(history, case, Answer(YES, sure and _binds(history, case, YES, prompt=True)), request.at)


def _of_a_hold_over(history, case, answer, at, source):
    """Notes what must come of the answer. Only their own yes can be too late."""
    step = history.step
    if answer.value == YES and source and hold_overs.is_late(case, at, hold_overs.SLACK):
        step.may_recall.update([case] if not answer.reply else [])
        if answer.sure and hold_overs.is_late(case, at):
            step.must_recall.add(case)
        answer.sure = False
    elif answer.sure and answer.value == YES:
        step.must_hold.add(case)
        case.held_by = source
    elif answer.sure and case.is_held_over:
        step.must_void.add(case)


def _add(history, case, answer, at, keyed_on=None):
    source = answer.reply.number if answer.reply else keyed_on
    if case.held_until and history.complete:
        _of_a_hold_over(history, case, answer, at, source)
    case.answers.append(answer)
    case.sources.add(source)
    case.answered_at = at
    if answer.value == NO:
        give_up_places(case)
    elif case.order:
        case.order.volunteers.add(case.person)


def give_up_places(case):
    """After this they may no longer hold a place in any head count, or wait in its reserve."""
    for order in case.incident.orders.values():
        order.holders.discard(case.person)
    for terms in case.reserve.values():
        terms.firm = False


def disturb(history, cases):
    """A text that is still on its way may meet a different state of things."""
    for case in cases:
        for answer in case.answers:
            if answer.reply and not answer.reply.settled and not answer.reply.prompt:
                answer.sure = False
