"""Turns what a call should say and ask into TwiML. The SDK escapes the words."""

from dataclasses import dataclass

from twilio.twiml.voice_response import VoiceResponse

NO_REPLY = '<?xml version="1.0" encoding="UTF-8"?><Response />'
# How many times an order is said to someone who presses nothing.
REPEATS = 3
_VOICE = {"voice": "Polly.Matthew", "language": "en-US"}


@dataclass(frozen=True)
class Script:
    """Says `ask` while listening for keys, which go to `action`. With no key it says `then` and hangs up.

    Without `digits`, keys are collected until the pound key. Without an `action`, it does not listen.
    """

    ask: str = ""
    action: str = ""
    digits: int | None = 1
    times: int = 1
    then: str = ""


def render(script: Script) -> str:
    response = VoiceResponse()
    for _ in range(script.times if script.ask else 0):
        if not script.action:
            response.say(script.ask, **_VOICE)
            response.pause(length=2)
            continue
        wait = 3 if script.digits else 8
        gather = response.gather(action=script.action, method="POST", num_digits=script.digits, timeout=wait)
        gather.say(script.ask, **_VOICE)
    if script.then:
        response.say(script.then, **_VOICE)
    response.hangup()
    return str(response)
