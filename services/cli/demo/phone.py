"""The simulated phone that the demo's visitor holds: its texts, its calls and its app."""

import re
from contextlib import suppress
from importlib.resources import files
from typing import Annotated
from uuid import uuid4

from fastapi import APIRouter, Depends, Response
from fastapi.responses import HTMLResponse

from callout.channels.subscriptions import Subscription, public_key
from callout.domain.errors import NotFound
from callout.domain.people import Person
from services.accounts.sessions import Stage
from services.app.enrollment import enroll
from services.app.taps import Tap, take_tap
from services.cli.demo.agency import Demo
from services.simulator.calls import Call
from services.web.headers import POLICY
from services.web.pages.officer_app import remember
from services.web.pages.page import Anyone, Page
from services.web.pages.rendering import TEMPLATES

_APP_LINK = re.compile(r"/app/([\w-]+)$")


def phone_pages(demo: Demo, holder: Person) -> APIRouter:
    router, twilio = APIRouter(prefix="/demo/phone"), demo.simulator
    number = holder.phones[0].number
    demo.officers.left_alone |= {phone.number for phone in holder.phones}
    template = TEMPLATES.from_string(files("services.cli.demo").joinpath("phone.html").read_text(encoding="utf-8"))

    # The visitor's own browser would subscribe at its maker's push service, so the simulator's stands in.
    browser = twilio.push.subscribe(public_key(demo.installation.db))
    secrets: list[str] = []
    answered: dict[int, str] = {}

    def current_call() -> Call | None:
        calls = [
            call
            for call in list(twilio.calls.by_sid.values())
            if number in (call.to, call.sender) and call.status != "queued"
        ]
        return calls[-1] if calls else None

    def signed_in(page: Anyone) -> Page:
        page.admit(Stage.SIGNED_IN, active=False)
        return page

    @router.get("")
    def screen(page: Annotated[Page, Depends(signed_in)]) -> Response:
        texts = [
            text for text in list(twilio.messages.by_sid.values()) if number in (text.to, text.sender) and text.sent
        ]
        html = template.render(
            page=page,
            holder=holder,
            number=number,
            texts=texts,
            call=current_call(),
            app_link=next(filter(None, (_APP_LINK.search(text.body) for text in texts[::-1])), None),
            is_enrolled=bool(secrets),
            push=browser.pushes[-1].notification if browser.pushes else None,
            answered=answered,
        )
        return HTMLResponse(
            html, headers={"Content-Security-Policy": POLICY.replace("ancestors 'none'", "ancestors 'self'")}
        )

    @router.post("")
    def act(page: Annotated[Page, Depends(signed_in)]) -> Response:
        call = current_call()
        if page["enroll"]:
            subscription = Subscription.model_validate(browser.subscription)
            secrets.append(enroll(demo.installation, page["enroll"], subscription, "Simulated phone"))
            return remember(page.go("/demo/phone"), demo.installation, secrets[-1])
        if page["tap"] and secrets:
            data = browser.pushes[-1].notification["data"]
            tap = Tap.model_validate({"key": uuid4().hex, "answer": page["tap"], "about": page["about"]})
            with suppress(NotFound):
                answered[data["serial"]] = take_tap(demo.installation, secrets[-1], tap).said
        elif words := page["quick"] or page["text"]:
            twilio.run(twilio.messages.send_from(number, words[:1600]))
        elif page["do"] == "dial":
            twilio.run(twilio.calls.dial_from(number))
        elif call and page["key"]:
            twilio.run(call.press(page["key"]))
        elif call and (
            action := {"answer": call.answer, "voicemail": call.go_to_voicemail, "end": call.hang_up}.get(page["do"])
        ):
            twilio.run(action())
        return page.go("/demo/phone")

    return router
