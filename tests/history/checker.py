"""Reads the API whenever the agency has come to rest, and checks the ten rules against what has happened."""

import json
import re
import threading
from collections import deque
from dataclasses import replace

from services.simulator.network import Traffic
from tests.history import staffing, words
from tests.history.acts import Request, Tapped, moment
from tests.history.facts import History, Incident, Order, Step, Tour
from tests.history.ledger import Ledger
from tests.history.report import Breach, Broken
from tests.history.rules import CHECKS, divisions

# Tests of scale would spend their time reading boards.
_MOST_PEOPLE = 150
# Time for a lane to reopen after the carrier's fault is over.
_RECOVERY = 30
_SEE_EVERYONE = ("chief", "designee", "dispatcher")
_LIMITED = ("commander", "supervisor")


class _Unreadable(Exception):
    """The test has revoked the checker's token, or stopped the database."""


class Checker:
    """It only reads, with the token of the first user who sees everyone, so it leaves no trace."""

    def __init__(self, http, clock, longest_wait, complete):
        self.history = History(self._get, longest_wait + 60, complete)
        self._http, self._clock, self._ledger = http, clock, Ledger(self.history)
        self._acts, self._turn = deque(), threading.Lock()
        self._token, self._divisions, self._stopped = None, {}, False
        self._approved = set()

    def meet(self, name, role, division, token):
        if role in _SEE_EVERYONE and not self._token:
            self._token = token
        self._divisions[name] = division if role in _LIMITED else ""

    def note(self, act):
        self._acts.append(act)

    @property
    def has_news(self):
        return bool(self._acts) or self.history.complete

    def judge(self, *, paused, failing):
        if self._stopped or not self._token or not self._turn.acquire(blocking=False):
            return
        try:
            if self._observe(paused, failing):
                found = [Breach(rule, *each) for rule, check in CHECKS for each in check(self.history)]
                self._ledger.conclude()
                self.report(found)
        except _Unreadable:
            assert not self.history.complete, "the API could not be read"
            self._stopped = True
        finally:
            self._turn.release()

    def judge_reading(self, request):
        if (division := self._divisions[request.user]) and not self._stopped and self._token:
            found = divisions.names_stay_in_their_division(self.history, request, division, self._divisions.keys())
            self.report([Breach(9, *each) for each in found])

    def report(self, breaches):
        if breaches:
            self._stopped = True
            raise Broken(breaches, self.history)

    def _observe(self, paused, failing):
        """Whether there is anything to judge."""
        history, now = self.history, self._clock().timestamp()
        waited = now - history.now > 5
        if history.complete and not (waited or paused != history.paused or self._acts):
            return False
        acts = []
        # A worker or a phone in another thread may act between two reads.
        for _try in range(3):
            acts += [self._acts.popleft() for _ in range(len(self._acts))]
            self._read(acts, waited)
            if not self._acts:
                break
        if any(len(each.cases) > _MOST_PEOPLE for each in history.incidents.values()):
            self._stopped = True
            return False
        history.step = Step(began=history.now, was_held=history.held)
        history.now, history.paused = self._clock().timestamp(), paused
        history.failing_at = history.now if failing else history.failing_at
        alarmed = any(each.board.get("alarms") for each in history.incidents.values() if not each.closed_at)
        history.held = paused or alarmed or history.now - history.failing_at < _RECOVERY
        history.held_at = history.now if history.held or history.step.was_held else history.held_at
        self._ledger.take_acts(acts)
        self._ledger.take_boards()
        return True

    def _read(self, acts, waited):
        history = self.history
        if history.complete:
            acts[:] = map(self._as_an_order, acts)
        requests = [act for act in acts if isinstance(act, Request) and act.ok]
        if history.complete:
            self._take_orders(requests)
        else:
            self._find_orders(acts)
        texts = {words.meaning(act.words) for act in acts if isinstance(act, Traffic) and act.kind == "wrote"}
        texts |= {reply.says for reply in history.replies.values() if not reply.settled}
        for incident in history.incidents.values():
            theirs = [each for each in requests if each.incident_id == incident.id]
            on_duty = _on_duty(incident.board)
            unsettled = on_duty or any(case.unwanted_since for case in incident.cases.values())
            if history.complete and incident.closed_at and not (theirs or unsettled or waited):
                continue
            # A hold-over can be taken back and begun again between two readings.
            in_play = texts and any(case.is_held_over for case in incident.cases.values())
            incident.board = self._json(f"/incidents/{incident.id}/responses")
            for row in (*incident.board["people"], *incident.board["not_called"]):
                incident.case(row["employee_number"]).name = row["name"]
                for phone in row.get("phones", ()):
                    history.holders[phone["number"]].add(row["employee_number"])
            held = any(case.held_until for case in incident.cases.values())
            in_play = in_play or any(isinstance(act, Tapped) for act in acts)
            both_ways = {words.Says.HERE, words.Says.OUT} <= texts or in_play or (held and len(texts) > 1)
            if on_duty != _on_duty(incident.board) or both_ways or any("tours" in each.action for each in theirs):
                incident.tours = [Tour.read(each) for each in self._json(f"/incidents/{incident.id}/tours")]

    def _as_an_order(self, act):
        """An approval gives the order that the draft holds, unless it has been given already."""
        if not (isinstance(act, Request) and act.ok and re.fullmatch(r"/drafts/\d+/approve", act.path)):
            return act
        if act.path in self._approved:
            return act
        self._approved.add(act.path)
        incident_id = act.answer["incident_id"]
        newest = max(self._json(f"/incidents/{incident_id}")["orders"], key=lambda each: each["id"])
        body = {name: value for name, value in act.answer["request"].items() if value}
        return replace(act, path="/orders", body=body, text=json.dumps(newest | {"incident_id": incident_id}))

    def _take_orders(self, requests):
        """When every act is seen, the requests say all that there is to know of incidents and orders."""
        incidents = self.history.incidents
        for request in requests:
            if request.path == "/orders":
                body, placed = request.body, request.answer
                incident_id = placed["incident_id"]
                incident = incidents.setdefault(incident_id, Incident(incident_id, body["incident"]))
                order = Order(placed["id"], incident, body["kind"], body["description"], request.at, body.get("needed"))
                if staffing.is_in_kind(body):
                    order.places = staffing.places_of(body)
                    order.needed = len(order.places)
                incident.orders.setdefault(order.id, order)
            elif request.action == "close":
                incidents[request.incident_id].closed_at = request.at

    def _find_orders(self, acts):
        ordering = any(isinstance(act, Traffic) and act.kind in ("texted", "dialed") for act in acts)
        for listed in self._json("/incidents"):
            incident = self.history.incidents.setdefault(listed["id"], Incident(listed["id"], listed["name"]))
            incident.closed_at = listed["closed_at"] and moment(listed["closed_at"])
            for each in self._json(f"/incidents/{incident.id}")["orders"] if ordering else ():
                given = (each["kind"], each["description"], moment(each["created_at"]), each["needed"])
                incident.orders.setdefault(each["id"], Order(each["id"], incident, *given))

    def _json(self, path):
        answer = self._get(path)
        if not answer.is_success:
            raise _Unreadable
        return answer.json()

    def _get(self, path):
        address = path if path == "/healthz" else f"/api/v1{path}"
        return self._http.get(address, headers={"Authorization": f"Bearer {self._token}"})


def _on_duty(board):
    return {row["employee_number"] for row in board.get("people", ()) if row["status"] == "on_duty"}
