"""Brings what is known up to date: first with the acts of a step, then with what the boards show."""

from services.simulator.network import Traffic
from tests.history import answers, hold_overs, orders, words
from tests.history.acts import Hired, NumberCheck, Pushed, Request, RosterChange, Tapped, moment
from tests.history.facts import ANSWER_SHOWN, CALLS, EXPECTED, YES, Answer

# The product lists Twilio's texts this often while an incident is open.
_POLL = 10
_WILLING = (words.Says.YES, words.Says.OK, words.Says.RECEIPT, words.Says.HERE)


class Ledger:
    def __init__(self, history):
        self._history = history
        self._preview = None
        self._prompts = {}
        self._reviews = set()

    def take_acts(self, acts):
        history = self._history
        posted = {act.sid for act in acts if isinstance(act, Traffic) and act.kind == "posted"}
        for act in acts:
            history.log.append(act)
            match act:
                case Traffic():
                    self._take_traffic(act, posted)
                case Request():
                    self._take_request(act)
                case RosterChange():
                    self._take_roster_change(act)
                case Hired():
                    history.staffing.squads[act.person] = act.squad
                    history.staffing.qualifications[act.person] = act.qualifications
                case Pushed():
                    orders.take_push(history, act)
                case Tapped():
                    answers.take_tap(history, act)
                case NumberCheck():
                    history.number_check_at = act.at

    def _take_traffic(self, traffic, posted):
        history, number = self._history, traffic.number
        match traffic.kind:
            case "texted" | "dialed":
                history.tried_at[number] = history.traffic_at = traffic.at
                history.ringing[number] = traffic.at if traffic.kind == "dialed" else history.ringing[number]
                orders.take_attempt(history, traffic)
                for reply in history.replies.values():
                    reply.noticed |= reply.number == number and reply.prompt and traffic.kind == "texted"
            case "ended":
                history.tried_at[number] = history.traffic_at = traffic.at
                history.ringing[number] = 0
            case "read" | "heard":
                self._prompts[traffic.sid] = traffic
                orders.take_hearing(history, traffic)
            case "called":
                history.calls_in.add(traffic.sid)
            case "wrote":
                answers.take_text(history, traffic, traffic.sid in posted)
            case "posted":
                answers.take_webhook(history, traffic)
            case "pressed":
                answers.take_key(history, traffic, self._prompts[traffic.sid])

    def _take_request(self, request):
        history = self._history
        history.step.requests.append(request)
        if request.path == "/orders/preview":
            self._preview = request
        elif request.ok:
            self._take_change(request)
            answers.disturb(history, history.cases)

    def _take_change(self, request):
        history = self._history
        if history.complete:
            history.staffing.take(request)
        if request.path == "/orders":
            history.patience = max(history.patience, (request.body.get("call_after_seconds") or 0) + 60)
            if history.complete:
                order = history.incidents[request.answer["incident_id"]].orders[request.answer["id"]]
                order.body, order.preview = request.body, self._preview.answer if self._preview.ok else None
                history.step.orders.append(order)
                if order.preview:
                    orders.take_order(history, order)
        elif incident := history.incidents.get(request.incident_id):
            if request.action == "responses":
                answers.take_entry(history, incident.case(request.body["employee_number"]), request)
            elif request.action == "hold-over":
                answers.take_vouching(history, incident, request)
            elif request.action == "retry":
                for case in incident.cases.values():
                    case.stirred_at = request.at

    def _take_roster_change(self, change):
        history = self._history
        returns = change.person in history.inactive and not change.inactive
        for number in {*change.phones} - history.disowned.keys():
            history.holders[number].add(change.person)
        if change.inactive:
            history.inactive.setdefault(change.person, change.at)
        else:
            history.inactive.pop(change.person, None)
        for case in history.cases_of(change.person):
            case.stirred_at = change.at
            answers.disturb(history, [case])
            if change.inactive:
                if case.kind in CALLS and case.order.needed:
                    orders.let_go(case)
                answers.give_up_places(case)
            elif returns and case.notice and case.notice.id < max(case.incident.orders):
                # With a later order on the incident, their own may or may not be taken up again.
                orders.obscure(case)

    def take_boards(self):
        """Before the rules are checked."""
        history = self._history
        for incident in history.incidents.values():
            shown = {row["employee_number"]: row for row in incident.board.get("people", ())}
            for case in incident.cases.values():
                case.was, case.row = case.row, shown.get(case.person, {})
                self._take_row(case)
            self._take_reviews(incident)
        polling = not history.held and any(not each.closed_at for each in history.incidents.values())
        for reply in history.replies.values():
            if not reply.settled and (reply.prompt or (polling and history.now > reply.at + _POLL)):
                reply.settled = True
                history.step.settled.append(reply)

    def _take_row(self, case):
        history, status = self._history, case.status
        self._take_numbers(case)
        hold_overs.take_row(history, case)
        joined = status == "on_duty" and case.was.get("on_shift") and not case.row["on_shift"]
        if status != case.was.get("status") or joined:
            case.stirred_at = history.now
            case.checked_in_at = history.now if status == "on_duty" else case.checked_in_at
            history.log.append((history.now, case, case.row))
        if case.tours != [tour for tour in case.incident.earlier_tours if tour.person == case.person]:
            case.stirred_at = case.toured_at = history.now
            hold_overs.take_tours(history, case)
            answers.give_up_places(case)
            for order in filter(None, [case.order, *case.reserve]):
                order.volunteers.add(case.person)
        for terms in case.reserve.values():
            past_standby = terms.order.kind == "standby" and (status == "standing_by" or case.kind == "recall")
            terms.firm &= not past_standby and status not in ("coming", "on_duty")
        if not history.complete:
            return
        # Someone who has agreed to stand by goes on doing so while a second standby asks them again.
        goes_on = case.may_stand_by and status in ("pending", "unreached", "on_duty")
        may_stand_by = case.obscure or (case.kind == "standby" and (YES in case.possible() or goes_on))
        if may_stand_by or case.may_stand_by:
            case.standby.append((history.step.began, history.now))
        case.may_stand_by = may_stand_by
        unseen = history.held or not history.numbers_of(case.person)
        if unseen and any(not order.surely_filled(case.person) for order in case.reserve):
            orders.obscure(case)
        elif status is None and not history.held and case.kind not in CALLS:
            case.obscure = False

    def _take_numbers(self, case):
        """Only the board tells whether a reply was taken for the answer to a number check, or to be about its phone."""
        history = self._history
        wrong = {each["number"] for each in case.row.get("wrong_numbers", ())}
        for number in wrong & (history.checked | history.questioned):
            history.disowned.setdefault(number, history.now)
            history.holders[number].clear()
        for number in history.checked & {each["number"] for each in case.row.get("phones", ())}:
            history.disowned.pop(number, None)

    def _take_reviews(self, incident):
        history = self._history
        for review in incident.board.get("reviews", ()):
            key = (incident.id, review["id"], review["sent_at"])
            if key in self._reviews:
                continue
            self._reviews.add(key)
            history.log.append((history.now, incident, review))
            # A yes or an arrival that could be for either of two incidents casts no doubt on a later yes.
            agrees = words.meaning(review["text"]) in _WILLING and "Asked which" in review["why"]
            agrees |= review["why"] == "Asked a question beside their answer."
            if not agrees and (case := incident.cases.get(review["employee_number"])):
                case.flagged_at = max(case.flagged_at, moment(review["sent_at"]))
            for reply in history.replies.values():
                reply.noticed |= (reply.number, reply.text) == (review["number"], review["text"])

    def conclude(self):
        """After the rules are checked. Of the readings that were possible, the board has shown which was taken."""
        history = self._history
        for case in history.cases:
            status = case.status
            if status in ANSWER_SHOWN and not history.in_flight(case.person):
                case.answers = [Answer(ANSWER_SHOWN[status], True)]
            elif case.held_until and status == "on_duty":
                # Their yes is spent on the tour, and is no answer if that is struck out.
                case.doubt_answers()
            if not case.is_held_over or history.in_flight(case.person):
                case.held_by = None
            if status == "unable":
                case.called_off_at = history.now
            elif status == "coming" and case.told_to_report_at:
                case.told_to_report_at = history.now
            if history.knows(case) and case.kind in CALLS and case.order.needed:
                self._conclude_head_count(case)
        for incident in history.incidents.values():
            incident.earlier_tours = incident.tours

    def _conclude_head_count(self, case):
        order, active = case.order, case.person not in self._history.inactive
        if case.status in EXPECTED:
            case.let_go = False
            case.reserve.pop(order, None)
        if case.possible() == {YES} and active and (case.status != "released" or case.may_have_served):
            order.holders.add(case.person)
        elif case.status == "released" and case.person not in order.holders:
            orders.let_go(case)
            case.reserve[order].firm &= active and not case.tours
