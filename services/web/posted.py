"""A form that the provider has posted and signed, and the TwiML that answers it."""

from typing import Annotated
from urllib.parse import parse_qsl

import structlog
from fastapi import Depends, Request, Response

from callout.domain.errors import Forbidden
from callout.installation import Installation
from callout.settings import Account
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import Script, render
from services.web.context import ThisInstallation

log = structlog.get_logger()

# Each takes a few seconds, or as long as the database makes it wait.
_MOST_HOLDS = 4
_NOT_SPOKEN = ("sms", "status", "machine", "probe")
# A PIN must not be written into an address, which the provider and the proxy both log. Twilio's retries carry it.
_SECRET = ("pin", "authority/pin")
# What to text instead, by the address and the key.
_WORDS = {("key", "3"): "here", ("key", "4"): "out", ("key", "5"): "off", ("roll-call", "1"): "safe"}
_WORDS |= {("welfare", "1"): "safe", ("welfare", "2"): "need"}
_NOT_YES_OR_NO = ("roll-call", "welfare", "check", "test")


class Posted(dict[str, str]):
    """A field that is missing is empty."""

    account: Account

    def __missing__(self, name: str) -> str:
        return ""

    def say(self, script: Script) -> Response:
        return Response(render(script, self.account), media_type="text/xml")


async def _signed(request: Request, installation: ThisInstallation) -> Posted:
    fields = parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True)
    path, query = (request.scope[part].decode("latin-1") for part in ("raw_path", "query_string"))
    account = Hooks(installation.settings).signer(f"{path}?{query}" if query else path, fields, request.headers)
    if account is None:
        advice = "If it came from Twilio, check CALLOUT_PUBLIC_URL; if from SignalWire, the signing key too"
        log.warning(f"webhook refused: bad signature. {advice}", path=path)
        raise Forbidden("The signature is missing or wrong.")
    request.state.form = form = Posted(fields)
    form.account = account
    if keyed := request.query_params.get("keyed"):
        form["Digits"] = keyed
    return form


Form = Annotated[Posted, Depends(_signed)]


def hold_the_line(request: Request, installation: Installation) -> Response | None:
    """For a call whose request could not use the database: comes back with the same keys, then says to text.

    Twilio's own retries follow at once and end within 15 seconds, and SignalWire has none.
    """
    form: Posted | None = getattr(request.state, "form", None)
    path = request.url.path.removeprefix("/twilio/")
    if form is None or path in (*_NOT_SPOKEN, *_SECRET):
        return None
    held = int(request.query_params.get("held", 0))
    if held >= _MOST_HOLDS:
        return form.say(not_recorded(installation, form, path))
    again = dict(request.query_params) | {"held": held + 1, "keyed": form["Digits"] or None}
    return form.say(Script(then="Please stay on the line.", go_to=Hooks(installation.settings).url(path, **again)))


def not_recorded(installation: Installation, form: Posted, path: str) -> Script:
    speech = installation.speech()
    if path == "estimate":
        return Script(then="You are marked as coming, but your time was not recorded. Text it instead. Goodbye.")
    if path.startswith("authority"):
        return Script(then="Callout cannot do that by phone right now. Check the board, or use the radio. Goodbye.")
    word = _WORDS.get((path, form["Digits"]), "your answer" if path in _NOT_YES_OR_NO else "yes or no")
    return Script(speech.not_recorded(form.account.number, word), times=2, then="Goodbye.")
