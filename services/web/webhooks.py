"""What Twilio posts to us. Nothing is read until its signature has been checked."""

from typing import Annotated
from urllib.parse import urlsplit
from uuid import uuid4

import structlog
from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from callout.telephony.carrier import Carrier, CarrierError, count_media
from callout.telephony.codes import is_machine, status_report
from callout.telephony.twiml import NO_REPLY
from services.intake import by_phone
from services.operations import line_tests
from services.operations.public_url import identity
from services.tracker.delivery_callbacks import record_status
from services.tracker.replies import calls, phone_in
from services.tracker.replies.number_checks import check_keyed
from services.tracker.replies.roll_calls import roll_call_keyed
from services.tracker.replies.texts import receive_text
from services.tracker.replies.welfare import welfare_keyed
from services.web import phone_menu
from services.web.context import LARGEST_ID, ThisInstallation
from services.web.posted import Form, not_recorded

log = structlog.get_logger()
router = APIRouter(prefix="/twilio", include_in_schema=False)


Id = Annotated[int, Query(ge=0, le=LARGEST_ID)]
MaybeId = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]


@router.post("/sms")
async def text(installation: ThisInstallation, form: Form) -> Response:
    sid = form["MessageSid"] or form["SmsSid"] or uuid4().hex
    stopped, pictures = form["OptOutType"] == "STOP", count_media(form["NumMedia"])
    await receive_text(
        installation, sid, form["From"], form["Body"], to=form.account.number, opted_out=stopped, pictures=pictures
    )
    # Our answer goes through the outbox, so that it takes its turn in the lane.
    return Response(NO_REPLY, media_type="text/xml")


@router.post("/status", status_code=204)
async def status(installation: ThisInstallation, form: Form, attempt: Id) -> None:
    sid = form["MessageSid"] or form["SmsSid"] or form["CallSid"]
    said = form["MessageStatus"] or form["SmsStatus"] or form["CallStatus"]
    if sid:
        await record_status(
            installation, attempt, status_report(sid, said, form["ErrorCode"], form["AnsweredBy"], form.account)
        )


@router.post("/call")
def our_call(installation: ThisInstallation, form: Form, attempt: Id, voicemail: bool = False) -> Response:
    by_machine = voicemail or is_machine(form["AnsweredBy"])
    return form.say(calls.picked_up(installation, attempt, form["CallSid"], form.account, by_machine=by_machine))


@router.post("/fallback")
def fallback(installation: ThisInstallation, form: Form) -> Response:
    """Where a call goes when any other address has failed it. The proxy gives much the same while Callout is down."""
    failed = urlsplit(form["ErrorUrl"]).path.rpartition("/twilio/")[2]
    return form.say(not_recorded(installation, form, failed))


@router.post("/machine", status_code=204)
async def machine(request: Request, installation: ThisInstallation, form: Form, attempt: Id) -> None:
    carriers: list[Carrier] = request.app.state.carriers
    carrier = next((each for each in carriers if each.account.sid == form.account.sid), carriers[0])
    if url := await run_in_threadpool(
        calls.machine_detected, installation, attempt, form["CallSid"], form["AnsweredBy"]
    ):
        try:
            await carrier.redirect(form["CallSid"], url)
        except CarrierError as error:
            # The call repeats itself and ends with the number to call back, so voicemail still gets the order.
            log.warning("could not restart the message for voicemail", attempt=attempt, why=str(error))


@router.post("/key")
def key(
    installation: ThisInstallation, form: Form, response: Id, heard: MaybeId = None, attempt: MaybeId = None
) -> Response:
    if form["Digits"] == "0" and attempt is None:
        return form.say(phone_in.ask_who(installation))
    return form.say(calls.key_pressed(installation, response, heard, attempt, form["CallSid"], form["Digits"]))


@router.post("/estimate")
def estimate(installation: ThisInstallation, form: Form, response: Id, heard: MaybeId = None) -> Response:
    return form.say(calls.estimate_keyed(installation, response, heard, form["Digits"]))


@router.post("/voice")
def their_call(installation: ThisInstallation, form: Form) -> Response:
    return form.say(
        phone_menu.greet(installation, form["From"], forged=form["StirVerstat"].startswith("TN-Validation-Failed"))
    )


@router.post("/purpose")
def purpose(installation: ThisInstallation, form: Form, user: Id) -> Response:
    return form.say(phone_menu.purpose_keyed(installation, user, form["From"], form["Digits"], form["CallSid"]))


@router.post("/authority")
def approval_call(installation: ThisInstallation, form: Form, user: Id) -> Response:
    return form.say(by_phone.ask_pin(installation, user))


@router.post("/authority/pin")
def order_pin(installation: ThisInstallation, form: Form, user: Id) -> Response:
    caller = form["From"] if form["Direction"] == "inbound" else form["To"]
    return form.say(by_phone.pin_keyed(installation, user, form["Digits"], caller))


@router.post("/authority/act")
def order_key(installation: ThisInstallation, form: Form, user: Id, step: str, item: Id = 0) -> Response:
    return form.say(by_phone.key_pressed(installation, user, step, item, form["Digits"], form["CallSid"]))


@router.post("/check")
def number_check(installation: ThisInstallation, form: Form, check: Id) -> Response:
    return form.say(check_keyed(installation, check, form["Digits"]))


@router.post("/roll-call")
def roll_call(installation: ThisInstallation, form: Form, person: Id, attempt: Id) -> Response:
    return form.say(roll_call_keyed(installation, person, attempt, form["CallSid"], form["Digits"]))


@router.post("/welfare")
def welfare_check(installation: ThisInstallation, form: Form, person: Id, attempt: Id) -> Response:
    return form.say(welfare_keyed(installation, person, attempt, form["CallSid"], form["Digits"]))


@router.post("/test")
def test_key(installation: ThisInstallation, form: Form, attempt: Id) -> Response:
    return form.say(line_tests.key_pressed(installation, attempt, form["CallSid"]))


@router.post("/probe")
def probe(installation: ThisInstallation, _: Form) -> Response:
    """For the doctor, which signs as Twilio does."""
    return Response(identity(installation), media_type="text/plain")


@router.post("/employee")
def employee_number(installation: ThisInstallation, form: Form) -> Response:
    return form.say(phone_menu.employee_number_keyed(installation, form["Digits"]))


@router.post("/pin")
def pin(installation: ThisInstallation, form: Form, employee: str = "") -> Response:
    return form.say(phone_in.pin_keyed(installation, form["From"], employee, form["Digits"]))


@router.post("/choice")
def choice(
    installation: ThisInstallation, form: Form, options: Annotated[str, Query(pattern=r"^(\d{1,9}-?)*$")] = ""
) -> Response:
    return form.say(
        phone_in.choice_keyed(installation, [int(each) for each in options.split("-") if each], form["Digits"])
    )
