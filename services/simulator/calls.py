"""Simulated calls. A call fetches and runs TwiML, and waits at each Gather for whoever holds the phone."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from urllib.parse import urljoin
from xml.etree import ElementTree

from services.simulator.account import Callbacks, Refusal
from services.simulator.network import CarrierQueue, Network, StatusCallbacks, rfc2822

_ENDED = ("completed", "busy", "no-answer", "failed", "canceled")
_EVENTS = {"initiated": "initiated", "ringing": "ringing", "in-progress": "answered"}
_MOST_DOCUMENTS = 50
# The pace of a synthetic voice.
_WORDS_A_MINUTE = 160


class Call:
    """`heard` is everything said on the line. `recorded` is what voicemail kept."""

    def __init__(
        self, network: Network, to: str, sender: str, request: Mapping[str, str], events: Sequence[str]
    ) -> None:
        self._network, self._events = network, events or ["completed"]
        self.sid, self.to, self.sender, self.request = network.account.new_sid("CA"), to, sender, request
        outbound = "outbound" if network.account.is_signalwire else "outbound-api"
        self.direction = "inbound" if to == network.account.number else outbound
        self._phone = sender if self.direction == "inbound" else to
        self.status, self.answered_by = "queued", ""
        self.created = network.timeline.now()
        self.rang: float | None = None
        self.heard: list[str] = []
        self.recorded: list[str] = []
        # The conference that it is in, which holds it until the phone hangs up.
        self.conference = ""
        self.callbacks = StatusCallbacks(network, request.get("StatusCallback", ""))
        self._verbs: deque[ElementTree.Element] = deque()
        self._gather: ElementTree.Element | None = None
        self._url, self._documents = "", 0
        self._fallback, self._error_code = request.get("FallbackUrl", ""), 0
        self._redirect: Mapping[str, str] | None = None
        self._turn = asyncio.Lock()

    @property
    def ended(self) -> bool:
        return self.status in _ENDED

    @property
    def wants_digits(self) -> int | None:
        """How many keys the call is waiting for: 0 if any number will do, None if it is not listening."""
        return None if self._gather is None or self.ended else int(self._gather.get("numDigits", 0))

    def as_json(self) -> dict[str, Any]:
        parties = {"sid": self.sid, "to": self.to, "from": self.sender, "direction": self.direction}
        times = {"date_created": rfc2822(self.created), "start_time": rfc2822(self.rang), "queue_time": "0"}
        return {**parties, **times, "status": self.status, "answered_by": self.answered_by or None}

    async def ring(self) -> None:
        network = self._network
        async with self._turn:
            if self.ended:
                return
            self.rang = network.timeline.now()
            await self._report("initiated")
            if code := network.faults.calls_fail_with or network.handset(self.to).call_error:
                self._error_code = code
                await self._become("failed")
                return
            await self._become("ringing")
        network.handset(self.to).calls.append(self)
        network.timeline.after(int(self.request.get("Timeout", 60)), self.ring_out)
        network.on_ring(self)

    async def ring_out(self, status: str = "no-answer") -> None:
        async with self._turn:
            if self.status in ("queued", "ringing"):
                await self._become(status)

    async def answer(self, verdict: str = "human") -> None:
        """`verdict` is what machine detection makes of whoever picked up, rightly or not."""
        async with self._turn:
            if self.status != "ringing":
                return
            detecting = "MachineDetection" in self.request and "SendDigits" not in self.request
            beside = self.request.get("AsyncAmd", "").lower() == "true"
            self.answered_by = verdict if detecting and not beside else ""
            await self._become("in-progress")
            await self._load(self.request)
            self.recorded = self.heard
            if detecting and beside and not self.ended:
                # The message is already playing, so whatever it said before the beep is lost to voicemail.
                before, self.answered_by = len(self.heard), verdict
                await self._network.webhooks.post(self.request["AsyncAmdStatusCallback"], self._fields())
                await self._follow_redirect()
                self.heard, self.recorded = list(self.heard), self.heard[before:]

    async def go_to_voicemail(self) -> None:
        await self.answer("machine_end_beep")
        kept, before = list(self.recorded), len(self.heard)
        await self.stay_silent()
        self.recorded = kept + self.heard[before:]

    async def screen(self, seconds: float) -> None:
        """A call screener picks up, which detection takes for a machine. Its owner takes the call this much later."""
        await self.answer("machine_end_silence")
        async with self._turn:
            while self._gather is not None and not self.ended:
                spoken = len("".join(self._gather.itertext()).split()) * 60 / _WORDS_A_MINUTE
                if (seconds := seconds - spoken - int(self._gather.get("timeout", 5))) < 0:
                    return
                await self._run()

    async def connect(self, url: str, extra: Mapping[str, str]) -> None:
        """For a call from a phone to the account's number."""
        self.status, self._fallback = "in-progress", self._network.account.voice_fallback_url
        await self._load({"Url": url}, **extra)

    async def press(self, digits: str) -> None:
        async with self._turn:
            if self._gather is not None and not self.ended:
                action = urljoin(self._url, self._gather.get("action", ""))
                self._network.note("pressed", self._phone, digits, self.sid)
                await self._load({"Url": action}, Digits=digits.partition("#")[0][: self.wants_digits or None])

    async def stay_silent(self) -> None:
        """Listens to the end without pressing anything."""
        async with self._turn:
            while self.status == "in-progress" and not self.conference:
                if self._gather is not None and self._gather.get("actionOnEmptyResult") == "true":
                    await self._load({"Url": urljoin(self._url, self._gather.get("action", ""))}, Digits="")
                else:
                    await self._run()

    async def hang_up(self) -> None:
        async with self._turn:
            if not self.ended:
                await self._become("completed" if self.status == "in-progress" else "canceled")

    def update(self, form: Mapping[str, str]) -> None:
        if "Status" in form:
            ending = self.hang_up if form["Status"] == "completed" else partial(self.ring_out, "canceled")
            self._network.timeline.after(0, ending)
        elif self.status == "in-progress":
            self._redirect, self._fallback = form, form.get("FallbackUrl", self._fallback)
            self._network.timeline.after(0, self._redirect_in_turn)
        else:
            raise Refusal(400, 21220)

    async def _redirect_in_turn(self) -> None:
        async with self._turn:
            await self._follow_redirect()

    async def _follow_redirect(self) -> None:
        source, self._redirect = self._redirect, None
        if source and not self.ended:
            await self._load(source)

    async def _load(self, source: Mapping[str, str], **extra: str) -> None:
        self._url, self._documents = source.get("Url", self._url), self._documents + 1
        document = source.get("Twiml")
        if "Url" in source:
            document = await self._network.webhooks.post(self._url, self._fields() | extra, self._fallback)
        try:
            self._verbs = deque(ElementTree.fromstring(document or "") if self._documents < _MOST_DOCUMENTS else ())
        except ElementTree.ParseError:
            self._verbs = deque()
            self.heard.append("We are sorry, an application error has occurred.")
        await self._run()

    async def _run(self) -> None:
        self._gather = None
        while self._verbs and (verb := self._verbs.popleft()).tag != "Hangup":
            for say in verb.iter("Say"):
                self.heard.append("".join(say.itertext()))
                self._network.note("heard", self._phone, self.heard[-1], self.sid)
            if verb.tag == "Gather":
                self._gather = verb
                return
            if verb.tag == "Dial" and (name := verb.findtext("Conference")):
                self.conference = name
                return
            if verb.tag == "Redirect":
                await self._load({"Url": urljoin(self._url, verb.text or "")})
                return
        await self._become("completed")

    def _fields(self) -> dict[str, str]:
        fields = {"CallSid": self.sid, "From": self.sender, "To": self.to, "Direction": self.direction}
        return fields | {"CallStatus": self.status} | ({"AnsweredBy": self.answered_by} if self.answered_by else {})

    async def _become(self, status: str) -> None:
        self.status = status
        if self.ended:
            self._network.note("ended", self._phone, status, self.sid)
        await self._report(status)

    async def _report(self, status: str) -> None:
        if _EVENTS.get(status, "completed") in self._events:
            fields = self._fields() | {"CallStatus": status, "CallbackSource": "call-progress-events"}
            fields |= {"ErrorCode": str(self._error_code)} if self._error_code else {}
            await self.callbacks.send(fields, last=self.ended)


class Calls:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.queue = CarrierQueue()
        self.by_sid: dict[str, Call] = {}
        self.by_recipient: dict[str, list[Call]] = defaultdict(list)
        self.most_at_once = 0
        self._live: list[Call] = []

    def _keep(self, call: Call) -> Call:
        self._live.append(call)
        self.most_at_once = max(self.most_at_once, len(self._live))
        self.by_sid[call.sid] = call
        self.by_recipient[call.to].append(call)
        return call

    async def create(self, form: Mapping[str, str], events: Sequence[str]) -> Call:
        network, account = self._network, self._network.account
        self._live = [call for call in self._live if not call.ended]
        to = form.get("To", "")
        network.note("dialed", to, form.get("Twiml", ""))
        for wrong, code in (
            (form.get("From") != account.number, 21210),
            (network.handset(to).invalid or not to.startswith("+"), 21211),
            (not (form.get("Url") or form.get("Twiml")), 21205),
            (account.is_signalwire and not form.get("Url"), 10000),
            (len(form.get("Twiml", "")) > 4000, 32018),
            (0 < account.max_concurrent_calls <= len(self._live), 10004),
        ):
            if wrong:
                raise Refusal(400, code)
        call = self._keep(Call(network, to, account.number, form, events))
        rate = account.calls_per_second
        # A call is dialed at the start of its slot, where a text has left only at the end of its own.
        wait = self.queue.join(1, rate, network.timeline.now()) - (1 / rate if rate else 0)
        if call.callbacks.way is Callbacks.EARLY:
            await call.ring()
        else:
            network.timeline.after(wait, call.ring)
        return call

    async def dial_from(self, number: str, extra: Mapping[str, str] | None = None) -> Call:
        """A phone calls the account's number."""
        call = self._keep(Call(self._network, self._network.account.number, number, {}, []))
        self._network.note("called", number, sid=call.sid)
        await call.connect(self._network.account.voice_url, extra or {})
        return call
