"""Pushover's message, validation and receipt APIs, from its documents."""

import secrets
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any

from aiohttp import web

_LONGEST = {"message": 1024, "title": 250, "url": 512, "url_title": 100}


@dataclass
class Alert:
    fields: dict[str, str]
    sounds_until: float


class Pushover:
    """`outage` is the status of every answer while it is set. With `drops`, it takes a request and never answers."""

    token = "a" * 30

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        # By key, and whether each is a group's.
        self.keys: dict[str, bool] = {}
        self.alerts: list[Alert] = []
        self.outage, self.drops = 0, False
        self.requests: list[tuple[float, str]] = []
        self.routes = [
            web.post("/1/messages.json", self._answering(self._message)),
            web.post("/1/users/validate.json", self._answering(self._validate)),
            web.post("/1/receipts/cancel_by_tag/{tag}.json", self._answering(self._cancel)),
        ]

    def new_key(self, *, group: bool = False) -> str:
        self.keys[key := secrets.token_hex(15)] = group
        return key

    def sounding(self, key: str) -> list[Alert]:
        return [each for each in self.alerts if each.fields["user"] == key and self._now() < each.sounds_until]

    def _answering(
        self, act: Callable[[Mapping[str, str]], dict[str, Any]]
    ) -> Callable[[web.Request], Awaitable[web.Response]]:
        async def answer(request: web.Request) -> web.Response:
            form = {name: str(value) for name, value in (await request.post()).items()} | dict(request.match_info)
            self.requests.append((self._now(), request.path))
            if self.outage:
                return web.json_response({"status": 0}, status=self.outage)
            said = act(form) if form.get("token") == self.token else _refusal("token")
            if self.drops and request.transport:
                request.transport.abort()
            return web.json_response(said | {"request": secrets.token_hex(8)}, status=200 if said["status"] else 400)

        return answer

    def _validate(self, form: Mapping[str, str]) -> dict[str, Any]:
        is_group = self.keys.get(form.get("user", ""))
        return _refusal("user") if is_group is None else {"status": 1, "group": int(is_group), "devices": ["phone"]}

    def _message(self, form: Mapping[str, str]) -> dict[str, Any]:
        repeats, expire = form.get("priority") == "2", int(form.get("expire", 0))
        wrong = {name: len(form.get(name, "")) > most for name, most in _LONGEST.items()}
        wrong |= {"user": form.get("user") not in self.keys, "retry": repeats and int(form.get("retry", 0)) < 30}
        wrong |= {"expire": repeats and not 0 < expire <= 10_800}
        if name := next((name for name, is_wrong in wrong.items() if is_wrong), None):
            return _refusal(name)
        self.alerts.append(Alert(dict(form), self._now() + expire * repeats))
        return {"status": 1} | ({"receipt": secrets.token_hex(15)} if repeats else {})

    def _cancel(self, form: Mapping[str, str]) -> dict[str, Any]:
        for alert in self.alerts:
            if form["tag"] in alert.fields.get("tags", "").split(","):
                alert.sounds_until = 0
        return {"status": 1}


def _refusal(parameter: str) -> dict[str, Any]:
    return {"status": 0, parameter: "invalid", "errors": [f"{parameter} is invalid"]}
