"""An officer calls the agency's number: finds out who they are, then gives them their order."""

from contextlib import suppress

from callout.domain.errors import TooFrequent, Unavailable
from callout.installation import Installation
from callout.store.roster import holders_of
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import Script
from services.accounts.pins import identify
from services.tracker.cases import case_of, open_cases
from services.tracker.replies.callers import note_caller
from services.tracker.replies.calls import read_to_caller
from services.tracker.replies.routing import labels, still_live

_MOST_OPTIONS = 9


def call_received(installation: Installation, caller: str, *, forged: bool) -> Script:
    """`forged` is the carrier's word that the caller ID failed its check."""
    with installation.db.read() as tx:
        holders = [] if forged else holders_of(tx, caller)
    return _offer(installation, holders, caller) if holders else ask_who(installation)


def ask_who(installation: Installation, preface: str = "") -> Script:
    """Says nothing of any incident: the caller could be anyone."""
    ask = f"{preface or installation.speech().opening()} Enter the digits of your employee number, then pound."
    return Script(ask, Hooks(installation.settings).url("employee"), digits=None, times=2, then="Goodbye.")


def employee_number_keyed(installation: Installation, digits: str) -> Script:
    action = Hooks(installation.settings).url("pin", employee=digits[:20])
    return Script("Enter your PIN, then pound.", action, digits=None, times=2, then="Goodbye.")


def pin_keyed(installation: Installation, caller: str, employee: str, pin: str) -> Script:
    try:
        person_id = identify(installation, caller, employee, pin)
    except TooFrequent as error:
        return Script(then=f"{error.message} Goodbye.")
    return _offer(installation, [person_id], "") if person_id else ask_who(installation, "That does not match.")


def _offer(installation: Installation, person_ids: list[int], caller: str | None = None) -> Script:
    """`caller` is the number that they are known by, empty after a PIN, or None if the menu is only repeated."""
    now, hooks = installation.clock(), Hooks(installation.settings)
    with installation.db.read() as tx:
        # A caller is about to be told every order, so one whose text is still queued is offered too.
        cases = still_live(open_cases(tx, person_ids, now), now)[:_MOST_OPTIONS]
        only = case_of(tx, cases[0].response.id) if len(cases) == 1 else None
    if only:
        return read_to_caller(installation, only, caller)
    opening = installation.speech().opening()
    if not cases:
        ask = f"{opening} There is no call-out for you right now. To answer as someone else, press 0."
        return Script(ask, hooks.url("choice", options=""), then="Goodbye.")
    if caller is not None:
        with suppress(Unavailable), installation.db.write() as tx:
            note_caller(tx, cases, caller, now)
    named = labels(cases)
    menu = " ".join(f"For {label}, press {key}." for key, label in enumerate(named.values(), start=1))
    return Script(f"{opening} {menu}", hooks.url("choice", options="-".join(map(str, named))), times=2, then="Goodbye.")


def choice_keyed(installation: Installation, options: list[int], key: str) -> Script:
    """`options` come from the address that we gave Twilio, which its signature covers."""
    if key == "0":
        return ask_who(installation)
    offered = {str(number): option for number, option in enumerate(options, start=1)}
    with installation.db.read() as tx:
        cases = {number: case_of(tx, option) for number, option in offered.items()}
    if key in cases:
        return read_to_caller(installation, cases[key])
    return _offer(installation, [case.response.person_id for case in cases.values()])
