"""The way to the agency's sign-in provider, and back."""

import json
from contextlib import suppress
from urllib.parse import quote, unquote

from fastapi import APIRouter, Response

from callout.domain.errors import CalloutError
from services.accounts import single_sign_on
from services.accounts.invitations import who_is_invited
from services.accounts.provider import CALLBACK
from services.web.pages.page import Anyone, Page

router = APIRouter()
# Holds where they were going, and any invitation, while they are at the provider.
_COOKIE = "sso"


def _leave(page: Page, then: str, invitation: str = "") -> Response:
    try:
        address = single_sign_on.begin(page.installation, page.request.app.state.provider, page.cookie, invitation)
    except CalloutError as error:
        return page.go(f"/invite/{invitation}" if invitation else "/login", error.message, ok=False)
    return page.leave(address, {_COOKIE: quote(json.dumps([then[:1000], invitation]))})


@router.get("/login/sso")
def begin(page: Anyone) -> Response:
    return _leave(page, page["next"])


@router.get("/invite/{token}/sso")
def begin_as_invited(page: Anyone, token: str) -> Response:
    who_is_invited(page.installation, token, page.via)
    return _leave(page, "/account", token)


@router.get(CALLBACK)
def finish(page: Anyone) -> Response:
    then = invitation = ""
    with suppress(ValueError, TypeError, RecursionError):
        then, invitation = map(str, json.loads(unquote(page.other_cookie(_COOKIE))))
    provider, answer = page.request.app.state.provider, page.request.query_params
    try:
        cookie = single_sign_on.finish(page.installation, provider, page.cookie, answer, page.via, invitation)
    except CalloutError as error:
        return page.go("/login", error.message, ok=False)
    page.replace_session(cookie)
    return page.go(then)
