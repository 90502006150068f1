"""Pushover, whose emergency priority sounds on a silenced phone and repeats until it is stopped."""

import asyncio
import json
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.channels.transport import Pace, Transport
from callout.channels.web_requests import Answer, Client, NoAnswer, post
from callout.domain.attempts import CarrierResult, Channel, State
from callout.domain.causes import Cause
from callout.domain.errors import Invalid, Unavailable
from callout.domain.pushes import Handling, shortened
from callout.installation import Installation
from callout.settings import Settings
from callout.store.deliveries import check_again, record_results
from callout.store.outbox import due_in
from callout.store.rows import fetch_readable
from callout.store.rows.attempts import AttemptRow, ClaimedRow
from callout.store.tables import attempts
from callout.telephony.carrier import CarrierError
from callout.telephony.slots import Slots

# These limits are Pushover's.
_CONNECTIONS, _MOST_CHARACTERS, _LONGEST_TITLE = 2, 1024, 250
_AFTER_A_FAULT = timedelta(seconds=5)
_REPEAT_SECONDS = 30
_PASS = 8


class Pushover(Transport):
    def __init__(self, installation: Installation) -> None:
        self._installation, self._client, self.claims = installation, Client(_CONNECTIONS), Slots(2 * _CONNECTIONS)

    def pace(self) -> Pace:
        return Pace(rate=0, window=4 * _CONNECTIONS, batch=_CONNECTIONS, is_local=True)

    async def send(self, attempt: ClaimedRow) -> CarrierResult:
        settings, handling = self._installation.settings, Handling.read(attempt.keys_to)
        if attempt.address is None:
            return CarrierResult(cause=Cause.DEVICE_GONE)
        if not settings.pushover_token:
            return CarrierResult(cause=Cause.FAILED)
        title, body, *link = attempt.body.split("\n")
        form = {"user": attempt.address, "title": title[:_LONGEST_TITLE], "message": shortened(body, _MOST_CHARACTERS)}
        if settings.public_url and handling.urgent:
            form |= {"url": link[0] if link else settings.public_url + handling.opens, "url_title": "Open to answer"}
        if handling.urgent:
            repeats = {"retry": str(_REPEAT_SECONDS), "expire": str(handling.seconds)}
            form |= {"priority": "2", "tags": self._tag(attempt.id), **repeats}
        try:
            return _result(attempt, await self._post("messages", form), repeats=handling.urgent)
        except NoAnswer as error:
            return CarrierResult(cause=Cause.PUSHOVER_UNSURE if error.may_have_gone else Cause.PUSHOVER_AWAY)

    async def find(self, attempt: AttemptRow, known: Collection[str]) -> None:
        """Pushover cannot be asked what it has. If the alert went it is stopped, so that two do not sound."""
        if not await self._stop(attempt):
            raise CarrierError(ConnectionError())

    async def follow_up(self) -> bool:
        """Stops the repeats of alerts that were withdrawn. An acknowledgment is no answer, so is not asked for."""
        if not self._installation.settings.pushover_token or not (due := await asyncio.to_thread(self._due)):
            return False
        now = self._installation.clock()
        unwanted = [each for each in due if each.withdrawn and now < _ends_at(each)]
        stopped = await asyncio.gather(*map(self._stop, unwanted))
        next_looks: dict[int, datetime | None] = {each.id: _ends_at(each) for each in due if not each.withdrawn}
        next_looks |= {each.id: now + _AFTER_A_FAULT for each, done in zip(unwanted, stopped, strict=True) if not done}
        over = [each for each in due if each.id not in next_looks or now >= _ends_at(each)]
        await asyncio.to_thread(self._record, over, next_looks)
        return True

    def _due(self) -> list[AttemptRow]:
        due = sa.select(attempts).where(attempts.c.channel == Channel.PUSHOVER)
        with self._installation.db.read() as tx:
            due = due.where(due_in(State.SENT, self._installation.clock())).order_by(attempts.c.withdrawn.desc())
            return fetch_readable(tx, AttemptRow, due.limit(_PASS), attempts.c.id)

    def _record(self, over: list[AttemptRow], next_looks: dict[int, datetime | None]) -> None:
        with self._installation.db.write() as tx:
            now = self._installation.clock()
            record_results(tx, {each.id: CarrierResult(each.sid, "over", final=True) for each in over}, now)
            # One that was withdrawn in the meantime is still due.
            late = sa.select(attempts.c.id).where(attempts.c.id.in_(list(next_looks)), attempts.c.withdrawn)
            soon = dict.fromkeys(tx.scalars(late), now + _AFTER_A_FAULT)
            check_again(tx, next_looks | soon, now)

    async def _stop(self, attempt: AttemptRow) -> bool:
        """By its tag, which also stops one whose receipt never came back. A refusal must not be repeated."""
        try:
            return (await self._post(f"receipts/cancel_by_tag/{self._tag(attempt.id)}", {})).status < 500
        except NoAnswer:
            return False

    def _tag(self, attempt_id: int) -> str:
        return f"callout-{attempt_id}"

    async def _post(self, path: str, form: dict[str, str]) -> Answer:
        return await self._client.post(*_request(self._installation.settings, path, form))

    async def close(self) -> None:
        await self._client.close()


def check_user_key(settings: Settings, key: str) -> None:
    """Raises unless Pushover knows it as one person's. With a group's, the first to wake would silence the rest."""
    try:
        answer = asyncio.run(post(*_request(settings, "users/validate", {"user": key})))
    except NoAnswer:
        answer = None
    said = _read(answer) if answer else {}
    if answer is None or answer.status == 429 or answer.status >= 500 or "token" in said:
        raise Unavailable("Pushover could not check that key.", remedy="Try again later, or tell an admin.")
    if said.get("status") != 1:
        raise Invalid("Pushover does not know that key, or it has no phone. Copy it from Pushover again.", field="key")
    if said.get("group"):
        raise Invalid("That is a group's key. Use your own user key.", field="key")


def _request(settings: Settings, path: str, form: dict[str, str]) -> tuple[str, dict[str, str]]:
    token = settings.pushover_token.get_secret_value() if settings.pushover_token else ""
    return f"{settings.pushover_url}/1/{path}.json", {"token": token, **form}


def _read(answer: Answer) -> dict[str, Any]:
    try:
        said = json.loads(answer.body)
    except (ValueError, RecursionError):
        return {}
    return said if isinstance(said, dict) else {}


def _result(attempt: ClaimedRow, answer: Answer, *, repeats: bool) -> CarrierResult:
    said = _read(answer)
    if answer.status == 200 and said.get("status") == 1:
        return CarrierResult(f"pushover-{attempt.id}", "accepted", final=not repeats)
    if not 400 <= answer.status < 500:
        return CarrierResult(cause=Cause.PUSHOVER_AWAY, code=answer.status, retry_after=_AFTER_A_FAULT)
    # A refusal names the parameter at fault as one of its keys.
    if answer.status == 429 or "token" in said:
        return CarrierResult(cause=Cause.PUSHOVER_REFUSED, code=answer.status)
    return CarrierResult(cause=Cause.DEVICE_GONE if "user" in said else Cause.FAILED, code=answer.status)


def _ends_at(attempt: AttemptRow) -> datetime:
    return (attempt.sent_at or attempt.created_at) + timedelta(seconds=Handling.read(attempt.keys_to).seconds)
