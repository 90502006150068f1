"""Turns what a call should say and ask into TwiML. The SDK escapes the words."""

import math
from dataclasses import dataclass, replace

from twilio.twiml.voice_response import VoiceResponse

from callout.domain.speech import spoken_number
from callout.settings import Account, Settings
from callout.telephony.hooks import Hooks, with_retries

NO_REPLY = '<?xml version="1.0" encoding="UTF-8"?><Response />'
# How many times an order is said to someone who presses nothing.
REPEATS = 3
_VOICE = {"voice": "Polly.Matthew", "language": "en-US"}
# A call screener asks who is calling, and only then rings its owner, who may take a minute to wake.
_SCREENER_SECONDS, _SCREENER_WAIT, _WORDS_A_SECOND = 90, 6, 2.7


@dataclass(frozen=True)
class Script:
    """Says `ask` while listening for keys, which go to `action`. With no key it says `then` and hangs up.

    Without `digits`, keys are collected until the pound key. Without an `action`, it does not listen. With `go_to`, it
    pauses and goes there instead of hanging up, and with `conference` it joins the one of that name.
    """

    ask: str = ""
    action: str = ""
    digits: int | None = 1
    times: int = 1
    then: str = ""
    wait: int = 3
    go_to: str = ""
    conference: str = ""

    @property
    def may_confer(self) -> bool:
        return "conference=1" in self.action

    def for_a_machine(self) -> "Script":
        """The machine may be a call screener, so the words go on until its owner could have picked up and answered."""
        once = len(self.ask.split()) / _WORDS_A_SECOND + _SCREENER_WAIT
        return replace(self, times=max(REPEATS, math.ceil(_SCREENER_SECONDS / once)), wait=_SCREENER_WAIT)


def stored_script(settings: Settings, attempt_id: int, body: str, keys_to: str, through: Account) -> Script:
    """An attempt's own words. They may be from before a change of account, and must give the number that works."""
    for other in settings.accounts:
        body = body.replace(spoken_number(other.number), spoken_number(through.number))
    ask, _, then = body.partition("\n")
    return Script(ask, Hooks(settings).url(keys_to, attempt=attempt_id), times=REPEATS, then=then)


def render(script: Script, account: Account) -> str:
    response, action = VoiceResponse(), with_retries(script.action, account)
    for _ in range(script.times if script.ask else 0):
        if not action:
            response.say(script.ask, **_VOICE)
            response.pause(length=2)
            continue
        wait = script.wait if script.digits else 8
        gather = response.gather(action=action, method="POST", num_digits=script.digits, timeout=wait)
        gather.say(script.ask, **_VOICE)
    if script.then:
        response.say(script.then, **_VOICE)
    if script.conference:
        response.dial().conference(script.conference)
    if script.go_to:
        response.pause(length=2)
        response.redirect(with_retries(script.go_to, account), method="POST")
    else:
        response.hangup()
    return str(response)
