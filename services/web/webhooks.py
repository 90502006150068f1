"""What Twilio posts to us. Nothing is read until its signature has been checked."""

from typing import Annotated
from urllib.parse import parse_qsl
from uuid import uuid4

import structlog
from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from callout.domain.errors import Forbidden
from callout.telephony.carrier import Carrier, CarrierError
from callout.telephony.codes import status_report
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import NO_REPLY, Script, render
from services.intake import by_phone
from services.operations import line_tests
from services.operations.public_url import identity
from services.tracker.delivery_callbacks import record_status
from services.tracker.replies import calls, phone_in
from services.tracker.replies.number_checks import check_keyed
from services.tracker.replies.roll_calls import roll_call_keyed
from services.tracker.replies.texts import receive_text
from services.web import phone_menu
from services.web.context import LARGEST_ID, Here

log = structlog.get_logger()
router = APIRouter(prefix="/twilio", include_in_schema=False)


class _Posted(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return ""


async def _signed(request: Request, here: Here) -> _Posted:
    fields = parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True)
    path, query = (request.scope[part].decode("latin-1") for part in ("raw_path", "query_string"))
    if not Hooks(here.settings).is_signed(
        f"{path}?{query}" if query else path, fields, request.headers.get("X-Twilio-Signature")
    ):
        log.warning("webhook refused: bad signature. If it came from Twilio, check CALLOUT_PUBLIC_URL", path=path)
        raise Forbidden("The signature is missing or wrong.")
    return _Posted(fields)


Form = Annotated[_Posted, Depends(_signed)]
Id = Annotated[int, Query(ge=0, le=LARGEST_ID)]
MaybeId = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]


def _say(script: Script) -> Response:
    return Response(render(script), media_type="text/xml")


@router.post("/sms")
def text(here: Here, form: Form) -> Response:
    sid = form["MessageSid"] or form["SmsSid"] or uuid4().hex
    receive_text(here, sid, form["From"], form["Body"], opted_out=form["OptOutType"] == "STOP")
    # Our answer goes through the outbox, so that it takes its turn in the lane.
    return Response(NO_REPLY, media_type="text/xml")


@router.post("/status", status_code=204)
def status(here: Here, form: Form, attempt: Id) -> None:
    sid = form["MessageSid"] or form["SmsSid"] or form["CallSid"]
    said = form["MessageStatus"] or form["SmsStatus"] or form["CallStatus"]
    if sid:
        record_status(here, attempt, status_report(sid, said, form["ErrorCode"], form["AnsweredBy"]))


@router.post("/call")
def our_call(here: Here, form: Form, attempt: Id, voicemail: bool = False) -> Response:
    return _say(calls.picked_up(here, attempt, form["CallSid"], form["AnsweredBy"], voicemail=voicemail))


@router.post("/machine", status_code=204)
async def machine(request: Request, here: Here, form: Form, attempt: Id) -> None:
    carriers: list[Carrier] = request.app.state.carriers
    carrier = next((each for each in carriers if each.account.sid == form["AccountSid"]), carriers[0])
    if url := await run_in_threadpool(calls.machine_detected, here, attempt, form["CallSid"], form["AnsweredBy"]):
        try:
            await carrier.redirect(form["CallSid"], url)
        except CarrierError as error:
            # The call repeats itself and ends with the number to call back, so voicemail still gets the order.
            log.warning("could not restart the message for voicemail", attempt=attempt, why=str(error))


@router.post("/key")
def key(here: Here, form: Form, response: Id, heard: MaybeId = None, attempt: MaybeId = None) -> Response:
    if form["Digits"] == "0" and attempt is None:
        return _say(phone_in.ask_who(here))
    return _say(calls.key_pressed(here, response, heard, attempt, form["CallSid"], form["Digits"]))


@router.post("/estimate")
def estimate(here: Here, form: Form, response: Id, heard: MaybeId = None) -> Response:
    return _say(calls.estimate_keyed(here, response, heard, form["Digits"]))


@router.post("/voice")
def their_call(here: Here, form: Form) -> Response:
    return _say(phone_menu.greet(here, form["From"], forged=form["StirVerstat"].startswith("TN-Validation-Failed")))


@router.post("/purpose")
def purpose(here: Here, form: Form, user: Id) -> Response:
    return _say(phone_menu.purpose_keyed(here, user, form["From"], form["Digits"]))


@router.post("/authority")
def approval_call(here: Here, form: Form, user: Id) -> Response:
    return _say(by_phone.ask_pin(here, user))


@router.post("/authority/pin")
def order_pin(here: Here, form: Form, user: Id) -> Response:
    caller = form["From"] if form["Direction"] == "inbound" else form["To"]
    return _say(by_phone.pin_keyed(here, user, form["Digits"], caller))


@router.post("/authority/act")
def order_key(here: Here, form: Form, user: Id, step: str, item: Id = 0) -> Response:
    return _say(by_phone.key_pressed(here, user, step, item, form["Digits"], form["CallSid"]))


@router.post("/check")
def number_check(here: Here, form: Form, check: Id) -> Response:
    return _say(check_keyed(here, check, form["Digits"]))


@router.post("/roll-call")
def roll_call(here: Here, form: Form, person: Id, attempt: Id) -> Response:
    return _say(roll_call_keyed(here, person, attempt, form["CallSid"], form["Digits"]))


@router.post("/test")
def test_key(here: Here, form: Form, attempt: Id) -> Response:
    return _say(line_tests.key_pressed(here, attempt, form["CallSid"]))


@router.post("/probe")
def probe(here: Here, _: Form) -> Response:
    """For the doctor, which signs as Twilio does."""
    return Response(identity(here), media_type="text/plain")


@router.post("/employee")
def employee_number(here: Here, form: Form) -> Response:
    return _say(phone_menu.employee_number_keyed(here, form["Digits"]))


@router.post("/pin")
def pin(here: Here, form: Form, employee: str = "") -> Response:
    return _say(phone_in.pin_keyed(here, form["From"], employee, form["Digits"]))


@router.post("/choice")
def choice(here: Here, form: Form, options: Annotated[str, Query(pattern=r"^(\d{1,9}-?)*$")] = "") -> Response:
    return _say(phone_in.choice_keyed(here, [int(each) for each in options.split("-") if each], form["Digits"]))
