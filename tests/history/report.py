"""Says which rule was broken and for whom, and tells the history that led there."""

import json
import re
from dataclasses import dataclass
from datetime import datetime

from services.simulator.network import Traffic
from tests.history.acts import NumberCheck, Pushed, Request, RosterChange, Tapped
from tests.history.facts import Case, Incident
from tests.history.staffing import ZONE

RULES = {
    1: "coming means their own yes, and the answer sent last stands",
    2: "no answer yet means a live ladder",
    3: "every reply changes something, is flagged, or is ignored for a listed reason",
    4: 'whoever may have heard "report" and is no longer wanted is told, or shown as untold',
    5: "an order does what its preview said, and a head count calls just enough people",
    6: "a closed incident gives no order, and an inactive person is not contacted",
    7: "a tour answers no order for a later time, and an update keeps all that it does not change",
    8: "no minute is paid twice, trying again changes no pay, and a very long tour goes to a human",
    9: "someone limited to a division learns no other division's names",
    10: "work that is due is done, or alarmed, within 30 seconds",
}
_VERBS = {
    "texted": "we text",
    "read": "text reaches",
    "dialed": "we ring",
    "heard": "call says to",
    "ended": "call ends with",
    "called": "CALL FROM",
    "wrote": "TEXT FROM",
    "posted": "webhook for",
    "pressed": "KEY FROM",
}


@dataclass(frozen=True)
class Breach:
    """`about` is a case, an incident or None."""

    rule: int
    about: object
    what: str

    def __str__(self):
        return f"Rule {self.rule} ({RULES[self.rule]}) is broken{_about(self.about)}: {self.what}"


class Broken(AssertionError):
    def __init__(self, breaches, history):
        self.breaches = breaches
        stated = "\n".join(map(str, breaches))
        super().__init__(f"{stated}\n\n{story(history)}\n\n{stated}")


def _about(about):
    if isinstance(about, Case):
        return f" for {about.name} ({about.person}) on {about.incident.name}"
    return f" on {about.name}" if about else ""


def story(history):
    lines, said = [], None
    for entry in history.log:
        at, line = (entry[0], _shown(*entry[1:])) if isinstance(entry, tuple) else (entry.at, _done(history, entry))
        if line and line != said:
            lines.append(f"{datetime.fromtimestamp(at, ZONE):%a %H:%M:%S}  {line}")
        said = line
    return "\n".join(lines)


def _shown(about, shown):
    if isinstance(about, Incident):
        return f'      = {about.name} flags "{shown["text"]}" of {shown["employee_number"]}: {shown["why"]}'
    if isinstance(about, Case):
        note = "(on shift) " * shown.get("on_shift", False) + shown.get("reason", "")[:60]
        return f"      = {about.person} on {about.incident.name}: {shown.get('status')} {note}"
    return shown


def _done(history, act):
    match act:
        case Traffic():
            who = "/".join(sorted(history.holders[act.number])) or "a stranger"
            spoken = re.sub(r"<[^>]*>|Example PD[.:]? ", "", act.words)[: 30 if act.kind == "read" else 130]
            return f"{'' if act.kind in ('called', 'wrote', 'pressed') else '    '}{_VERBS[act.kind]} {who}: {spoken}"
        case Request(path="/orders/preview"):
            lists = ("people", "skipped") if act.ok else ()
            return "    preview " + " ".join(f"{k}={[e['employee_number'] for e in act.answer[k]]}" for k in lists)
        case Request():
            refusal = "" if act.ok else act.text[:200]
            return f"{act.user}: POST {act.path} {json.dumps(act.body)} -> {act.status} {refusal}"
        case RosterChange():
            return f"ROSTER: {act.person} is {'inactive' if act.inactive else 'active'}, with {', '.join(act.phones)}"
        case Pushed():
            return f"    we push to {act.person}: {act.words[:130]}"
        case Tapped():
            return f"TAP BY {act.person}, {act.ago:.0f} s ago: {act.answer} on {act.words[:50]} -> {act.result}"
        case NumberCheck():
            return "NUMBER CHECK of everyone"
