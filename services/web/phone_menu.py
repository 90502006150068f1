"""Joins the two things that a caller may want: to answer an order, or, as a chief or designee, to give one."""

from callout.domain.speech import CONFERENCE_KEY, JOIN_CONFERENCE
from callout.installation import Installation
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import Script
from services.accounts.order_pins import authority_numbered
from services.intake import by_phone
from services.tracker.replies import conference, phone_in

_ORDER_KEY = "8"


def greet(installation: Installation, caller: str, *, forged: bool) -> Script:
    user_id = None if forged else by_phone.authority_calling_from(installation, caller)
    if user_id is None:
        return phone_in.call_received(installation, caller, forged=forged)
    ask = f"{installation.speech().opening()} To give or approve an order, press {_ORDER_KEY}. To answer one, press 1."
    ask += f" {JOIN_CONFERENCE}" if conference.has_conference(installation) else ""
    return Script(ask, Hooks(installation.settings).url("purpose", user=user_id), times=2, then="Goodbye.")


def purpose_keyed(installation: Installation, user_id: int, caller: str, key: str, sid: str) -> Script:
    if key == CONFERENCE_KEY:
        return conference.join_as_authority(installation, user_id, sid)
    if key == _ORDER_KEY:
        return by_phone.ask_pin(installation, user_id)
    return phone_in.call_received(installation, caller, forged=False)


def employee_number_keyed(installation: Installation, digits: str) -> Script:
    """A star first asks to give an order. A number that is no chief's gets the same prompt, and no PIN will match."""
    if not digits.startswith("*"):
        return phone_in.employee_number_keyed(installation, digits)
    return by_phone.ask_pin(installation, authority_numbered(installation, digits) or 0)
