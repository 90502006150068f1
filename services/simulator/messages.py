"""Simulated texts, both ways."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from services.simulator.account import Callbacks, Refusal
from services.simulator.network import CarrierQueue, Network, StatusCallbacks, rfc2822

_GSM = frozenset(map(chr, range(32, 127))) - {"`"} | frozenset("\n\r\f€¡£¤¥§¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ")
_STOP = frozenset({"STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT", "REVOKE", "OPTOUT"})
_START = frozenset({"START", "UNSTOP", "YES"})


def count_segments(body: str) -> int:
    if _GSM.issuperset(body):
        size, alone, part = len(body) + sum(map(body.count, "[]{}\\^~€|\f")), 160, 153
    else:
        size, alone, part = len(body.encode("utf-16-le")) // 2, 70, 67
    return 1 if size <= alone else math.ceil(size / part)


@dataclass
class Message:
    sid: str
    to: str
    sender: str
    body: str
    created: float
    status: str
    direction: str = "outbound-api"
    request: Mapping[str, str] = field(default_factory=dict)
    sent: float | None = None
    error_code: int | None = None
    pictures: int = 0

    def as_json(self) -> dict[str, Any]:
        return {
            "sid": self.sid,
            "to": self.to,
            "from": self.sender,
            "body": self.body,
            "status": self.status,
            "direction": self.direction,
            "num_segments": str(count_segments(self.body)),
            "num_media": str(self.pictures),
            "error_code": self.error_code,
            "messaging_service_sid": self.request.get("MessagingServiceSid"),
            "date_created": rfc2822(self.created),
            "date_sent": rfc2822(self.sent),
            "date_updated": rfc2822(self.sent or self.created),
        }


class Messages:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.queue = CarrierQueue()
        self._left_at: list[float] = []
        self.by_sid: dict[str, Message] = {}
        self.by_recipient: dict[str, list[Message]] = defaultdict(list)

    def _keep(self, message: Message) -> Message:
        self.by_sid[message.sid] = message
        self.by_recipient[message.to].append(message)
        return message

    async def create(self, form: Mapping[str, str]) -> Message:
        network, account = self._network, self._network.account
        to, body, service = form.get("To", ""), form.get("Body", ""), form.get("MessagingServiceSid")
        handset = network.handset(to)
        network.note("texted", to, body)
        for wrong, code in (
            (not (form.get("From") or service), 21603),
            (service and all(each.sid != service for each in account.services), 21701),
            (service and not (account.service and account.service.sid == service), 21703),
            (form.get("From", account.number) != account.number, 21606),
            (handset.invalid or not to.startswith("+"), 21211),
            (to == account.number, 21266),
            (not body, 21602),
            (len(body) > 1600, 21617),
            (handset.opted_out and not network.faults.reports_opt_out_later, 21610),
        ):
            if wrong:
                raise Refusal(400, code)
        now = network.timeline.now()
        message = Message(account.new_sid("SM"), to, account.number, body, now, "accepted" if service else "queued")
        self._keep(message).request = form
        callbacks = StatusCallbacks(network, form.get("StatusCallback", ""))
        wait = self.queue.join(count_segments(body), account.segments_per_second, now)
        if callbacks.way in (Callbacks.EARLY, Callbacks.OUTCOME_EARLY):
            await self._deliver(message, callbacks)
        else:
            network.timeline.after(wait, partial(self._deliver, message, callbacks))
        return message

    async def _deliver(self, message: Message, callbacks: StatusCallbacks) -> None:
        network, handset = self._network, self._network.handset(message.to)
        now = network.timeline.now()
        if now - message.created > int(message.request.get("ValidityPeriod", 36_000)):
            steps: Sequence[tuple[str, int | None]] = [("failed", 30036)]
        elif handset.opted_out:
            steps = [("failed", 21610)]
        elif self._is_too_fast(now):
            steps = [("undelivered", 30022)]
        elif error := network.faults.texts_fail_with or network.account.registration_error or handset.text_error:
            steps = [("sent", None), ("undelivered", error)]
        else:
            steps = [("sent", None), ("delivered", None)][: 1 if network.faults.never_confirms_delivery else 2]
            handset.texts.append(message)
            network.note("read", message.to, message.body, message.sid)
            network.on_text(message)
        message.sent = now
        for number, (status, code) in enumerate(steps, start=1):
            message.status, message.error_code = status, code
            fields = {"MessageSid": message.sid, "MessageStatus": status, "From": message.sender, "To": message.to}
            await callbacks.send(fields | ({"ErrorCode": str(code)} if code else {}), last=number == len(steps))

    def _is_too_fast(self, now: float) -> bool:
        if not (most := self._network.faults.most_texts_a_second):
            return False
        self._left_at = [at for at in self._left_at if now - at < 1]
        if len(self._left_at) < most:
            self._left_at.append(now)
            return False
        return True

    async def send_from(self, number: str, body: str, *, hold: bool = False, pictures: int = 0) -> Message:
        """A phone texts the account's number. With `hold`, the text is listed but its webhook waits for `post`."""
        network, account = self._network, self._network.account
        now, handset, keyword = network.timeline.now(), network.handset(number), body.strip().upper()
        sid = account.new_sid("MM" if pictures else "SM")
        message = Message(sid, account.number, number, body, now, "received", "inbound", sent=now, pictures=pictures)
        if account.reply_url is not None:
            self._keep(message)
        fields = {"MessageSid": message.sid, "SmsSid": message.sid, "From": number, "To": account.number, "Body": body}
        fields |= {"NumSegments": str(count_segments(body)), "SmsStatus": "received", "FromCity": ""}
        fields["NumMedia"] = str(pictures)
        for index in range(pictures):
            fields[f"MediaContentType{index}"] = "image/jpeg"
            fields[f"MediaUrl{index}"] = f"https://media.example/Messages/{sid}/Media/{account.new_sid('ME')}"
        if keyword in _STOP or (keyword in _START and not (keyword == "YES" and account.toll_free)):
            handset.opted_out = keyword in _STOP
            fields |= {} if account.is_signalwire else {"OptOutType": "STOP" if handset.opted_out else "START"}
        message.request = fields
        network.note("wrote", number, body, message.sid)
        if account.reply_url and not hold and network.faults.dice.random() >= network.faults.lost_replies:
            await self.post(message)
        return message

    async def post(self, message: Message) -> None:
        """Posts the webhook for a phone's text."""
        network, url = self._network, self._network.account.reply_url
        if url and await network.webhooks.post(url, message.request, network.account.sms_fallback_url) is not None:
            network.note("posted", message.sender, message.body, message.sid)
